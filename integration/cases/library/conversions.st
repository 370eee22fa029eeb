(* Conversions at the edges of their ranges. *)
PROGRAM Main
  VAR
    x : REAL := 2.5; y : LREAL := -3.5; huge : LREAL := 1.0E19; zero : REAL; i : INT := -2; d : DINT := 70000; yes : BOOL := TRUE;
    big : ULINT := 18446744073709551615; w : WORD := 16#FF80; t : TIME := T#1s500ms; n : UINT := 1234; c : CHAR := 'A';
    digits : STRING := '-123'; stamp : DT := DT#1969-12-31-23:59:58.5;
  END_VAR
  VAR
    ints : ARRAY[1..6] OF INT; lints : ARRAY[1..2] OF LINT; ulints : ARRAY[1..2] OF ULINT;
    lreals : ARRAY[1..4] OF LREAL; reals : ARRAY[1..2] OF REAL; uints : ARRAY[1..2] OF UINT;
    dints : ARRAY[1..3] OF DINT; sints : ARRAY[1..1] OF SINT; words : ARRAY[1..4] OF WORD;
    bytes : ARRAY[1..4] OF BYTE; dwords : ARRAY[1..3] OF DWORD; bools : ARRAY[1..3] OF BOOL;
    times : ARRAY[1..2] OF TIME; ltimes : ARRAY[1..1] OF LTIME; dates : ARRAY[1..3] OF DATE;
    tods : ARRAY[1..1] OF TOD; strings : ARRAY[1..5] OF STRING; wstrings : ARRAY[1..1] OF WSTRING;
    chars : ARRAY[1..3] OF CHAR; wchars : ARRAY[1..1] OF WCHAR;
  END_VAR
  ints[1] := REAL_TO_INT(x) * 10 + REAL_TO_INT(x + 1.0);        (*# expect Main.ints[1] = 24 *)
  ints[2] := LREAL_TO_INT(y) * 10 + TO_INT(-x);                 (*# expect Main.ints[2] = -42 *)
  ints[3] := TRUNC(y) * 10 + REAL_TRUNC_INT(x + 0.4) + TRUNC_INT(-x); (*# expect Main.ints[3] = -30 *)
  lints[1] := TRUNC(huge / 10.0);                               (*# expect Main.lints[1] = 1000000000000000000 *)
  ulints[1] := LREAL_TO_ULINT(huge);                            (*# expect Main.ulints[1] = 10000000000000000000 *)
  lints[2] := LREAL_TO_LINT(huge);                              (*# expect Main.lints[2] = 9223372036854775807 *)
  ints[4] := REAL_TO_INT(zero / zero);                          (*# expect Main.ints[4] = 0 *)
  lreals[1] := ULINT_TO_LREAL(big);                             (*# expect Main.lreals[1] = 1.8446744073709552e19 *)
  lreals[2] := UDINT_TO_LREAL(DINT_TO_UDINT(i));                (*# expect Main.lreals[2] = 4294967294.0 *)
  reals[1] := DINT_TO_REAL(d) + TO_REAL(i) + LREAL_TO_REAL(y) + BOOL_TO_REAL(yes); (*# expect Main.reals[1] = 69995.5 *)
  ints[5] := DINT_TO_INT(d);                                    (*# expect Main.ints[5] = 4464 *)
  uints[1] := INT_TO_UINT(i);                                   (*# expect Main.uints[1] = 65534 *)
  ulints[2] := INT_TO_ULINT(i);                                 (*# expect Main.ulints[2] = 18446744073709551614 *)
  dints[1] := WORD_TO_DINT(w);                                  (*# expect Main.dints[1] = 65408 *)
  dints[2] := WORD_TO_INT(w);                                   (*# expect Main.dints[2] = -128 *)
  sints[1] := WORD_TO_SINT(w);                                  (*# expect Main.sints[1] = -128 *)
  words[1] := INT_TO_WORD(i);                                   (*# expect Main.words[1] = 16#FFFE *)
  bytes[1] := WORD_TO_BYTE(w);                                  (*# expect Main.bytes[1] = 16#80 *)
  dwords[1] := TO_DWORD(w);                                     (*# expect Main.dwords[1] = 16#0000FF80 *)
  dwords[2] := REAL_TO_DWORD(x);                                (*# expect Main.dwords[2] = 16#40200000 *)
  lreals[3] := LWORD_TO_LREAL(LREAL_TO_LWORD(y));               (*# expect Main.lreals[3] = -3.5 *)
  bools[1] := INT_TO_BOOL(i) AND REAL_TO_BOOL(x) AND WORD_TO_BOOL(w) AND NOT TO_BOOL(zero);
  (*# expect Main.bools[1] = TRUE *)
  bytes[2] := BOOL_TO_BYTE(yes);                                (*# expect Main.bytes[2] = 16#01 *)
  words[2] := UINT_TO_BCD_WORD(n);                              (*# expect Main.words[2] = 16#1234 *)
  words[3] := TO_BCD_WORD(n);                                   (*# expect Main.words[3] = 16#1234 *)
  words[4] := UINT_TO_BCD(n);                                   (*# expect Main.words[4] = 16#1234 *)
  bytes[3] := INT_TO_BCD(i + 44);                               (*# expect Main.bytes[3] = 16#42 *)
  dwords[3] := INT_TO_BCD(i + 30002);                           (*# expect Main.dwords[3] = 16#00030000 *)
  uints[2] := BCD_TO_UINT(WORD#16#9999) + BYTE_BCD_TO_USINT(16#99); (*# expect Main.uints[2] = 10098 *)
  bools[2] := IS_VALID_BCD(WORD#16#9099) AND NOT IS_VALID_BCD(WORD#16#90A9); (*# expect Main.bools[2] = TRUE *)
  dints[3] := TIME_TO_DINT(t);                                  (*# expect Main.dints[3] = 1500 *)
  lreals[4] := TIME_TO_LREAL(t / 1000);                         (*# expect Main.lreals[4] = 1.5 *)
  times[1] := INT_TO_TIME(i) + REAL_TO_TIME(x);                 (*# expect Main.times[1] = T#500us *)
  ltimes[1] := TIME_TO_LTIME(t);                                (*# expect Main.ltimes[1] = LTIME#1s500ms *)
  dates[1] := DT_TO_DATE(stamp);                                (*# expect Main.dates[1] = D#1969-12-31 *)
  tods[1] := DATE_AND_TIME_TO_TIME_OF_DAY(stamp);               (*# expect Main.tods[1] = TOD#23:59:58.5 *)
  dates[2] := TO_DATE(DT_TO_LDT(stamp));                        (*# expect Main.dates[2] = D#1969-12-31 *)
  strings[1] := CONCAT(INT_TO_STRING(i), ' ', ULINT_TO_STRING(big), ' ', BOOL_TO_STRING(yes));
  (*# expect Main.strings[1] = '-2 18446744073709551615 TRUE' *)
  strings[2] := CONCAT(REAL_TO_STRING(x), ' ', TO_STRING(y), ' ', TIME_TO_STRING(t));
  (*# expect Main.strings[2] = '2.5 -3.5 T#1s500ms' *)
  strings[3] := DT_TO_STRING(stamp);
  (*# expect Main.strings[3] = 'DT#1969-12-31-23:59:58.5' *)
  wstrings[1] := CONCAT(STRING_TO_WSTRING('é€'), INT_TO_WSTRING(i), CHAR_TO_WSTRING(c));
  (*# expect Main.wstrings[1] = "é€-2A" *)
  strings[4] := WSTRING_TO_STRING("é€");                        (*# expect Main.strings[4] = 'é€' *)
  ints[6] := STRING_TO_INT(digits) + WSTRING_TO_INT("16#10") + STRING_TO_INT('none'); (*# expect Main.ints[6] = -107 *)
  reals[2] := STRING_TO_REAL('1.5e2');                          (*# expect Main.reals[2] = 150.0 *)
  times[2] := STRING_TO_TIME('T#1m5s');                         (*# expect Main.times[2] = T#1m5s *)
  dates[3] := STRING_TO_DATE('D#2024-02-29');                   (*# expect Main.dates[3] = D#2024-02-29 *)
  bools[3] := STRING_TO_BOOL('TRUE') AND NOT STRING_TO_BOOL('FALSE'); (*# expect Main.bools[3] = TRUE *)
  bytes[4] := CHAR_TO_BYTE(c);                                  (*# expect Main.bytes[4] = 16#41 *)
  chars[1] := BYTE_TO_CHAR(16#42);                              (*# expect Main.chars[1] = 'B' *)
  chars[2] := STRING_TO_CHAR(digits);                           (*# expect Main.chars[2] = '-' *)
  wchars[1] := CHAR_TO_WCHAR(c);                                (*# expect Main.wchars[1] = "A" *)
  chars[3] := WCHAR_TO_CHAR("z");                               (*# expect Main.chars[3] = 'z' *)
  strings[5] := CHAR_TO_STRING(c);                              (*# expect Main.strings[5] = 'A' *)
END_PROGRAM
