(* A cycle of calls is refused, unless it goes through an interface. *)
FUNCTION Direct : INT
  Direct := 1 + Direct();                                       (*# error E107 *)
END_FUNCTION
FUNCTION Ping : INT
  Ping := Pong();                                               (*# error E107 *)
END_FUNCTION
FUNCTION Pong : INT
  Pong := Ping();
END_FUNCTION
INTERFACE Link METHOD Pass END_METHOD END_INTERFACE
CLASS Relay IMPLEMENTS Link
  VAR next : Link; END_VAR
  METHOD PUBLIC Pass IF next <> NULL THEN next.Pass(); END_IF; END_METHOD
END_CLASS
