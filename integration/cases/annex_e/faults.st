(* The conditions that always stop a scan. *)
TYPE Percent : INT (0..100); END_TYPE
FUNCTION Take : INT VAR_INPUT p : Percent; END_VAR Take := p; END_FUNCTION
FUNCTION Last : INT VAR_INPUT at : INT; END_VAR VAR_IN_OUT row : ARRAY[*] OF INT; END_VAR
  Last := row[at];                                              (*# fault index-out-of-bounds when Main.k=9 *)
END_FUNCTION
FUNCTION InList : INT
  VAR_INPUT n : INT; END_VAR
  LD 1
  DIV n                                                         (*# fault division-by-zero when Main.k=12 *)
  ST InList
END_FUNCTION
INTERFACE Thing METHOD Go END_METHOD END_INTERFACE
PROGRAM Main
  VAR
    k, n, zero : INT; p : Percent; t : TIME; x : REAL; grid : ARRAY[1..2, 1..2] OF INT; row : ARRAY[1..2] OF INT; it : Thing;
    d : DATE; s : STRING[4]; c : CHAR; big : ULINT := 18446744073709551615; low : ARRAY[-1..1] OF INT;
  END_VAR
  CASE k OF
    1: p := k + 100;                                            (*# fault subrange when Main.k=1 *)
    2: n := Take(-k);                                           (*# fault subrange when Main.k=2 *)
    3: FOR p := 99 TO k + 98 DO n := n + 1; END_FOR;            (*# fault subrange when Main.k=3 *)
    4: n := k / zero;                                           (*# fault division-by-zero when Main.k=4 *)
    5: t := T#1s / zero;                                        (*# fault division-by-zero when Main.k=5 *)
    6: t := T#1s / x;                                           (*# fault division-by-zero when Main.k=6 *)
    7: n := MUX(-k, 1, 2);                                      (*# fault selector-out-of-range when Main.k=7 *)
    8: n := grid[1, k - 5];                                     (*# fault index-out-of-bounds when Main.k=8 *)
    9: n := Last(0, row);
    10: it.Go();                                                (*# fault null-reference when Main.k=10 *)
    11: d := CONCAT_DATE(2023, 2, 29);                          (*# fault conversion when Main.k=11 *)
    12: n := InList(zero);
    13: c := s[k];                                              (*# fault index-out-of-bounds when Main.k=13 *)
    14: n := low[big];                                          (*# fault index-out-of-bounds when Main.k=14 *)
    15: WHILE k > 0 DO k := k + zero; END_WHILE;                (*# fault watchdog when Main.k=15 *)
  ELSE n := 1;                                                  (*# expect Main.n = 1 *)
  END_CASE;
END_PROGRAM
