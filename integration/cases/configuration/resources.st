(* A VAR_EXTERNAL means the program's global, else the resource's, else the configuration's. *)
(*# scans 3 *)
FUNCTION_BLOCK Bump
  VAR_EXTERNAL count : INT; END_VAR
  count := count + 1;
END_FUNCTION_BLOCK
PROGRAM Plain
  VAR b : Bump; END_VAR
  b();
END_PROGRAM
PROGRAM Own
  VAR_GLOBAL count : INT := 300; END_VAR
  VAR b : Bump; END_VAR
  b(); b();
END_PROGRAM
CONFIGURATION Plant
  VAR_GLOBAL count : INT; END_VAR
  RESOURCE Left ON PLC
    VAR_GLOBAL count : INT := 100; END_VAR
    TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 1);
    PROGRAM P WITH Cyclic : Plain;
    PROGRAM Q WITH Cyclic : Own;
  END_RESOURCE
  RESOURCE Right ON PLC
    VAR_GLOBAL count : INT := 200; END_VAR
    TASK Cyclic(INTERVAL := T#20ms, PRIORITY := 1);
    PROGRAM P WITH Cyclic : Plain;
  END_RESOURCE
  RESOURCE Spare ON PLC
    PROGRAM P : Plain;
  END_RESOURCE
END_CONFIGURATION
(*# expect Left.count = 103 *) (*# expect Right.count = 202 *) (*# expect Q.count = 306 *) (*# expect count = 3 *)
