(* A sequential function chart: 128 mixers that dose two ingredients side by side, stir, and drain or reject. *)

FUNCTION Xorshift : DWORD
  VAR_INPUT x : DWORD; END_VAR
  VAR y : DWORD; END_VAR
  y := x XOR SHL(x, 13);
  y := y XOR SHR(y, 17);
  Xorshift := y XOR SHL(y, 5);
END_FUNCTION

FUNCTION_BLOCK Mixer
  VAR_INPUT noise : DWORD; END_VAR
  VAR_OUTPUT score : DINT; END_VAR
  VAR water, powder, batches : DINT; stirrer : BOOL; END_VAR

  INITIAL_STEP Idle: END_STEP
  TRANSITION FROM Idle TO (Fill, Dose) := (noise AND 16#F) = 0; END_TRANSITION
  STEP Fill: AddWater(N); END_STEP
  TRANSITION FROM Fill TO Filled := water >= 150; END_TRANSITION
  STEP Filled: END_STEP
  STEP Dose: AddPowder(N); END_STEP
  TRANSITION FROM Dose TO Dosed := powder >= 50; END_TRANSITION
  STEP Dosed: END_STEP
  TRANSITION FROM (Filled, Dosed) TO Stir := TRUE; END_TRANSITION
  STEP Stir: stirrer(N); END_STEP
  TRANSITION FROM Stir TO Drain := Stir.T >= T#400ms; END_TRANSITION
  TRANSITION FROM Stir TO Reject := (noise AND 16#FF0) = 0; END_TRANSITION
  STEP Drain: Count(P1); Empty(N); END_STEP
  TRANSITION FROM Drain TO Idle := water = 0; END_TRANSITION
  STEP Reject: Empty(N); END_STEP
  TRANSITION FROM Reject TO Idle := water = 0; END_TRANSITION

  ACTION AddWater:
    IF Fill.X THEN water := water + DWORD_TO_DINT(noise AND 16#7); END_IF;
  END_ACTION
  ACTION AddPowder:
    IF Dose.X THEN powder := powder + DWORD_TO_DINT(SHR(noise, 30)); END_IF;
  END_ACTION
  ACTION Count:
    batches := (batches + 1) MOD 100;
  END_ACTION
  ACTION Empty:
    water := MAX(water - 6, 0);
    powder := 0;
    score := water + batches;
  END_ACTION
END_FUNCTION_BLOCK

PROGRAM Workload
  VAR
    seed : DWORD := 16#2545F491;
    units : ARRAY[1..128] OF Mixer;
    i : INT;
    total, checksum : DINT;
  END_VAR
  total := 0;
  FOR i := 1 TO 128 DO
    seed := Xorshift(seed);
    units[i](noise := seed);
    total := total + units[i].score;
  END_FOR;
  checksum := (checksum * 31 + total) MOD 1000003;
END_PROGRAM

CONFIGURATION Bench
  RESOURCE Cpu ON PLC
    TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 1);
    PROGRAM Main WITH Cyclic : Workload;
  END_RESOURCE
END_CONFIGURATION
