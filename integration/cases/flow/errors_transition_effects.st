(* A condition may call what changes nothing. *)
CLASS Tally
  VAR n : INT; END_VAR
  METHOD PUBLIC Next : INT n := n + 1; Next := n; END_METHOD
  METHOD PUBLIC Get : INT Get := n; END_METHOD
END_CLASS
FUNCTION Peek : BOOL VAR_IN_OUT n : INT; END_VAR Peek := n > 0; END_FUNCTION
FUNCTION Take : BOOL VAR_IN_OUT n : INT; END_VAR n := n - 1; Take := n > 0; END_FUNCTION
PROGRAM Main
  VAR t : Tally; n : INT; END_VAR
  INITIAL_STEP A: END_STEP
  STEP B: END_STEP
  TRANSITION FROM A TO B := t.Get() > 0 AND Peek(n); END_TRANSITION
  TRANSITION FROM B TO A := t.Next() > 0; END_TRANSITION        (*# error E703 *)
  TRANSITION FROM B TO A := Take(n); END_TRANSITION             (*# error E703 *)
END_PROGRAM
