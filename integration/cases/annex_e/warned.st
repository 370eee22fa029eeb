(* The conditions that draw a warning, and what the program then does. *)
(*# scans 3 *)
FUNCTION Unset : INT                                            (*# warning W002 *)
END_FUNCTION
FUNCTION_BLOCK Unsafe
  INITIAL_STEP A: END_STEP
  STEP B: END_STEP
  TRANSITION FROM A TO (A, B) := TRUE; END_TRANSITION           (*# warning W010 *)
END_FUNCTION_BLOCK
FUNCTION_BLOCK Stuck
  VAR lamp : BOOL; END_VAR
  INITIAL_STEP A: lamp(L, T#10ms); lamp(D, T#20ms); END_STEP    (*# warning W015 *)
  STEP B: END_STEP
  STEP C: END_STEP
  STEP D: END_STEP                                              (*# warning W011 *)
  TRANSITION FROM A TO B := A.T > T#1s; END_TRANSITION
  TRANSITION FROM A TO C := A.T > T#1s; END_TRANSITION
  TRANSITION FROM (B, C) TO D := TRUE; END_TRANSITION           (*# warning W011 *)
END_FUNCTION_BLOCK
FUNCTION_BLOCK Tied
  INITIAL_STEP A: END_STEP
  STEP B: END_STEP
  STEP C: END_STEP
  TRANSITION FROM A TO C := TRUE; END_TRANSITION
  TRANSITION FROM A TO B := TRUE; END_TRANSITION
END_FUNCTION_BLOCK
PROGRAM Main
  VAR n : INT := 1; s : STRING[2]; stuck : Stuck; tied : Tied; row : ARRAY[1..3] OF INT := [1]; never : BOOL; END_VAR
  n := Unset();                                                 (*# expect Main.n = 0 *)
  (*# expect Main.row = [1, 0, 0] *)
  s := 'abc';                                                   (*# warning W012 *) (*# expect Main.s = 'ab' *)
  stuck(); tied();                                              (*# expect Main.stuck.lamp = TRUE *)
  (*# expect Main.tied.C.X = TRUE *) (*# expect Main.tied.B.X = FALSE *)
  WHILE never DO n := n + 1; END_WHILE;                         (*# warning W003 *)
END_PROGRAM
