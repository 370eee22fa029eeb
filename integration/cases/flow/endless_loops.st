FUNCTION Step VAR_IN_OUT n : INT; END_VAR n := n - 1; END_FUNCTION
FUNCTION_BLOCK Aliased
  VAR_IN_OUT a, b : INT; END_VAR
  WHILE a > 0 DO b := b - 1; END_WHILE;
END_FUNCTION_BLOCK
PROGRAM Main
  VAR n, m, i : INT; row : ARRAY[1..3] OF INT; r : REF_TO INT; ready AT %IX0.0 : BOOL; END_VAR
  WHILE n > 0 DO Step(n); END_WHILE;
  WHILE row[i] > 0 DO i := i + 1; END_WHILE;
  WHILE n > 0 DO r^ := 0; END_WHILE;
  WHILE n > 0 DO IF m > 0 THEN EXIT; END_IF; m := m + 1; END_WHILE;
  WHILE n > 0 DO JMP out; END_WHILE;
  out:
  WHILE NOT ready DO m := m + 1; END_WHILE;                     (*# warning W003 *)
  REPEAT m := ABS(m); UNTIL n > 0 END_REPEAT;                   (*# warning W003 *)
  WHILE TRUE DO FOR i := 1 TO 2 DO EXIT; END_FOR; END_WHILE;    (*# warning W003 *)
  again: m := m + 1;
  JMP again;                                                    (*# warning W003 *)
END_PROGRAM
