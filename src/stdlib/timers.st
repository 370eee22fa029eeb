// A template: mod.rs fills in the words in angle brackets. Once a timer has run out, a new PT does not restart it.

FUNCTION_BLOCK <prefix>TON<suffix>
  VAR_INPUT IN : BOOL; PT : <type>; END_VAR
  VAR_OUTPUT Q : BOOL; ET : <type>; END_VAR
  VAR M : BOOL; StartTime : <type>; END_VAR
  VAR_TEMP elapsed : <type>; END_VAR
  IF NOT IN THEN
    Q := FALSE;
    ET := <type>#0s;
  ELSIF NOT Q THEN
    IF NOT M THEN StartTime := <now>; END_IF;
    elapsed := <now> - StartTime;
    Q := elapsed >= PT;
    ET := MIN(elapsed, PT);
  END_IF;
  M := IN;
END_FUNCTION_BLOCK

FUNCTION_BLOCK <prefix>TOF<suffix>
  VAR_INPUT IN : BOOL; PT : <type>; END_VAR
  VAR_OUTPUT Q : BOOL; ET : <type>; END_VAR
  VAR M : BOOL; StartTime : <type>; END_VAR
  VAR_TEMP elapsed : <type>; END_VAR
  IF IN THEN
    Q := TRUE;
    ET := <type>#0s;
  ELSIF Q THEN
    IF M THEN StartTime := <now>; END_IF;
    elapsed := <now> - StartTime;
    Q := elapsed < PT;
    ET := MIN(elapsed, PT);
  END_IF;
  M := IN;
END_FUNCTION_BLOCK

FUNCTION_BLOCK <prefix>TP<suffix>
  VAR_INPUT IN : BOOL; PT : <type>; END_VAR
  VAR_OUTPUT Q : BOOL; ET : <type>; END_VAR
  VAR M : BOOL; StartTime : <type>; END_VAR
  VAR_TEMP elapsed : <type>; END_VAR
  IF IN AND NOT M AND NOT Q THEN
    Q := TRUE;
    StartTime := <now>;
  END_IF;
  IF Q THEN
    elapsed := <now> - StartTime;
    Q := elapsed < PT;
    ET := MIN(elapsed, PT);
  END_IF;
  IF NOT Q AND NOT IN THEN ET := <type>#0s; END_IF;
  M := IN;
END_FUNCTION_BLOCK

