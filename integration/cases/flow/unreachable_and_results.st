TYPE Light : (Red, Green); END_TYPE
FUNCTION Covered : INT
  VAR_INPUT l : Light; END_VAR
  CASE l OF Red: Covered := 1; Green: RETURN 2; END_CASE;
END_FUNCTION
FUNCTION Found : INT
  VAR i : INT; END_VAR
  WHILE TRUE DO
    i := i + 1;
    IF i > 3 THEN RETURN i; END_IF;
  END_WHILE;
END_FUNCTION
FUNCTION Skipped : INT                                          (*# warning W002 *)
  VAR_INPUT n : INT; END_VAR
  VAR i : INT; END_VAR
  FOR i := 1 TO n DO Skipped := i; END_FOR;
END_FUNCTION
FUNCTION Early : INT                                            (*# warning W002 *)
  VAR_INPUT n : INT; END_VAR
  IF n = 0 THEN RETURN; END_IF;
  Early := n;
END_FUNCTION
FUNCTION Once : INT
  REPEAT Once := 1; UNTIL TRUE END_REPEAT;
END_FUNCTION
PROGRAM Main
  VAR i, n : INT; END_VAR
  VAR CONSTANT debug : BOOL := FALSE; END_VAR
  IF debug THEN n := 1; END_IF;
  FOR i := 1 TO 3 DO
    IF n > 0 THEN EXIT; ELSE CONTINUE; END_IF;
    n := 2;                                                     (*# warning W001 *)
    IF n > 0 THEN
      n := 3;
    END_IF;
  END_FOR;
  JMP later;
  unused:
  n := 4;                                                       (*# warning W001 *)
  back: n := 5;
  RETURN;
  later: JMP back;
END_PROGRAM
