(*# dialect codesys *)
PROGRAM Main
  VAR n : INT; d : DINT := 65537; END_VAR
  n := d;                                                       (*# warning W007 *) (*# expect Main.n = 1 *)
  n;                                                            (*# warning W013 *)
END_PROGRAM
