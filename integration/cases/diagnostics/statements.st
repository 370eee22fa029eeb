FUNCTION Half : INT VAR_INPUT n : INT; END_VAR Half := n / 2; END_FUNCTION
PROGRAM Main
  VAR n, i : INT; x : REAL; row : ARRAY[1..2] OF INT; t : TON; END_VAR
  VAR CONSTANT fixed : INT := 1; END_VAR
  n := (1 + ;                                                   (*# error E001 *)
  n := row[1, 1];                                               (*# error E206 *)
  fixed := 2;                                                   (*# error E207 *)
  n();                                                          (*# error E401 *)
  n := Half(1, 2);                                              (*# error E402 *)
  t(IN := TRUE, Q := TRUE);                                     (*# error E402 *)
  EXIT;                                                         (*# error E501 *)
  FOR x := 1 TO 2 DO ; END_FOR;                                 (*# error E502 *)
  FOR i := 1 TO 2 BY 0 DO ; END_FOR;                            (*# error E502 *)
  CASE n OF 1..3: ; 2: ; ELSE END_CASE;                         (*# error E503 *)
  JMP inside;                                                   (*# error E504 *)
  FOR i := 1 TO 2 DO inside: n := 1; END_FOR;
  RETURN 1;                                                     (*# error E505 *)
  n;                                                            (*# error E506 *)
END_PROGRAM
