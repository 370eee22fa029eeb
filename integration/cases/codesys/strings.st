(* Strings as CODESYS has them: behind references, at position 0, and from other types. *)
(*# dialect codesys *)
{attribute 'to_string'}
TYPE Named : (Idle := 3, Running := 7); END_TYPE
TYPE Plain : (Off, On); END_TYPE

FUNCTION Measure : UDINT
  VAR_IN_OUT CONSTANT text : STRING; END_VAR
  Measure := LEN2(ADR(text)) * 1000 + LEN(text);
END_FUNCTION

FUNCTION_BLOCK Valve
  METHOD Who : STRING
    Who := __POUNAME();
  END_METHOD
END_FUNCTION_BLOCK

PROGRAM Main
  VAR
    long : STRING(200);
    short : STRING(3) := 'abc';
    p : POINTER TO STRING(5);
    state : Named := Named.Running;
    switch : Plain := Plain.On;
    valve : Valve;
    zero : TIME;
    i : INT;
    n : ARRAY[1..6] OF UDINT;
    s : ARRAY[1..10] OF STRING;
  END_VAR
  FOR i := 1 TO 15 DO long := CONCAT(long, '0123456789'); END_FOR;
  n[1] := Measure(long);                      (*# expect Main.n[1] = 150150 *)
  n[2] := Measure(short);                     (*# expect Main.n[2] = 3003 *)
  n[3] := Measure('four');                    (*# expect Main.n[3] = 4004 *)
  p := ADR(long);
  n[4] := LEN(p^) * 10 + SIZEOF(p^);          (*# expect Main.n[4] = 1506 *)
  n[5] := LEN(UTF8#'é€');                     (*# expect Main.n[5] = 5 *)
  n[6] := UCHAR#'€';                          (*# expect Main.n[6] = 8364 *)
  s[1] := DELETE('plant.line', 7, 0);         (*# expect Main.s[1] = 'line' *)
  s[2] := TO_STRING(state);                   (*# expect Main.s[2] = 'Running' *)
  s[3] := INT_TO_STRING(state);               (*# expect Main.s[3] = '7' *)
  state := 4;
  s[4] := TO_STRING(state);                   (*# expect Main.s[4] = '4' *)
  s[5] := TO_STRING(switch);                  (*# expect Main.s[5] = '1' *)
  s[6] := TIME_TO_STRING(zero);               (*# expect Main.s[6] = 'T#0ms' *)
  s[7] := TO_STRING(zero + T#61s);            (*# expect Main.s[7] = 'T#1m1s' *)
  s[8] := valve.Who();                        (*# expect Main.s[8] = 'Valve.Who' *)
  s[9] := __POSITION();                       (*# expect Main.s[9] = 'Line 48, Column 11' *)
  s[10] := 'aΩb';                             (*# warning *) (*# expect Main.s[10] = 'a?b' *)
END_PROGRAM
