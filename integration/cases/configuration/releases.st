(* An interval from a variable, events from an output, an address and a constant, and a block with its own task. *)
(*# scans 9 *) (*# set %IX0.0=TRUE@20ms *) (*# set %IX0.0=FALSE@40ms *) (*# set %IX0.0=TRUE@60ms *)
FUNCTION_BLOCK Adder
  VAR_INPUT amount : INT; END_VAR
  VAR_OUTPUT total : INT; END_VAR
  total := total + amount;
END_FUNCTION_BLOCK
PROGRAM Counter
  VAR_OUTPUT n : INT; odd : BOOL; END_VAR
  n := n + 1;
  odd := NOT odd;
END_PROGRAM
PROGRAM Host
  VAR sum : Adder; seen : INT; END_VAR
  sum(amount := 2, total => seen);
END_PROGRAM
CONFIGURATION Plant
  VAR_GLOBAL period : TIME := T#20ms; END_VAR
  VAR_GLOBAL CONSTANT base : TIME := T#10ms; urgent : INT := 0; END_VAR
  TASK Fast(INTERVAL := base, PRIORITY := urgent);
  TASK Varied(INTERVAL := period, PRIORITY := 1);
  TASK Slow(INTERVAL := T#40ms, PRIORITY := 2);
  TASK OnOutput(SINGLE := Clock.odd, PRIORITY := 3);
  TASK OnInput(SINGLE := %IX0.0, PRIORITY := 3);
  TASK Once(SINGLE := TRUE, PRIORITY := 3);
  PROGRAM Clock WITH Fast : Counter;
  PROGRAM V WITH Varied : Counter;
  PROGRAM O WITH OnOutput : Counter;
  PROGRAM I WITH OnInput : Counter;
  PROGRAM Start WITH Once : Counter;
  PROGRAM Free : Counter;
  PROGRAM H WITH Fast : Host(sum WITH Slow);
END_CONFIGURATION
(*# expect Clock.n = 9 *) (*# expect V.n = 5 *) (*# expect O.n = 5 *) (*# expect I.n = 2 *) (*# expect Start.n = 1 *)
(*# expect Free.n = 9 *) (*# expect H.sum.total = 6 *) (*# expect H.seen = 4 *)
