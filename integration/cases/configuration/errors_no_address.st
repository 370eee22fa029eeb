FUNCTION_BLOCK Channel
  VAR raw AT %I* : INT; END_VAR                                 (*# error E303 *)
END_FUNCTION_BLOCK
PROGRAM Unit
  VAR bank : ARRAY[1..2] OF Channel; END_VAR
  VAR lamp AT %Q* : BOOL; END_VAR                               (*# error E303 *)
END_PROGRAM
CONFIGURATION Plant
  PROGRAM P : Unit;
  VAR_CONFIG P.bank[1].raw AT %IW1 : INT; END_VAR
END_CONFIGURATION
