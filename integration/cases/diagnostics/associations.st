PROGRAM Main
  VAR lamp : BOOL; n : INT; END_VAR
  INITIAL_STEP A:
    lamp(X);                                                    (*# error E702 *)
    lamp(L);                                                    (*# error E702 *)
    lamp(N, T#1s);                                              (*# error E702 *)
    n(N);                                                       (*# error E702 *)
  END_STEP
END_PROGRAM
