(* A belt with start and stop buttons. A light barrier's edge releases the task that counts parts. *)
PROGRAM Drive
  VAR_EXTERNAL start_button, stop_button, belt : BOOL; END_VAR
  belt := (belt OR start_button) AND NOT stop_button;
END_PROGRAM

PROGRAM Counter
  VAR RETAIN parts : DINT; END_VAR
  parts := parts + 1;
END_PROGRAM

CONFIGURATION Conveyor
  VAR_GLOBAL start_button, stop_button, belt, count_by_hand : BOOL; END_VAR
  RESOURCE Cpu ON PLC
    TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 1);
    TASK OnPart(SINGLE := count_by_hand, PRIORITY := 0);
    PROGRAM Main WITH Cyclic : Drive;
    PROGRAM Count WITH OnPart : Counter;
  END_RESOURCE
END_CONFIGURATION
