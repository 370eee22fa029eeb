(* References that stay within one task share nothing. *)
(*# scans 2 *)
INTERFACE Ticking METHOD Tick END_METHOD END_INTERFACE
CLASS Clock IMPLEMENTS Ticking
  VAR PUBLIC n : INT; END_VAR
  METHOD PUBLIC Tick n := n + 1; END_METHOD
END_CLASS
PROGRAM Unit
  VAR c : Clock; any_clock : Ticking; x : INT; r : REF_TO INT := REF(x); END_VAR
  any_clock := c;
  any_clock.Tick();
  r^ := r^ + 2;
  RETURN;
  x := 0;                                                       (*# warning W001 *)
END_PROGRAM
CONFIGURATION Plant
  TASK Fast(INTERVAL := T#10ms, PRIORITY := 0);
  TASK Slow(INTERVAL := T#20ms, PRIORITY := 1);
  PROGRAM A WITH Fast : Unit;
  PROGRAM B WITH Slow : Unit;
END_CONFIGURATION
(*# expect A.c.n = 2 *) (*# expect B.c.n = 1 *) (*# expect A.x = 4 *) (*# expect B.x = 2 *)
