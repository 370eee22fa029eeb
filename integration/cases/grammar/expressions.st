(* Precedence, grouping, and the places that an expression can name. *)
TYPE Cell : STRUCT row : ARRAY[1..2, 1..2] OF INT; flags : DWORD; END_STRUCT; Light : (Red, Amber, Green); END_TYPE
FUNCTION Note : INT
  VAR_INPUT digit : INT; END_VAR
  VAR_IN_OUT trail : DINT; END_VAR
  trail := trail * 10 + digit; Note := digit;
END_FUNCTION
FUNCTION Made : Cell Made.row[2, 1] := 7; END_FUNCTION
PROGRAM Main
  VAR
    yes : BOOL := TRUE; no : BOOL; two : INT := 2; three : INT := 3; zero : INT; x : REAL := 2.0; trail, skipped : DINT;
    cells : ARRAY[0..1] OF Cell := [(row := [1, 2, 3, 4]), (flags := 16#12345678)]; lamp : Light := Amber;
    w : WORD := 16#00FF; l : LWORD; s : STRING := 'abc'; small : SINT := -128; u : USINT := 200; big : UDINT := 4000000000;
  END_VAR
  VAR
    bools : ARRAY[1..14] OF BOOL; ints : ARRAY[1..16] OF INT; reals : ARRAY[1..6] OF REAL;
    words : ARRAY[1..2] OF WORD; bytes : ARRAY[1..1] OF BYTE; chars : ARRAY[1..1] OF CHAR;
    lints : ARRAY[1..1] OF LINT; usints : ARRAY[1..2] OF USINT; udints : ARRAY[1..1] OF UDINT;
    dints : ARRAY[1..1] OF DINT;
  END_VAR
  bools[1] := yes OR yes XOR yes;                               (*# expect Main.bools[1] = TRUE *)
  bools[2] := yes XOR yes AND no;                               (*# expect Main.bools[2] = TRUE *)
  bools[3] := no & no = no;                                     (*# expect Main.bools[3] = FALSE *)
  bools[4] := yes = two < three;                                (*# expect Main.bools[4] = TRUE *)
  bools[5] := two + 1 >= three AND two <> three AND two <= 2 AND three > two; (*# expect Main.bools[5] = TRUE *)
  bools[6] := NOT no AND no;                                    (*# expect Main.bools[6] = FALSE *)
  bools[7] := NOT NOT yes;                                      (*# expect Main.bools[7] = TRUE *)
  bools[8] := no < yes;                                         (*# expect Main.bools[8] = TRUE *)
  ints[1] := 20 - three - two;                                  (*# expect Main.ints[1] = 15 *)
  ints[2] := 100 / three / two;                                 (*# expect Main.ints[2] = 16 *)
  ints[3] := 7 MOD three * two + 1;                             (*# expect Main.ints[3] = 3 *)
  ints[4] := -two * -three;                                     (*# expect Main.ints[4] = 6 *)
  ints[5] := two - -three;                                      (*# expect Main.ints[5] = 5 *)
  ints[6] := -7 MOD three;                                      (*# expect Main.ints[6] = -1 *)
  ints[7] := 7 MOD -three;                                      (*# expect Main.ints[7] = 1 *)
  ints[8] := -7 / two;                                          (*# expect Main.ints[8] = -3 *)
  ints[9] := three MOD zero;                                    (*# expect Main.ints[9] = 0 *)
  ints[10] := 7 / 2 * two;                                      (*# expect Main.ints[10] = 6 *)
  reals[1] := x ** 3 ** 2;                                      (*# expect Main.reals[1] = 64.0 *)
  reals[2] := 3.0 * x ** -1;                                    (*# expect Main.reals[2] = 1.5 *)
  reals[3] := three / two;                                      (*# expect Main.reals[3] = 1.0 *)
  reals[4] := three / x;                                        (*# expect Main.reals[4] = 1.5 *)
  reals[5] := three * 0.5;                                      (*# expect Main.reals[5] = 1.5 *)
  reals[6] := (three / two) * 1.5;                              (*# expect Main.reals[6] = 1.5 *)
  ints[11] := cells[zero].row[two, three - two];                (*# expect Main.ints[11] = 3 *)
  ints[12] := cells[0].row[cells[0].row[1, 2], 2];              (*# expect Main.ints[12] = 4 *)
  ints[13] := Made().row[2, 1];                                 (*# expect Main.ints[13] = 7 *)
  bools[9] := lamp > Red AND lamp <> Light#Green;               (*# expect Main.bools[9] = TRUE *)
  bools[10] := cells[1].flags.%X3 AND NOT cells[1].flags.2;     (*# expect Main.bools[10] = TRUE *)
  words[1] := cells[1].flags.%W1;                               (*# expect Main.words[1] = 16#1234 *)
  bytes[1] := cells[1].flags.%W1.%B0;                           (*# expect Main.bytes[1] = 16#34 *)
  words[2] := NOT w XOR 16#0F0F AND w OR 1;                     (*# expect Main.words[2] = 16#FF0F *)
  chars[1] := s[two];                                           (*# expect Main.chars[1] = 'b' *)
  bools[11] := small < u AND small < big AND big > three;       (*# expect Main.bools[11] = TRUE *)
  lints[1] := small + big;                                      (*# expect Main.lints[1] = 3999999872 *)
  ints[14] := -small;                                           (*# expect Main.ints[14] = 128 *)
  ints[15] := u + u;                                            (*# expect Main.ints[15] = 400 *)
  usints[1] := u + u;                                           (*# expect Main.usints[1] = 144 *)
  usints[2] := (u + u) / 2;                                     (*# expect Main.usints[2] = 200 *)
  bools[12] := u - 201 < 0;                                     (*# expect Main.bools[12] = TRUE *)
  udints[1] := big + big;                                       (*# expect Main.udints[1] = 3705032704 *)
  bools[13] := 'abc' < 'abd' AND s > 'ab' AND s < 'b' AND 'Z' < s; (*# expect Main.bools[13] = TRUE *)
  bools[14] := no AND Note(1, skipped) = 1 OR yes OR Note(2, skipped) = 2; (*# expect Main.bools[14] = TRUE *)
  ints[16] := Note(1, trail) + Note(2, trail) * Note(3, trail); (*# expect Main.ints[16] = 7 *)
  dints[1] := trail + Note(4, trail);                           (*# expect Main.dints[1] = 127 *)
  l.%D1 := 16#AABBCCDD; l.%B0 := 1; l.%X63 := FALSE;            (*# expect Main.l = 16#2ABBCCDD00000001 *)
  s[1] := 'x';                                                  (*# expect Main.s = 'xbc' *)
  (*# expect Main.skipped = 0 *)
END_PROGRAM
