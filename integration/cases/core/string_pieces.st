(* Strings are built in their target, so each way that an operand can overlap it, or change, is tried. *)
TYPE Label : STRUCT head, tail : STRING[8]; END_STRUCT; END_TYPE

FUNCTION Spoil : STRING
  VAR_IN_OUT text : STRING; END_VAR
  text := 'spoilt';
  Spoil := '!';
END_FUNCTION

FUNCTION Wrap : INT
  VAR_IN_OUT target, source : STRING; END_VAR
  target := CONCAT('<', source, '>');
  Wrap := LEN(source);
END_FUNCTION

PROGRAM Main
  VAR
    s : ARRAY[1..14] OF STRING;
    tiny : STRING[4];
    label : Label := (head := 'ab', tail := 'cd');
    other : Label := (head := 'longer');
    wide : WSTRING := "größe";
    n : ARRAY[1..6] OF INT;
    one : INT := 1;
    far : INT := 99;
    yes : BOOL := TRUE;
    q : ARRAY[1..4] OF BOOL;
  END_VAR
  s[1] := 'ab'; s[1] := CONCAT(s[1], '-', s[1]);                    (*# expect Main.s[1] = 'ab-ab' *)
  s[2] := 'abcd'; s[2] := CONCAT(RIGHT(s[2], 2), LEFT(s[2], 2));    (*# expect Main.s[2] = 'cdab' *)
  s[3] := 'abcd'; s[3] := INSERT(s[3], s[3], 2);                    (*# expect Main.s[3] = 'ababcdcd' *)
  s[4] := 'abcd'; s[4] := REPLACE(s[4], 'XYZ', 1, 2);               (*# expect Main.s[4] = 'aXYZcd' *)
  s[5] := 'kept'; s[6] := CONCAT(s[5], Spoil(s[5]), s[5]);          (*# expect Main.s[6] = 'kept!spoilt' *)
  s[7] := 'x'; n[1] := Wrap(s[7], s[7]);                            (*# expect Main.s[7] = '<x>' *)
  (*# expect Main.n[1] = 3 *)
  tiny := 'ab'; tiny := CONCAT(tiny, '-', s[1]);                    (*# expect Main.tiny = 'ab-a' *)
  s[8] := CONCAT(LEFT(tiny, far), MID(tiny, far, 4), RIGHT(tiny, -one), DELETE(tiny, far, 2));
  (*# expect Main.s[8] = 'ab-aaa' *)
  s[9] := CONCAT(SEL(yes, 'no', tiny), MAX(s[1], s[2]), BOOL_TO_STRING(yes));
  (*# expect Main.s[9] = 'ab-acdabTRUE' *)
  wide := CONCAT(MID(wide, 2, 3), wide);                            (*# expect Main.wide = "ößgröße" *)
  n[2] := FIND(wide, "e") * 10 + LEN(wide);                         (*# expect Main.n[2] = 77 *)
  s[10] := WSTRING_TO_STRING(LEFT(wide, 3));                        (*# expect Main.s[10] = 'ößg' *)

  // A length that is known must be forgotten when its string changes.
  n[3] := LEN(label.head); label := other; n[3] := n[3] * 10 + LEN(label.head);  (*# expect Main.n[3] = 26 *)
  s[11] := 'abc'; s[10 + one] := 'abcde'; n[4] := LEN(s[11]);       (*# expect Main.n[4] = 5 *)
  s[12] := 'abc'; IF yes THEN s[12] := 'a'; END_IF; n[5] := LEN(s[12]);  (*# expect Main.n[5] = 1 *)
  s[13] := 'abc'; s[13][4] := 'd'; n[6] := LEN(s[13]);              (*# expect Main.n[6] = 4 *)

  q[1] := tiny = 'ab-a';                                            (*# expect Main.q[1] = TRUE *)
  q[2] := s[1] = 'ab-a';                                            (*# expect Main.q[2] = FALSE *)
  q[3] := LEFT(s[1], 4) = 'ab-a' AND s[14] = '';                    (*# expect Main.q[3] = TRUE *)
  q[4] := tiny < s[1];                                              (*# expect Main.q[4] = TRUE *)
END_PROGRAM
