(* Each instance must see a fitting global. *)
PROGRAM Unit
  VAR_EXTERNAL absent : INT; END_VAR                            (*# error E304 *)
  VAR_EXTERNAL other : INT; END_VAR                             (*# error E304 *)
  VAR_EXTERNAL frozen : INT; END_VAR
  frozen := absent + other;                                     (*# error E207 *)
END_PROGRAM
CONFIGURATION Plant
  RESOURCE Left ON PLC
    VAR_GLOBAL absent, other, frozen : INT; END_VAR
    PROGRAM A : Unit;
  END_RESOURCE
  RESOURCE Right ON PLC
    VAR_GLOBAL other : REAL; END_VAR
    VAR_GLOBAL CONSTANT frozen : INT := 1; END_VAR
    PROGRAM B : Unit;
  END_RESOURCE
END_CONFIGURATION
