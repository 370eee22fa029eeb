(* Bit n of a trace says whether the action was active in scan n. Work is active in scans 1 to 5, Clear in scan 10. *)
(*# scans 14 *)
FUNCTION_BLOCK Sequence
  VAR_INPUT scan : INT; END_VAR
  VAR_OUTPUT q : ARRAY[0..11] OF BOOL; runs, finals, entries, exits, pulses : INT; END_VAR
  VAR brief : TIME := T#20ms; a, b : BOOL; END_VAR
  INITIAL_STEP Idle: END_STEP
  TRANSITION FROM Idle TO Work := TRUE; END_TRANSITION
  STEP Work:
    q[0](); q[1](S); q[2](P); q[3](L, brief); q[4](D, T#20ms, a, b); q[5](SD, T#70ms); q[6](DS, brief); q[7](DS, T#70ms);
    q[8](SL, T#70ms); q[9](P1); q[10](P0); q[11](SD, T#110ms);
    Count(, a); Enter(P1); Leave(P0); Pulse(P);
  END_STEP
  TRANSITION FROM Work TO Rest := Work.T >= T#40ms; END_TRANSITION
  STEP Rest: END_STEP
  TRANSITION FROM Rest TO Clear := scan = 9; END_TRANSITION
  STEP Clear: q[1](R); q[5](R); q[6](R); q[11](R); END_STEP
  TRANSITION FROM Clear TO Done := TRUE; END_TRANSITION
  STEP Done: END_STEP
  ACTION Count: runs := runs + 1; IF NOT Count.Q THEN finals := finals + 1; END_IF; END_ACTION
  ACTION Enter:
    LD entries
    ADD 1
    ST entries
  END_ACTION
  ACTION Leave: exits := exits + 1; END_ACTION
  ACTION Pulse: pulses := pulses + 1; END_ACTION
END_FUNCTION_BLOCK
PROGRAM Main
  VAR s, unused : Sequence; scan, i : INT; trace : ARRAY[0..11] OF WORD; END_VAR
  s(scan := scan);
  FOR i := 0 TO 11 DO IF s.q[i] THEN trace[i] := trace[i] OR SHL(WORD#1, scan); END_IF; END_FOR;
  scan := scan + 1;
(*# expect Main.trace[0] = 16#003E *) (*# expect Main.trace[1] = 16#03FE *) (*# expect Main.trace[2] = 16#0002 *)
(*# expect Main.trace[3] = 16#0006 *) (*# expect Main.trace[4] = 16#0038 *) (*# expect Main.trace[5] = 16#0300 *)
(*# expect Main.trace[6] = 16#03F8 *) (*# expect Main.trace[7] = 16#0000 *) (*# expect Main.trace[8] = 16#00FE *)
(*# expect Main.trace[9] = 16#0002 *) (*# expect Main.trace[10] = 16#0040 *) (*# expect Main.trace[11] = 16#0000 *)
(*# expect Main.s.runs = 6 *) (*# expect Main.s.finals = 1 *) (*# expect Main.s.entries = 1 *)
(*# expect Main.s.exits = 1 *) (*# expect Main.s.pulses = 2 *) (*# expect Main.s.Work.T = T#40ms *)
(*# expect Main.unused.Idle.X = TRUE *)
END_PROGRAM
