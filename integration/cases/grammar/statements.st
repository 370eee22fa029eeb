(* Each statement, at the edges of its range. *)
TYPE Light : (Red, Amber, Green); Small : INT (1..3); END_TYPE
FUNCTION Classify : INT
  VAR_INPUT n : LINT; END_VAR
  VAR CONSTANT ten : INT := 10; END_VAR
  CASE n OF
    -9223372036854775808..-6, -3: Classify := 1;
    -5..-4, +0: Classify := 2;
    ten, ten + 1: ; Classify := 3;
    16#FF, 5000000000: CASE n OF 255: Classify := 4; ELSE Classify := 5; END_CASE;
  ELSE Classify := 6;
  END_CASE;
END_FUNCTION
FUNCTION Count : INT
  VAR_INPUT first, last, stride : SINT; END_VAR
  VAR i : SINT; END_VAR
  Count := 0;
  FOR i := first TO last BY stride DO Count := Count + 1; END_FOR;
END_FUNCTION
FUNCTION Grade : INT
  VAR_INPUT n : INT; END_VAR
  IF n < 0 THEN Grade := 1; ELSIF n < 5 THEN Grade := 2; ELSIF n < 9 THEN Grade := 3; RETURN; ELSE Grade := 4; END_IF
  Grade := Grade * 10;
END_FUNCTION
PROGRAM Main
  VAR i, j, after, none, a, b, c, d, e, f, g, h, k : INT; u : ULINT; down : USINT; s : Small; lamp : Light := Green; END_VAR
  VAR bits : BYTE := 16#80; word_ : STRING := 'two'; big : DINT; END_VAR
  VAR
    ints : ARRAY[1..9] OF INT;
  END_VAR
  ints[1] := Classify(-100) * 1000 + Classify(-4) * 100 + Classify(-3) * 10 + Classify(-2);
  (*# expect Main.ints[1] = 1216 *)
  ints[2] := Classify(0) * 1000 + Classify(11) * 100 + Classify(255) * 10 + Classify(5000000000);
  (*# expect Main.ints[2] = 2345 *)
  ints[3] := Count(-128, 127, 1);                               (*# expect Main.ints[3] = 256 *)
  ints[4] := Count(127, -128, -1);                              (*# expect Main.ints[4] = 256 *)
  ints[5] := Count(-128, 127, 127);                             (*# expect Main.ints[5] = 3 *)
  ints[6] := Count(127, -128, -128);                            (*# expect Main.ints[6] = 2 *)
  ints[7] := Count(5, 4, 1) + Count(4, 5, -1);                  (*# expect Main.ints[7] = 0 *)
  ints[8] := Count(5, 5, -3);                                   (*# expect Main.ints[8] = 1 *)
  ints[9] := Grade(-1) + Grade(4) + Grade(8) + Grade(9);        (*# expect Main.ints[9] = 73 *)
  FOR i := 1 TO 10 BY 4 DO ; END_FOR; after := i;               (*# expect Main.after = 13 *)
  FOR i := 3 TO 2 DO none := 1; END_FOR;                        (*# expect Main.none = 0 *)
  FOR u := 18446744073709551613 TO 18446744073709551615 DO a := a + 1; END_FOR; (*# expect Main.a = 3 *)
  FOR down := 4 TO 0 BY -2 DO b := b + 1; END_FOR;              (*# expect Main.b = 3 *)
  FOR s := 1 TO 3 DO c := c + s; END_FOR;                       (*# expect Main.c = 6 *)
  FOR big := 2147483640 TO 2147483647 BY a DO k := k + 1; END_FOR; (*# expect Main.k = 3 *)
  WHILE d < 10 DO d := d + 1; IF d MOD 2 = 0 THEN CONTINUE; END_IF; e := e + d; END_WHILE; (*# expect Main.e = 25 *)
  REPEAT f := f + 1; IF f < 100 THEN CONTINUE; END_IF; f := 0; UNTIL f >= 3 END_REPEAT; (*# expect Main.f = 3 *)
  FOR i := 1 TO 3 DO
    FOR j := 1 TO 3 DO
      CASE j OF 2: EXIT; ELSE g := g + 1; END_CASE;             (*# expect Main.g = 3 *)
      IF i = 3 THEN JMP out; END_IF;
    END_FOR;
  END_FOR;
  out: CASE lamp OF Red, Light#Amber: h := 1; Green: h := 2; END_CASE;
  CASE bits OF 16#80: h := h * 10; ELSE END_CASE;
  CASE word_ OF 'one': h := 0; 'two', 'three': h := h + 1; ELSE ; END_CASE; (*# expect Main.h = 21 *)
END_PROGRAM
