(* The conditions that `check` refuses. *)
TYPE Digit : INT (0..9); END_TYPE
FUNCTION_BLOCK Needy
  VAR_INPUT timer : TON; END_VAR
  VAR_IN_OUT n : INT; END_VAR
END_FUNCTION_BLOCK
FUNCTION Located : BOOL
  VAR button AT %IX0.0 : BOOL; END_VAR                          (*# error E303 *)
  Located := button;
END_FUNCTION
FUNCTION_BLOCK NoStart
  STEP A: END_STEP                                              (*# error E701 *)
END_FUNCTION_BLOCK
FUNCTION_BLOCK TwoStarts
  INITIAL_STEP A: END_STEP
  INITIAL_STEP B: END_STEP                                      (*# error E701 *)
  TRANSITION FROM A TO B := TRUE; END_TRANSITION
END_FUNCTION_BLOCK
FUNCTION_BLOCK Meddler
  VAR seen : BOOL; END_VAR
  INITIAL_STEP A: Meddle(N); END_STEP
  ACTION Meddle:
    A.X := FALSE;                                               (*# error E207 *)
    A.T := T#0s;                                                (*# error E207 *)
  END_ACTION
  TRANSITION FROM A TO A :
    LD TRUE
    ST seen                                                     (*# error E703 *)
  END_TRANSITION
END_FUNCTION_BLOCK
FUNCTION Mixed : INT
  LD INT#1
  ADD T#1s                                                      (*# error E203 *)
  LD INT#1
  EQ 'one'                                                      (*# error E201 *)
  LD INT#32767
  ADD 40000                                                     (*# error E202 *)
  ST Mixed
END_FUNCTION
PROGRAM Unit
  VAR d : Digit; n : INT; x : REAL; b : Needy; t : TON; END_VAR
  VAR row : ARRAY[1..2] OF INT := [3(1)]; END_VAR               (*# error E302 *)
  d := 10;                                                      (*# error E202 *)
  d.%X7 := TRUE;                                                (*# error E207 *)
  n := x;                                                       (*# error E201 *)
  n := n / 0;                                                   (*# error E205 *)
  n := SEL(TRUE, n, 'text');                                    (*# error E201 *)
  b(n := n);                                                    (*# error E403 *)
  b(timer := t);                                                (*# error E403 *)
  x := x MOD 2.0;                                               (*# error E203 *)
  n := n AND n;                                                 (*# error E203 *)
END_PROGRAM
CONFIGURATION Plant
  PROGRAM P : Unit;
  VAR_ACCESS level : P.n : REAL READ_ONLY; END_VAR              (*# error E802 *)
END_CONFIGURATION
