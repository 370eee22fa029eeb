(* Each IL operator with each of its modifiers. *)
TYPE Light : (Red, Green); Pair : STRUCT a, b : INT; END_STRUCT; END_TYPE
PROGRAM Main
  VAR
    yes : BOOL := TRUE; no : BOOL; b : ARRAY[1..16] OF BOOL; n : ARRAY[1..8] OF INT; seven : INT := 7; two : INT := 2;
    w : WORD := 16#0FF0; w1, w2 : WORD; on : BOOL := TRUE; r : REAL; t : TIME; s, s2 : STRING; lamp : Light;
    p : Pair := (a := 1); q : Pair; u : USINT := 255; wide : DINT; step : INT := 1;
  END_VAR
  LDN no
  ST b[1]                                                       (*# expect Main.b[1] = TRUE *)
  STN b[2]                                                      (*# expect Main.b[2] = FALSE *)
  & yes
  &N no
  AND yes
  ANDN no
  ST b[3]                                                       (*# expect Main.b[3] = TRUE *)
  XOR yes
  OR no
  ST b[4]                                                       (*# expect Main.b[4] = FALSE *)
  ORN no
  XORN no
  NOT
  ST b[5]                                                       (*# expect Main.b[5] = TRUE *)
  S b[6]                                                        (*# expect Main.b[6] = TRUE *)
  R on                                                          (*# expect Main.on = FALSE *)
  LD no
  R b[6]
  S b[7]                                                        (*# expect Main.b[7] = FALSE *)
  LD w
  ANDN 16#00F0
  XOR WORD#1
  ST w1                                                         (*# expect Main.w1 = 16#0F01 *)
  STN w2                                                        (*# expect Main.w2 = 16#F0FE *)
  LD seven
  ADD 3
  MUL two
  SUB -3
  DIV two
  ST n[1]                                                       (*# expect Main.n[1] = 11 *)
  MOD 4
  ST n[two]                                                     (*# expect Main.n[2] = 3 *)
  GT two
  ST b[8]                                                       (*# expect Main.b[8] = TRUE *)
  LD seven
  GE 8
  EQ no
  NE no
  ST b[9]                                                       (*# expect Main.b[9] = TRUE *)
  LD seven
  LT( two
    MUL( two
      ADD two
    )
  )
  &( seven
    LE 7
  )
  ORN(
    LD yes
  )
  ST b[10]                                                      (*# expect Main.b[10] = TRUE *)
  (* The left side is read before the parenthesis changes it. *)
  LD step
  SUB( 5
    ST step
  )
  ST n[3]                                                       (*# expect Main.n[3] = -4 *)
  LD no
  AND( yes
    ST b[11]                                                    (*# expect Main.b[11] = TRUE *)
  )
  LD seven
  ST n[4]
  ADD 1
  ST seven
  ST n[5]                                                       (*# expect Main.n[5] = 8 *)
  LD 2
  ST r                                                          (*# expect Main.r = 2.0 *)
  ST wide                                                       (*# expect Main.wide = 2 *)
  LD u
  ADD 1
  ST u
  EQ 0
  ST b[12]                                                      (*# expect Main.b[12] = TRUE *)
  LD T#1s
  MUL two
  ADD T#5ms
  ST t                                                          (*# expect Main.t = T#2s5ms *)
  LD 'ab'
  CONCAT 'c', 'd'
  ST s
  CONCAT s
  ST s2                                                         (*# expect Main.s2 = 'abcdabcd' *)
  LD Light#Green
  ST lamp
  EQ Green
  ST b[13]                                                      (*# expect Main.b[13] = TRUE *)
  LD p
  ST q                                                          (*# expect Main.q = (a := 1, b := 0) *)
  LD two
  ADD_INT 1
  MUL_INT( 2
    ADD 2
  )
  ADD 1, 2, 3
  ST n[6]                                                       (*# expect Main.n[6] = 18 *)
  LD w.%X4
  ST %QX0.0                                                     (*# expect %QX0.0 = TRUE *)
END_PROGRAM
