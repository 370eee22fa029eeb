(* Starts a motor after a warning, and holds it on until it is stopped. *)
FUNCTION_BLOCK Starter
  VAR_INPUT
    start : BOOL;
    stop : BOOL;                 // Wins over start
    delay : TIME := T#2s;        // How long the warning lasts
  END_VAR
  VAR_OUTPUT
    warning : BOOL;
    running : BOOL;
  END_VAR
  VAR
    wanted : BOOL;
    waited : TON;
  END_VAR

  wanted := (start OR wanted) AND NOT stop;
  waited(IN := wanted, PT := delay);
  running := waited.Q;
  warning := wanted AND NOT running;
END_FUNCTION_BLOCK

PROGRAM Conveyor
  VAR_EXTERNAL
    start, stop, lamp, motor : BOOL;
    scans : UDINT;
  END_VAR
  VAR
    drive : Starter;
  END_VAR

  drive(start := start, stop := stop, warning => lamp, running => motor);
  scans := scans + 1;
END_PROGRAM

CONFIGURATION Plant
  VAR_GLOBAL
    start : BOOL;                // Set to start the conveyor
    stop : BOOL;                 // Set to stop it
    lamp AT %QX0.0 : BOOL;       // Warns that it is about to move
    motor AT %QX0.1 : BOOL;
    scans : UDINT;               // Counts the scans
  END_VAR

  RESOURCE Cpu ON PLC
    TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 1);
    PROGRAM Main WITH Cyclic : Conveyor;
  END_RESOURCE
END_CONFIGURATION
