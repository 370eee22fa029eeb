PROGRAM Main
  VAR i, n : INT; x : REAL := 2.0; y : REAL; whole AT %MW0 : WORD; END_VAR
  VAR half AT %MB1 : BYTE; END_VAR                              (*# warning W008 *)
  CASE n OF 0: n := 3; END_CASE;                                (*# warning W004 *)
  x := -x ** 2;                                                 (*# warning W005 *) (*# expect Main.x = 4.0 *)
  FOR i := 1 TO n DO n := n + 1; END_FOR;                       (*# warning W006 *) (*# expect Main.n = 6 *)
  y := 1 / 2;                                                   (*# warning W016 *) (*# expect Main.y = 0.5 *)
END_PROGRAM
