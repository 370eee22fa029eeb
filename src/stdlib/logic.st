// Bistables, edge detection and tests of bit patterns.

FUNCTION_BLOCK SR
  VAR_INPUT
    {attribute 'alias' := 'SET1'}
    S1 : BOOL;
    {attribute 'alias' := 'RESET'}
    R : BOOL;
  END_VAR
  VAR_OUTPUT Q1 : BOOL; END_VAR
  Q1 := S1 OR (Q1 AND NOT R);
END_FUNCTION_BLOCK

FUNCTION_BLOCK RS
  VAR_INPUT
    {attribute 'alias' := 'SET'}
    S : BOOL;
    {attribute 'alias' := 'RESET1'}
    R1 : BOOL;
  END_VAR
  VAR_OUTPUT Q1 : BOOL; END_VAR
  Q1 := (S OR Q1) AND NOT R1;
END_FUNCTION_BLOCK

FUNCTION_BLOCK SEMA
  VAR_INPUT CLAIM, RELEASE : BOOL; END_VAR
  VAR_OUTPUT BUSY : BOOL; END_VAR
  VAR X : BOOL; END_VAR
  {IF defined(openplc)}
  X := CLAIM OR (X AND NOT RELEASE);
  BUSY := X;
  {ELSE}
  // The call that claims it still finds it free.
  BUSY := X AND (CLAIM OR NOT RELEASE);
  X := CLAIM OR BUSY;
  {END_IF}
END_FUNCTION_BLOCK

FUNCTION_BLOCK R_TRIG
  VAR_INPUT CLK : BOOL; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  VAR M : BOOL; END_VAR
  Q := CLK AND NOT M;
  M := CLK;
END_FUNCTION_BLOCK

FUNCTION_BLOCK F_TRIG
  VAR_INPUT CLK : BOOL; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  VAR M : BOOL; END_VAR
  {IF defined(codesys)}
  Q := M AND NOT CLK;
  M := CLK;
  {ELSE}
  // By the standard, an input that is FALSE in the first call has just fallen.
  Q := NOT (CLK OR M);
  M := NOT CLK;
  {END_IF}
END_FUNCTION_BLOCK

FUNCTION IS_VALID_BCD : BOOL
  VAR_INPUT IN : LWORD; END_VAR
  // A digit is above 9 if its top bit and one of the next two are set.
  IS_VALID_BCD := (IN AND (SHL(IN, 1) OR SHL(IN, 2)) AND 16#8888_8888_8888_8888) = 0;
END_FUNCTION
