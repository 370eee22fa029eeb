(* Formal and non-formal calls, outputs, EN and ENO, and instances as parameters. *)
(*# scans 2 *)
FUNCTION Divide : INT
  VAR_INPUT a : INT; b : INT := 2; END_VAR
  VAR_OUTPUT rest : INT; exact : BOOL; END_VAR
  Divide := 0;
  IF b = 0 THEN ENO := FALSE; RETURN; END_IF;
  Divide := a / b; rest := a MOD b; exact := rest = 0;
END_FUNCTION
FUNCTION Swap
  VAR_IN_OUT a, b : INT; END_VAR
  VAR t : INT; END_VAR
  t := a; a := b; b := t;
END_FUNCTION
FUNCTION Sum : DINT
  VAR_INPUT grid : ARRAY[*, *] OF INT; END_VAR
  VAR i, j : DINT; END_VAR
  Sum := 0;
  FOR i := LOWER_BOUND(grid, 1) TO UPPER_BOUND(grid, 1) DO
    FOR j := LOWER_BOUND(grid, 2) TO UPPER_BOUND(grid, 2) DO Sum := Sum + grid[i, j] * j; END_FOR;
  END_FOR;
END_FUNCTION
FUNCTION Greeting : STRING[8] VAR_INPUT who : STRING; END_VAR Greeting := CONCAT('hi ', who); END_FUNCTION
TYPE Row : ARRAY[1..2] OF INT; END_TYPE
FUNCTION Reversed : Row VAR_INPUT row : Row; END_VAR Reversed[1] := row[2]; Reversed[2] := row[1]; END_FUNCTION
FUNCTION_BLOCK Adder
  VAR_INPUT x, y : INT; END_VAR
  VAR_OUTPUT total : INT; END_VAR
  total := total + x * y;
  ENO := total < 10;
END_FUNCTION_BLOCK
FUNCTION_BLOCK Watcher
  VAR_INPUT seen : Adder; END_VAR
  VAR_OUTPUT copy : INT; inner : Adder; END_VAR
  copy := seen.total; inner(x := 1, y := 1);
END_FUNCTION_BLOCK
FUNCTION_BLOCK Filler
  VAR_IN_OUT row : ARRAY[*] OF INT; END_VAR
  row[UPPER_BOUND(row, 1)] := 9;
END_FUNCTION_BLOCK
PROGRAM Main
  VAR
    rest, kept : INT := 5; p : INT := 1; q : INT := 2; wide : DINT; inexact, good, bad, off, small : BOOL; no : BOOL;
    a, b, c : Adder; w : Watcher; fill : Filler; grid : ARRAY[1..2, -1..0] OF INT := [1, 2, 3, 4]; row : Row := [1, 2];
    bank : ARRAY[1..2] OF Adder := [(x := 2, y := 2), (x := 3, y := 3)]; other, third : Row; flags : BYTE; i : INT := 2;
  END_VAR
  VAR
    ints : ARRAY[1..6] OF INT; dints : ARRAY[1..1] OF DINT; strings : ARRAY[1..1] OF STRING;
  END_VAR
  ints[1] := Divide(7, 2);                                      (*# expect Main.ints[1] = 3 *)
  ints[2] := Divide(b := 3, a := 10, rest => wide, NOT exact => inexact, ENO => good); (*# expect Main.ints[2] = 3 *)
  ints[3] := Divide(a := 9);                                    (*# expect Main.ints[3] = 4 *)
  ints[4] := Divide(a := 1, b := 0, ENO => bad);                (*# expect Main.ints[4] = 0 *)
  ints[5] := Divide(EN := no, a := 7, rest => kept, ENO => off); (*# expect Main.ints[5] = 0 *)
  ints[6] := Divide(Divide(40, 2), Divide(a := 8, exact => flags.3)); (*# expect Main.ints[6] = 5 *)
  dints[1] := Sum(grid);                                        (*# expect Main.dints[1] = -4 *)
  strings[1] := Greeting(Greeting('you there'));                (*# expect Main.strings[1] = 'hi hi yo' *)
(*# expect Main.wide = 1 *) (*# expect Main.inexact = TRUE *) (*# expect Main.good = TRUE *)
(*# expect Main.bad = FALSE *) (*# expect Main.off = FALSE *) (*# expect Main.kept = 5 *)
(*# expect Main.flags = 16#08 *)
  Swap(p, q); Swap(b := p, a := other[i]);                      (*# expect Main.p = 2 *) (*# expect Main.q = 0 *)
  (*# expect Main.other = [0, 1] *)
  row := Reversed(row); row := Reversed(Reversed(row));         (*# expect Main.row = [1, 2] *)
  a(2, 3); a(y := 1, ENO => small);                             (*# expect Main.a.total = 16 *)
  (*# expect Main.small = FALSE *)
  b.x := 4; b.y := 1; b();                                      (*# expect Main.b.total = 8 *)
  c(EN := no, x := 1, y := 1, total => rest);                   (*# expect Main.c.total = 0 *)
  (*# expect Main.rest = 5 *)
  w(seen := b);                                                 (*# expect Main.w.copy = 8 *)
  (*# expect Main.w.inner.total = 2 *)
  bank[i]();                                                    (*# expect Main.bank[2].total = 18 *)
  (*# expect Main.bank[1].total = 0 *)
  fill(row := third);                                           (*# expect Main.third = [0, 9] *)
END_PROGRAM
