{attribute 'test'}
FUNCTION_BLOCK NotAProgram                                      (*# error E901 *)
END_FUNCTION_BLOCK
