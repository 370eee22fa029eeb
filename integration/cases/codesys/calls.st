(* Arguments with and without names, and instances where an interface or a number is wanted. *)
(*# dialect codesys *)
INTERFACE INamed EXTENDS __SYSTEM.IQueryInterface END_INTERFACE

FUNCTION_BLOCK Part
  METHOD IsNamed : BOOL
    VAR named : INamed; END_VAR
    IsNamed := __QUERYINTERFACE(THIS^, named) AND TO_LWORD(THIS) <> 0;
  END_METHOD
END_FUNCTION_BLOCK

FUNCTION_BLOCK NamedPart EXTENDS Part IMPLEMENTS INamed END_FUNCTION_BLOCK

FUNCTION Digits : INT
  VAR_INPUT a, b, c : INT; END_VAR
  Digits := a * 100 + b * 10 + c;
END_FUNCTION

PROGRAM Main
  VAR plain : Part; functionBlock : NamedPart; no, yes : BOOL; first, second : INT; s : STRING; END_VAR
  first := Digits(a := 1, 2, 3);        (*# expect Main.first = 123 *)
  second := Digits(4, c := 6, b := 5);  (*# expect Main.second = 456 *)
  s := CONCAT(STR1 := 'a', 'b');        (*# expect Main.s = 'ab' *)
  no := plain.IsNamed();                (*# expect Main.no = FALSE *)
  yes := functionBlock.IsNamed();       (*# expect Main.yes = TRUE *)
END_PROGRAM
