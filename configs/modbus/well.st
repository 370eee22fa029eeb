(* Pumps a well down between two levels, and never while its level is unknown. *)
PROGRAM Main
  VAR level_mm : UINT; linked, pump : BOOL; END_VAR
  pump := linked AND (level_mm > 1500 OR pump AND level_mm > 400);
END_PROGRAM
