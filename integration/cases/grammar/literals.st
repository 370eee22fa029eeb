(* Identifiers, and every form of literal. *)
PROGRAM Main
  VAR _a1, B_2c, _3 : INT := 1; END_VAR
  VAR
    ints : ARRAY[1..10] OF INT; lints : ARRAY[1..2] OF LINT; ulints : ARRAY[1..2] OF ULINT;
    bytes : ARRAY[1..1] OF BYTE; words : ARRAY[1..1] OF WORD; dwords : ARRAY[1..1] OF DWORD;
    lwords : ARRAY[1..1] OF LWORD; reals : ARRAY[1..3] OF REAL; lreals : ARRAY[1..2] OF LREAL;
    bools : ARRAY[1..9] OF BOOL; strings : ARRAY[1..5] OF STRING; wstrings : ARRAY[1..2] OF WSTRING;
    chars : ARRAY[1..3] OF CHAR; wchars : ARRAY[1..1] OF WCHAR; times : ARRAY[1..10] OF TIME;
    ltimes : ARRAY[1..1] OF LTIME; dates : ARRAY[1..2] OF DATE; tods : ARRAY[1..2] OF TOD;
    dts : ARRAY[1..1] OF DT;
  END_VAR
  ints[1] := _A1 + b_2C + _3;                                   (*# expect Main.ints[1] = 3 *)
  ints[2] := +1_2_3;                                            (*# expect Main.ints[2] = 123 *)
  ints[3] := -32768;                                            (*# expect Main.ints[3] = -32768 *)
  ints[4] := INT#-32768;                                        (*# expect Main.ints[4] = -32768 *)
  ints[5] := INT#+5;                                            (*# expect Main.ints[5] = 5 *)
  ints[6] := 2#1010_0101;                                       (*# expect Main.ints[6] = 165 *)
  ints[7] := 8#17;                                              (*# expect Main.ints[7] = 15 *)
  ints[8] := 16#7f_Ff;                                          (*# expect Main.ints[8] = 32767 *)
  ints[9] := 007;                                               (*# expect Main.ints[9] = 7 *)
  ints[10] := SINT#2#111 + USINT#8#10;                          (*# expect Main.ints[10] = 15 *)
  lints[1] := -9223372036854775808;                             (*# expect Main.lints[1] = -9223372036854775808 *)
  lints[2] := LINT#9223372036854775807;                         (*# expect Main.lints[2] = 9223372036854775807 *)
  ulints[1] := 18446744073709551615;                            (*# expect Main.ulints[1] = 18446744073709551615 *)
  ulints[2] := ULINT#16#8000_0000_0000_0000;                    (*# expect Main.ulints[2] = 9223372036854775808 *)
  bytes[1] := BYTE#255;                                         (*# expect Main.bytes[1] = 16#FF *)
  words[1] := WORD#2#1111_0000;                                 (*# expect Main.words[1] = 16#00F0 *)
  dwords[1] := DWORD#8#777;                                     (*# expect Main.dwords[1] = 16#000001FF *)
  lwords[1] := LWORD#16#FFFF_FFFF_FFFF_FFFF;                    (*# expect Main.lwords[1] = 16#FFFFFFFFFFFFFFFF *)
  reals[1] := 3.141_5;                                          (*# expect Main.reals[1] = 3.1415 *)
  reals[2] := REAL#-1.5e+3;                                     (*# expect Main.reals[2] = -1500.0 *)
  reals[3] := REAL#2;                                           (*# expect Main.reals[3] = 2.0 *)
  lreals[1] := LREAL#1.0E-300;                                  (*# expect Main.lreals[1] = 1e-300 *)
  lreals[2] := 1E3;                                             (*# expect Main.lreals[2] = 1000.0 *)
  bools[1] := true;                                             (*# expect Main.bools[1] = TRUE *)
  bools[2] := 1;                                                (*# expect Main.bools[2] = TRUE *)
  bools[3] := BOOL#0 OR BOOL#FALSE;                             (*# expect Main.bools[3] = FALSE *)
  bools[4] := BOOL#TRUE;                                        (*# expect Main.bools[4] = TRUE *)
  strings[1] := '';                                             (*# expect Main.strings[1] = '' *)
  strings[2] := 'a"b$41';                                       (*# expect Main.strings[2] = 'a"bA' *)
  strings[3] := '$$$'';                                         (*# expect Main.strings[3] = '$$$'' *)
  strings[4] := STRING#'typed';                                 (*# expect Main.strings[4] = 'typed' *)
  strings[5] := '(not* a // comment {';                         (*# expect Main.strings[5] = '(not* a // comment {' *)
  bools[5] := '$L$l$P$p$R$r$T$t' = '$0A$0A$0C$0C$0D$0D$09$09';  (*# expect Main.bools[5] = TRUE *)
  bools[6] := '$N$n' = '$0A$0A';                                (*# expect Main.bools[6] = TRUE *)
  wstrings[1] := "a'b$0041$"";                                  (*# expect Main.wstrings[1] = "a'bA$"" *)
  wstrings[2] := WSTRING#"größe";                               (*# expect Main.wstrings[2] = "größe" *)
  chars[1] := 'x';                                              (*# expect Main.chars[1] = 'x' *)
  chars[2] := CHAR#'$41';                                       (*# expect Main.chars[2] = 'A' *)
  chars[3] := CHAR#16#42;                                       (*# expect Main.chars[3] = 'B' *)
  wchars[1] := WCHAR#"é";                                       (*# expect Main.wchars[1] = "é" *)
  times[1] := T#1.5d;                                           (*# expect Main.times[1] = T#1d12h *)
  times[2] := t#1D_2H_3M_4S_5.5MS;                              (*# expect Main.times[2] = T#1d2h3m4s5ms500us *)
  times[3] := time#25h;                                         (*# expect Main.times[3] = T#1d1h *)
  times[4] := T#1.25m;                                          (*# expect Main.times[4] = T#1m15s *)
  times[5] := T#-14ms;                                          (*# expect Main.times[5] = T#-14ms *)
  times[6] := T#+90s;                                           (*# expect Main.times[6] = T#1m30s *)
  times[7] := T#1_000ms;                                        (*# expect Main.times[7] = T#1s *)
  times[8] := T#1d5s;                                           (*# expect Main.times[8] = T#1d5s *)
  times[9] := T#0.000000001s;                                   (*# expect Main.times[9] = T#1ns *)
  times[10] := T#106751d23h47m16s854ms775us807ns;
  (*# expect Main.times[10] = T#106751d23h47m16s854ms775us807ns *)
  ltimes[1] := LTIME#5m_30s_500ms_100.1us;
  (*# expect Main.ltimes[1] = LTIME#5m30s500ms100us100ns *)
  dates[1] := DATE#1969-12-31;                                  (*# expect Main.dates[1] = D#1969-12-31 *)
  dates[2] := d#2000-2-29;                                      (*# expect Main.dates[2] = D#2000-02-29 *)
  tods[1] := tod#0:0:0;                                         (*# expect Main.tods[1] = TOD#00:00:00 *)
  tods[2] := TIME_OF_DAY#23:59:59.999_999_999;                  (*# expect Main.tods[2] = TOD#23:59:59.999999999 *)
  dts[1] := DATE_AND_TIME#1900-03-01-1:02:03.5;                 (*# expect Main.dts[1] = DT#1900-03-01-01:02:03.5 *)
  bools[7] := LDATE#2012-02-29 = D#2012-02-29 AND LD#2012-02-29 = D#2012-02-29; (*# expect Main.bools[7] = TRUE *)
  bools[8] := LTOD#15:36:55.36 = LTIME_OF_DAY#15:36:55.360;     (*# expect Main.bools[8] = TRUE *)
  bools[9] := LDT#1984-06-25-15:36:55 < LDATE_AND_TIME#1984-06-25-15:36:55.000000001; (*# expect Main.bools[9] = TRUE *)
END_PROGRAM
