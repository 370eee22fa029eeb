FUNCTION_BLOCK Block END_FUNCTION_BLOCK
FUNCTION_BLOCK Lender VAR_IN_OUT x : INT; END_VAR END_FUNCTION_BLOCK
PROGRAM Unit
  VAR_INPUT in : INT; END_VAR
  VAR_OUTPUT out : INT; END_VAR
  VAR inner : INT; b : Block; l : Lender; END_VAR
END_PROGRAM
PROGRAM Needy VAR_IN_OUT x : INT; END_VAR END_PROGRAM
PROGRAM Host VAR b : Block; END_VAR END_PROGRAM
CONFIGURATION Plant
  VAR_GLOBAL n : INT; text : STRING; flags : ARRAY[0..1] OF BOOL; END_VAR
  VAR_GLOBAL CONSTANT fixed : INT := 1; END_VAR
  TASK Good(INTERVAL := T#10ms, PRIORITY := 1);
  TASK Good(INTERVAL := T#10ms, PRIORITY := 1);                 (*# error E104 *)
  TASK A(INTERVAL := 10, PRIORITY := 1);                        (*# error E201 *)
  TASK B(INTERVAL := T#-1s, PRIORITY := 1);                     (*# error E202 *)
  TASK C(INTERVAL := T#1s);                                     (*# error E801 *)
  TASK D(SINGLE := n, PRIORITY := 1);                           (*# error E201 *)
  TASK E(SINGLE := flags[n], PRIORITY := 1);                    (*# error E801 *)
  TASK F(PERIOD := T#1s, PRIORITY := 1);                        (*# error E801 *)
  TASK G(INTERVAL := T#1s, PRIORITY := n);                      (*# error E204 *)
  TASK H(PRIORITY := 1);                                        (*# warning W013 *)
  PROGRAM P1 WITH Goood : Unit;                                 (*# error E801 *)
  PROGRAM P1 WITH Good : Unit;                                  (*# error E104 *)
  PROGRAM P2 WITH Good : Block;                                 (*# error E801 *)
  PROGRAM P3 WITH Good : Nothing;                               (*# error E102 *)
  PROGRAM P4 WITH Good : Unit(inner := 1);                      (*# error E801 *)
  PROGRAM P5 WITH Good : Unit(in => n);                         (*# error E801 *)
  PROGRAM P6 WITH Good : Unit(in := text);                      (*# error E201 *)
  PROGRAM P7 WITH Good : Unit(out => fixed);                    (*# error E207 *)
  PROGRAM P8 WITH Good : Unit(in := 1, in := 2);                (*# error E801 *)
  PROGRAM P9 WITH Good : Unit(missing := 1);                    (*# error E103 *)
  PROGRAM Q1 WITH Good : Needy;                                 (*# error E801 *)
  PROGRAM Q2 WITH Good : Needy(x := 5);                         (*# error *)
  PROGRAM Q3 WITH Good : Host(b WITH Good);
  PROGRAM Q4 WITH Good : Host;                                  (*# error E801 *)
  PROGRAM Q5 WITH Good : Unit(inner WITH Good);                 (*# error E801 *)
  PROGRAM Q6 WITH Good : Unit(l WITH Good);                     (*# error E801 *)
END_CONFIGURATION
