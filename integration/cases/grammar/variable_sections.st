(* Every section and qualifier, direct addresses, and what is reset in each call. *)
(*# scans 3 *) (*# set %IX1.2=TRUE *) (*# set %IW2=16#1234 *)
TYPE Pair : STRUCT a, b : INT; END_STRUCT; END_TYPE
FUNCTION Fresh : INT
  VAR_INPUT step : INT := 4; pair : Pair := (b := 1); END_VAR
  VAR_OUTPUT twice : INT := 1; END_VAR
  VAR n : INT := 10; row : ARRAY[1..2] OF INT := [1, 2]; s : STRING[4] := 'a'; END_VAR
  VAR CONSTANT k : INT := 100; END_VAR
  VAR_TEMP t : INT; END_VAR
  n := n + step; row[2] := row[2] + 1; s := CONCAT(s, 'b'); t := t + 1; twice := twice * 2;
  Fresh := k + n + row[2] + LEN(s) + t + pair.b;
END_FUNCTION
FUNCTION_BLOCK Keeper
  VAR_INPUT RETAIN a : INT; END_VAR
  VAR_INPUT NON_RETAIN rise, rise2 : BOOL R_EDGE; fall : BOOL F_EDGE; END_VAR
  VAR_OUTPUT RETAIN total : INT; END_VAR
  VAR_OUTPUT NON_RETAIN rises, falls : INT; END_VAR
  VAR_IN_OUT row : ARRAY[1..2] OF INT; text : STRING[8]; pair : Pair; counter : CTU; END_VAR
  VAR_EXTERNAL shared : INT; clock : TON; END_VAR
  VAR_EXTERNAL CONSTANT gain : INT; END_VAR
  VAR RETAIN r : INT; END_VAR
  VAR NON_RETAIN q : INT; END_VAR
  VAR_TEMP t : INT := 1; END_VAR
  t := t + 1; total := total + t * a * gain;
  rises := rises + BOOL_TO_INT(rise) + BOOL_TO_INT(rise2); falls := falls + BOOL_TO_INT(fall);
  row[2] := row[2] + 1; text := CONCAT(text, 'x'); pair.b := pair.b - 1;
  counter(CU := row[2] <> 2); shared := shared + 1; clock(IN := TRUE, PT := T#1s);
END_FUNCTION_BLOCK
PROGRAM Unit
  VAR_EXTERNAL anonymous_twin : BYTE; END_VAR
  VAR button AT %IX1.2 : BOOL; raw AT %IW2 : WORD; AT %QB8 : BYTE := 16#11; marks AT %MW10 : ARRAY[0..1] OF INT := [5, 6]; END_VAR
  VAR RETAIN kept AT %MD10 : DINT := -2; END_VAR
  VAR k : Keeper; row : ARRAY[1..2] OF INT; text : STRING[8]; pair : Pair; c : CTU; n, f, g, out : INT; END_VAR
  n := n + 1;
  k(a := 1, rise := n <> 2, rise2 := TRUE, fall := n < 3, row := row, text := text, pair := pair, counter := c);
  f := Fresh(twice => out); g := Fresh(step := 0, pair := pair);
  %Q0.1 := button AND %I1.2; %QW1 := raw; %QL2 := LWORD#1; %QD3 := DWORD#2; anonymous_twin := %IB5;
END_PROGRAM
CONFIGURATION Plant
  VAR_GLOBAL shared, spare : INT := 5; clock : TON; anonymous_twin AT %MB0 : BYTE; AT %MB1 : BYTE := 3; END_VAR
  VAR_GLOBAL CONSTANT gain : INT := 10; END_VAR
  VAR_GLOBAL RETAIN hours : DINT; END_VAR
  TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 1);
  PROGRAM RETAIN Main WITH Cyclic : Unit;
END_CONFIGURATION
(*# expect Main.k.total = 60 *) (*# expect Main.k.rises = 3 *) (*# expect Main.k.falls = 1 *)
(*# expect Main.row = [0, 3] *) (*# expect Main.text = 'xxx' *) (*# expect Main.pair.b = -3 *)
(*# expect Main.c.CV = 2 *)
(*# expect Main.f = 121 *) (*# expect Main.g = 113 *) (*# expect Main.out = 2 *) (*# expect shared = 8 *)
(*# expect clock.ET = T#20ms *) (*# expect Main.kept = -2 *)
(*# expect %QX0.1 = TRUE *) (*# expect %QW1 = 16#1234 *) (*# expect %QB16 = 16#01 *) (*# expect %QB12 = 16#02 *)
(*# expect %QB8 = 16#11 *) (*# expect %MW0 = 16#0312 *) (*# expect %MW11 = 6 *)
