// A template: mod.rs fills in the words in angle brackets.

FUNCTION_BLOCK <prefix>CTU<suffix>
  VAR_INPUT
    CU : BOOL;
    {attribute 'alias' := 'RESET'}
    R : BOOL;
    PV : <type>;
  END_VAR
  VAR_OUTPUT Q : BOOL; CV : <type>; END_VAR
  VAR M : BOOL; END_VAR
  IF R THEN
    CV := 0;
  ELSIF CU AND NOT M AND CV < <greatest> THEN
    CV := CV + 1;
  END_IF;
  M := CU;
  Q := CV >= PV;
END_FUNCTION_BLOCK

FUNCTION_BLOCK <prefix>CTD<suffix>
  VAR_INPUT
    CD : BOOL;
    {attribute 'alias' := 'LOAD'}
    LD : BOOL;
    PV : <type>;
  END_VAR
  VAR_OUTPUT Q : BOOL; CV : <type>; END_VAR
  VAR M : BOOL; END_VAR
  IF LD THEN
    CV := PV;
  ELSIF CD AND NOT M AND CV > <least> THEN
    CV := CV - 1;
  END_IF;
  M := CD;
  Q := CV <= 0;
END_FUNCTION_BLOCK

FUNCTION_BLOCK <prefix>CTUD<suffix>
  VAR_INPUT
    CU, CD : BOOL;
    {attribute 'alias' := 'RESET'}
    R : BOOL;
    {attribute 'alias' := 'LOAD'}
    LD : BOOL;
    PV : <type>;
  END_VAR
  VAR_OUTPUT QU, QD : BOOL; CV : <type>; END_VAR
  VAR MU, MD : BOOL; END_VAR
  VAR_TEMP up, down : BOOL; END_VAR
  up := CU AND NOT MU;
  down := CD AND NOT MD;
  IF R THEN
    CV := 0;
  ELSIF LD THEN
    CV := PV;
  ELSIF up AND NOT down AND CV < <greatest> THEN
    CV := CV + 1;
  ELSIF down AND NOT up AND CV > <least> THEN
    CV := CV - 1;
  END_IF;
  MU := CU;
  MD := CD;
  QU := CV >= PV;
  QD := CV <= 0;
END_FUNCTION_BLOCK

