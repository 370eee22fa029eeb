(* Numeric, arithmetic, bit, selection and comparison functions. *)
TYPE Light : (Red, Amber, Green); Pair : STRUCT a, b : INT; END_STRUCT; END_TYPE
TYPE Frame : STRUCT words : ARRAY[0..0, -1..0] OF WORD; inner : Pair; name : STRING[2]; flag : BOOL; END_STRUCT; END_TYPE
PROGRAM Main
  VAR
    half : REAL := 0.5; two : LREAL := 2.0; zero : REAL; i : INT := -5; j : INT := 3; least : DINT := -2147483648; minus : DINT := -1;
    b : BYTE := 16#81; w : WORD := 16#8001; d : DWORD := 16#80000001; l : LWORD := 16#8000000000000001; yes : BOOL := TRUE;
    big : ULINT := 18446744073709551615; count : USINT := 33; lamp : Light := Amber; p : Pair := (a := 1); q : Pair := (b := 2);
    s : STRING := 'b'; t : TIME := T#1s; n : INT := 32767;
    frame : Frame := (words := [16#1234, 1], inner := (a := 1), name := 'ab', flag := TRUE);
  END_VAR
  VAR
    ints : ARRAY[1..11] OF INT; dints : ARRAY[1..5] OF DINT; reals : ARRAY[1..10] OF REAL;
    lreals : ARRAY[1..7] OF LREAL; bools : ARRAY[1..7] OF BOOL; ulints : ARRAY[1..2] OF ULINT;
    bytes : ARRAY[1..5] OF BYTE; words : ARRAY[1..7] OF WORD; dwords : ARRAY[1..3] OF DWORD;
    lwords : ARRAY[1..2] OF LWORD; times : ARRAY[1..1] OF TIME; strings : ARRAY[1..3] OF STRING;
    lights : ARRAY[1..2] OF Light; pairs : ARRAY[1..1] OF Pair;
  END_VAR
  ints[1] := ABS(i) + ABS(IN := j);                             (*# expect Main.ints[1] = 8 *)
  dints[1] := ABS(least);                                       (*# expect Main.dints[1] = -2147483648 *)
  dints[2] := least / minus;                                    (*# expect Main.dints[2] = -2147483648 *)
  dints[3] := least MOD minus;                                  (*# expect Main.dints[3] = 0 *)
  reals[1] := ABS(-half);                                       (*# expect Main.reals[1] = 0.5 *)
  lreals[1] := SQRT(two);                                       (*# expect Main.lreals[1] = 1.414213562 *)
  reals[2] := SQRT(16) + SQRT(j + 1);                           (*# expect Main.reals[2] = 6.0 *)
  lreals[2] := LN(EXP(two)) + LOG(1000.0);                      (*# expect Main.lreals[2] = 5.0 *)
  reals[3] := SIN(half);                                        (*# expect Main.reals[3] = 0.47942554 *)
  reals[4] := COS(half);                                        (*# expect Main.reals[4] = 0.87758256 *)
  reals[5] := TAN(half);                                        (*# expect Main.reals[5] = 0.54630249 *)
  reals[6] := ASIN(half);                                       (*# expect Main.reals[6] = 0.52359878 *)
  reals[7] := ACOS(half);                                       (*# expect Main.reals[7] = 1.04719755 *)
  reals[8] := ATAN(half);                                       (*# expect Main.reals[8] = 0.46364761 *)
  lreals[3] := ATAN2(X := -two, Y := two);                      (*# expect Main.lreals[3] = 2.35619449 *)
  lreals[4] := EXPT(two, i);                                    (*# expect Main.lreals[4] = 0.03125 *)
  lreals[5] := EXPT(-two, j);                                   (*# expect Main.lreals[5] = -8.0 *)
  lreals[6] := EXPT(two, half);                                 (*# expect Main.lreals[6] = 1.414213562 *)
  reals[9] := 2 ** j;                                           (*# expect Main.reals[9] = 8.0 *)
  bools[1] := IS_VALID(half / zero) OR IS_VALID(zero / zero) OR NOT IS_VALID(half); (*# expect Main.bools[1] = FALSE *)
  bools[2] := zero / zero = zero / zero OR zero / zero >= zero OR NOT (zero / zero <> zero);
  (*# expect Main.bools[2] = FALSE *)
  ints[2] := ADD(i, j, 10, 100) + MUL(IN1 := j, IN2 := 2, IN3 := 2); (*# expect Main.ints[2] = 120 *)
  ints[3] := SUB(IN2 := j, IN1 := i) * DIV(i, 2) + MOD(i, j) + MOVE(j); (*# expect Main.ints[3] = 17 *)
  ints[4] := ADD_INT(i, j) + ABS_INT(i) + MAX_INT(i, 0);        (*# expect Main.ints[4] = 3 *)
  dints[4] := n + 1;                                            (*# expect Main.dints[4] = 32768 *)
  dints[5] := MOVE(n + 1);                                      (*# expect Main.dints[5] = -32768 *)
  ulints[1] := big / 2 + big MOD 10;                            (*# expect Main.ulints[1] = 9223372036854775812 *)
  bytes[1] := SHL(b, 1);                                        (*# expect Main.bytes[1] = 16#02 *)
  bytes[2] := SHR(IN := b, N := 7);                             (*# expect Main.bytes[2] = 16#01 *)
  bytes[3] := ROL(b, j);                                        (*# expect Main.bytes[3] = 16#0C *)
  bytes[4] := ROR(b, count);                                    (*# expect Main.bytes[4] = 16#C0 *)
  bytes[5] := SHL(b, 8) OR SHR(b, count) OR SHL(b, i);          (*# expect Main.bytes[5] = 16#00 *)
  words[1] := ROR(w, 4);                                        (*# expect Main.words[1] = 16#1800 *)
  words[2] := SHL(b, 4);                                        (*# expect Main.words[2] = 16#0010 *)
  words[3] := SHL(1, j);                                        (*# expect Main.words[3] = 16#0008 *)
  words[4] := NOT b;                                            (*# expect Main.words[4] = 16#007E *)
  dwords[1] := ROL(d, count);                                   (*# expect Main.dwords[1] = 16#00000003 *)
  dwords[2] := SHR(d, count) OR SHL(d, 32);                     (*# expect Main.dwords[2] = 16#00000000 *)
  lwords[1] := SHR(l, count);                                   (*# expect Main.lwords[1] = 16#0000000040000000 *)
  lwords[2] := ROR(l, 64);                                      (*# expect Main.lwords[2] = 16#8000000000000001 *)
  words[5] := AND(w, 16#FF00, 16#F000) OR XOR(b, 1, 2) OR NOT(IN := 16#FFEF); (*# expect Main.words[5] = 16#8092 *)
  bools[3] := AND(yes, yes, NOT yes) OR XOR(yes, yes, yes);     (*# expect Main.bools[3] = TRUE *)
  ints[5] := SEL(yes, i, j) * 10 + SEL(G := NOT yes, IN0 := 1, IN1 := 2); (*# expect Main.ints[5] = 31 *)
  ints[6] := MUX(j, 0, 1, 2, 3, 4, 5) + MUX(K := 0, IN0 := 10, IN1 := 20); (*# expect Main.ints[6] = 13 *)
  ints[7] := MIN(j, i, 0) * MAX(j, i, 0);                       (*# expect Main.ints[7] = -15 *)
  ints[8] := LIMIT(-2, i, 2) * 10 + LIMIT(-2, j, 2);            (*# expect Main.ints[8] = -18 *)
  ints[9] := LIMIT(5, j, 1);                                    (*# expect Main.ints[9] = 1 *)
  ulints[2] := MAX(big, 1);                                     (*# expect Main.ulints[2] = 18446744073709551615 *)
  lreals[7] := MAX(half, two, j);                               (*# expect Main.lreals[7] = 3.0 *)
  times[1] := LIMIT(T#0s, -t, T#2s) + MAX(t, T#2s);             (*# expect Main.times[1] = T#2s *)
  words[6] := MAX(w, b);                                        (*# expect Main.words[6] = 16#8001 *)
  bools[4] := MIN(yes, FALSE);                                  (*# expect Main.bools[4] = FALSE *)
  strings[1] := MAX(s, 'ab', 'ba');                             (*# expect Main.strings[1] = 'ba' *)
  strings[2] := MUX(j - 2, 'zero', CONCAT(s, s), s);            (*# expect Main.strings[2] = 'bb' *)
  strings[3] := SEL(yes, s, 'longer');                          (*# expect Main.strings[3] = 'longer' *)
  lights[1] := SEL(yes, Red, lamp);                             (*# expect Main.lights[1] = Amber *)
  lights[2] := MUX(lamp, Green, Red, Amber);                    (*# expect Main.lights[2] = Red *)
  pairs[1] := SEL(yes, p, q);                                   (*# expect Main.pairs[1] = (a := 0, b := 2) *)
  bools[5] := GT(j, 0, i) AND GE(j, j, i) AND EQ(j, 3, j) AND LE(i, i, j) AND LT(i, 0, j) AND NE(i, j);
  (*# expect Main.bools[5] = TRUE *)
  bools[6] := GT(j, i, 0) OR EQ(j, j, i) OR LT(i, j, j);        (*# expect Main.bools[6] = FALSE *)
  bools[7] := big > 1 AND l > 1 AND d > w AND EQ(lamp, Amber) AND LT('a', s, 'c'); (*# expect Main.bools[7] = TRUE *)
  words[7] := TO_BIG_ENDIAN(w);                                 (*# expect Main.words[7] = 16#0180 *)
  dwords[3] := FROM_BIG_ENDIAN(d);                              (*# expect Main.dwords[3] = 16#01000080 *)
  ints[10] := TO_BIG_ENDIAN(i);                                 (*# expect Main.ints[10] = -1025 *)
  ints[11] := TO_LITTLE_ENDIAN(i);                              (*# expect Main.ints[11] = -5 *)
  reals[10] := FROM_BIG_ENDIAN(TO_BIG_ENDIAN(half));            (*# expect Main.reals[10] = 0.5 *)
  frame := TO_BIG_ENDIAN(frame);
  (*# expect Main.frame.words[0, -1] = 16#3412 *) (*# expect Main.frame.words[0, 0] = 16#0100 *)
  (*# expect Main.frame.inner.a = 256 *) (*# expect Main.frame.name = 'ab' *) (*# expect Main.frame.flag = TRUE *)
END_PROGRAM
