PROGRAM Unit
  VAR a, b AT %I* : INT; END_VAR
  VAR plain : INT; row : ARRAY[1..2] OF INT; END_VAR
  VAR CONSTANT fixed : INT := 1; END_VAR
  VAR_TEMP brief : INT; END_VAR
  VAR_ACCESS
    gone : brief : INT READ_ONLY;                               (*# error E802 *)
    moving : row[plain] : INT READ_ONLY;                        (*# error E802 *)
    row : plain : INT READ_ONLY;                                (*# error E104 *)
  END_VAR
END_PROGRAM
CONFIGURATION Plant
  VAR_GLOBAL n, m : INT; END_VAR
  RESOURCE Left ON PLC PROGRAM P : Unit; END_RESOURCE
  RESOURCE Right ON PLC PROGRAM P : Unit; END_RESOURCE
  VAR_ACCESS
    n : n : INT READ_WRITE;
    n : n : INT READ_ONLY;                                      (*# error E104 *)
    m : n : INT READ_ONLY;                                      (*# error E104 *)
    which : P.plain : INT READ_ONLY;                            (*# error E105 *)
    nobody : Left.Q.plain : INT READ_ONLY;                      (*# error E103 *)
    constant_one : Left.P.fixed : INT READ_WRITE;               (*# error E802 *)
    whole : Left.P : INT READ_ONLY;                             (*# error E208 *)
  END_VAR
  VAR_CONFIG
    Left.P.a AT %QW1 : INT;                                     (*# error E303 *)
    Left.P.b AT %IB1 : INT;                                     (*# error E303 *)
    Left.P.plain AT %IW2 : INT;                                 (*# error E303 *)
    Right.P.a AT %IW3 : INT;
    Right.P.a AT %IW4 : INT;                                    (*# error E801 *)
    Right.P.plain : DINT := 1;                                  (*# error E801 *)
    Right.P.fixed : INT := 2;                                   (*# error E207 *)
    Right.P.row[1] : INT := n;                                  (*# error E204 *)
  END_VAR
END_CONFIGURATION
