(* The conditions that stop a scan only with `--checked`. *)
(*# checked *)
FUNCTION InList : INT
  VAR_INPUT n : INT; END_VAR
  LD n
  MUL n
  ST InList                                                     (*# fault overflow when Main.k=14 *)
END_FUNCTION
PROGRAM Main
  VAR
    k : INT; n : INT := 32767; d : DINT := 2147483647; u : UDINT; x : REAL := 3.0E38; zero : REAL; t : TIME := T#100000d;
    s : STRING[4] := 'abcd'; w : WORD := 16#00A0; stamp : DT := DT#2200-01-01-00:00:00; fine : INT; clock : TOD := TOD#23:00:00; ok : BOOL := TRUE;
  END_VAR
  CASE k OF
    1: n := n + k;                                              (*# fault overflow when Main.k=1 *)
    2: d := d * k;                                              (*# fault overflow when Main.k=2 *)
    3: u := u - 1;                                              (*# fault overflow when Main.k=3 *)
    4: x := x * x;                                              (*# fault overflow when Main.k=4 *)
    5: x := x / zero;                                           (*# fault division-by-zero when Main.k=5 *)
    6: n := DINT_TO_INT(d);                                     (*# fault overflow when Main.k=6 *)
    7: d := REAL_TO_DINT(x);                                    (*# fault overflow when Main.k=7 *)
    8: n := BCD_TO_INT(w);                                      (*# fault conversion when Main.k=8 *)
    9: n := STRING_TO_INT(s);                                   (*# fault conversion when Main.k=9 *)
    10: s := CONCAT(s, 'e');                                    (*# fault overflow when Main.k=10 *)
    11: s := MID(s, 1, k);                                      (*# fault index-out-of-bounds when Main.k=11 *)
    12: t := t + t;                                             (*# fault overflow when Main.k=12 *)
    13: stamp := stamp + t;                                     (*# fault overflow when Main.k=13 *)
    14: n := InList(n);
    15: w := INT_TO_BCD(n);                                     (*# fault overflow when Main.k=15 *)
  ELSE
    fine := (n + n) / 2 - 1;                                    (*# expect Main.fine = 32766 *)
    d := ADD(IN1 := d, IN2 := 1, ENO => ok);                    (*# expect Main.ok = FALSE *)
    FOR n := 32766 TO 32767 DO clock := clock + T#1h; END_FOR;  (*# expect Main.clock = TOD#01:00:00 *)
  END_CASE;
END_PROGRAM
