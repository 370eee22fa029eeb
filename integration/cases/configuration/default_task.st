(* With no configuration, the programs that nothing calls run in the order of their declarations. *)
(*# dialect codesys *) (*# scans 2 *)
VAR_GLOBAL trail : DINT; END_VAR
PROGRAM First
  VAR_IN_OUT loose : INT; END_VAR
  VAR copy : INT; END_VAR
  loose := loose + 1; copy := loose;
  trail := trail * 10 + 1;
END_PROGRAM
PROGRAM Called
  trail := trail * 10 + 3;
END_PROGRAM
PROGRAM Second
  trail := trail * 10 + 2;
  Called();
END_PROGRAM
(*# expect trail = 123123 *) (*# expect First.copy = 2 *)
