(* What one task writes, the others read: whole variables, single bits, instances and members with an address. *)
(*# scans 5 *) (*# set %IW1=7 *) (*# set tuning=3@10ms *)
CLASS Tally
  VAR n : INT; END_VAR
  METHOD PUBLIC Add n := n + 1; END_METHOD
  METHOD PUBLIC Get : INT Get := n; END_METHOD
END_CLASS
FUNCTION_BLOCK Channel
  VAR PUBLIC raw AT %I* : INT; out AT %Q* : INT; END_VAR
  out := out + raw;
END_FUNCTION_BLOCK
PROGRAM Writer
  VAR_EXTERNAL counted : Tally; tuning : INT; port : Channel; END_VAR
  VAR mine AT %QX0.0 : BOOL; theirs AT %QX0.1 : BOOL; saw : BOOL; sum : INT; END_VAR
  counted.Add();
  port();
  mine := NOT mine; saw := theirs; sum := sum + tuning;
END_PROGRAM
PROGRAM Reader
  VAR_EXTERNAL counted : Tally; tuning : INT; port : Channel; END_VAR
  VAR theirs AT %QX0.0 : BOOL; mine AT %QX0.1 : BOOL; direct AT %QW1 : INT; END_VAR
  VAR n, raw, out, named, tuned : INT; saw : BOOL; END_VAR
  n := counted.Get(); raw := port.raw; out := port.out; named := direct; tuned := tuning;
  mine := TRUE; saw := theirs;
  RETURN;
  n := 0;                                                       (*# warning W001 *)
END_PROGRAM
CONFIGURATION Plant
  VAR_GLOBAL counted : Tally; tuning : INT; port : Channel; END_VAR
  TASK Fast(INTERVAL := T#10ms, PRIORITY := 0);
  TASK Slow(INTERVAL := T#20ms, PRIORITY := 1);
  PROGRAM W WITH Fast : Writer;
  PROGRAM R WITH Slow : Reader;
  VAR_CONFIG port.raw AT %IW1 : INT; port.out AT %QW1 : INT; END_VAR
END_CONFIGURATION
(*# expect R.n = 5 *) (*# expect R.raw = 7 *) (*# expect R.out = 35 *) (*# expect R.named = 35 *)
(*# expect R.tuned = 3 *) (*# expect W.sum = 12 *) (*# expect R.saw = TRUE *) (*# expect W.saw = TRUE *)
(*# expect %QB0 = 16#03 *)
