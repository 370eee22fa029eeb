(* Several writers, or an address that another task can follow, mean one copy and a warning. *)
(*# scans 3 *)
FUNCTION Bump VAR_IN_OUT n : INT; END_VAR n := n + 1; END_FUNCTION
PROGRAM First
  VAR_EXTERNAL both, lent, pointed : INT; handed : REF_TO DINT; END_VAR
  VAR own : DINT; END_VAR                                       (*# warning W009 *)
  VAR alone : REAL; near : REF_TO REAL; END_VAR
  VAR low AT %MB0 : BYTE; END_VAR                               (*# warning W009 *)
  VAR seen : INT; END_VAR
  both := both + 1; lent := lent + 1; seen := pointed; low := 1;
  handed := REF(own);
  near := REF(alone); near^ := 1.0;
END_PROGRAM
PROGRAM Second
  VAR_EXTERNAL both, lent : INT; handed : REF_TO DINT; fixed : REF_TO INT; END_VAR
  VAR same AT %MB0 : BYTE; END_VAR
  both := both + 10; Bump(lent); same := 2;
  handed^ := handed^ + 1;
  fixed^ := fixed^ + 1;
END_PROGRAM
CONFIGURATION Plant
  VAR_GLOBAL
    both : INT;                                                 (*# warning W009 *)
    lent : INT;                                                 (*# warning W009 *)
    pointed : INT;                                              (*# warning W009 *)
    handed : REF_TO DINT;
    fixed : REF_TO INT := REF(pointed);
  END_VAR
  TASK Fast(INTERVAL := T#10ms, PRIORITY := 0);
  TASK Slow(INTERVAL := T#20ms, PRIORITY := 1);
  PROGRAM A WITH Fast : First;
  PROGRAM B WITH Slow : Second;
END_CONFIGURATION
(*# expect both = 23 *) (*# expect lent = 5 *) (*# expect A.own = 2 *) (*# expect pointed = 2 *) (*# expect A.seen = 1 *)
