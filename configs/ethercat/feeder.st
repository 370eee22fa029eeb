(* While the switch is on, a feeder runs at a share of the line's speed. *)
PROGRAM Main
  VAR
    switch AT %IX0.0 : BOOL;
    lamp AT %QX0.0 : BOOL;
    line_speed AT %IW1 : INT;
    feeder_speed AT %QW1 : INT;
    ratio : INT := 2;
    linked : BOOL;
  END_VAR
  lamp := switch AND linked;
  feeder_speed := SEL(lamp, 0, line_speed / ratio);
END_PROGRAM
