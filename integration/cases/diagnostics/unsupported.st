(*# dialect codesys *)
PROGRAM Main
  VAR p : POINTER TO INT; END_VAR
  p := __NEW(INT);                                              (*# error E004 *)
END_PROGRAM
