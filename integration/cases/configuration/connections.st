(* Inputs are copied before a program runs and outputs after it. An address takes the type of what it is connected to. *)
(*# scans 2 *) (*# set %IW1=16#FFFE *) (*# set %IX0.3=TRUE *)
TYPE Mode : (Off, Slow, Fast); Pair : STRUCT low, high : INT; END_STRUCT; END_TYPE
PROGRAM First
  VAR_INPUT raw : INT; go : BOOL R_EDGE; speed : Mode; limits : Pair; wide : DINT; END_VAR
  VAR_IN_OUT total : DINT; END_VAR
  VAR_OUTPUT doubled : INT; lamp : BOOL; END_VAR
  VAR edges : INT; END_VAR
  doubled := raw * 2;
  lamp := speed = Fast;
  IF go THEN edges := edges + 1; END_IF;
  total := total + limits.high + wide;
END_PROGRAM
PROGRAM Second
  VAR_INPUT value : INT; END_VAR
  VAR_OUTPUT echo : INT; END_VAR
  echo := value - 1;
END_PROGRAM
CONFIGURATION Plant
  VAR_GLOBAL sum : DINT; pair : Pair := (low := 5); long : LINT; END_VAR
  TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 1);
  PROGRAM A WITH Cyclic : First(raw := %IW1, go := %IX0.3, speed := Fast, limits.high := 10, wide := pair.low,
    total := sum, doubled => %QW2, doubled => pair.high, lamp => %QX0.1);
  PROGRAM B WITH Cyclic : Second(value := A.doubled, echo => long);
END_CONFIGURATION
(*# expect A.doubled = -4 *) (*# expect %QB4 = 16#FC *) (*# expect %QX0.1 = TRUE *) (*# expect A.edges = 1 *)
(*# expect sum = 30 *) (*# expect pair = (low := 5, high := -4) *) (*# expect long = -5 *)
