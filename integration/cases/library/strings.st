(* String functions count from 1, and clamp positions that lie outside. *)
PROGRAM Main
  VAR
    s : STRING := 'abcdef'; empty : STRING; w : WSTRING := "äbcd€f"; zero : INT; minus : INT := -1; far : DINT := 100000;
    most : ULINT := 18446744073709551615; short : STRING[3]; c : CHAR := 'c'; own : STRING := 'xy';
  END_VAR
  VAR
    ints : ARRAY[1..4] OF INT; strings : ARRAY[1..8] OF STRING; wstrings : ARRAY[1..2] OF WSTRING;
    bools : ARRAY[1..2] OF BOOL;
  END_VAR
  ints[1] := LEN(s) * 100 + LEN(empty) * 10 + LEN(w);           (*# expect Main.ints[1] = 606 *)
  strings[1] := CONCAT(LEFT(s, 2), '|', LEFT(s, zero), '|', LEFT(s, far), '|', LEFT(s, minus));
  (*# expect Main.strings[1] = 'ab||abcdef|' *)
  strings[2] := CONCAT(RIGHT(s, 2), '|', RIGHT(s, zero), '|', RIGHT(IN := s, L := far));
  (*# expect Main.strings[2] = 'ef||abcdef' *)
  strings[3] := LEFT(s, most);                                  (*# expect Main.strings[3] = 'abcdef' *)
  strings[4] := CONCAT(MID(s, 2, 3), '|', MID(IN := s, P := 5, L := far), '|', MID(s, 2, 7), '|', MID(s, zero, 1));
  (*# expect Main.strings[4] = 'cd|ef||' *)
  strings[5] := CONCAT(INSERT(s, 'XY', 2), '|', INSERT(s, 'X', zero), '|', INSERT(s, 'X', far));
  (*# expect Main.strings[5] = 'abXYcdef|Xabcdef|abcdefX' *)
  strings[6] := CONCAT(DELETE(s, 2, 2), '|', DELETE(s, far, 4), '|', DELETE(s, zero, 1), '|', DELETE(s, 1, 7));
  (*# expect Main.strings[6] = 'adef|abc|abcdef|abcdef' *)
  strings[7] := CONCAT(REPLACE(s, 'X', 2, 3), '|', REPLACE(s, 'XYZ', far, 6), '|', REPLACE(s, empty, 6, 1));
  (*# expect Main.strings[7] = 'abXef|abcdeXYZ|' *)
  ints[2] := FIND(s, 'cd') * 1000 + FIND(s, 'f') * 100 + FIND(s, 'fg') * 10 + FIND(empty, 'a');
  (*# expect Main.ints[2] = 3600 *)
  ints[3] := FIND('aab', 'ab') * 10 + FIND(s, c);               (*# expect Main.ints[3] = 23 *)
  strings[8] := CONCAT(s, c);                                   (*# expect Main.strings[8] = 'abcdefc' *)
  wstrings[1] := CONCAT(MID(w, 2, 4), LEFT(w, 1), RIGHT(w, 1), DELETE(w, 4, 2));
  (*# expect Main.wstrings[1] = "d€äfäf" *)
  wstrings[2] := REPLACE(INSERT(w, "ü", 1), "--", 3, 3);        (*# expect Main.wstrings[2] = "äü--€f" *)
  ints[4] := FIND(w, "€");                                      (*# expect Main.ints[4] = 5 *)
  bools[1] := s[3] = c AND w[5] = "€" AND c < 'd' AND s > c = FALSE; (*# expect Main.bools[1] = TRUE *)
  bools[2] := '$FF' > s AND "$0100" > "$00FF" AND empty < s AND s <> 'abcdefg'; (*# expect Main.bools[2] = TRUE *)
  short := s;                                                   (*# expect Main.short = 'abc' *)
  own := CONCAT('<', own, own); own := INSERT(own, own, 1); own := MID(own, 7, 2); (*# expect Main.own = '<xyxyxy' *)
END_PROGRAM
