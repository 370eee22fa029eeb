(* Arithmetic on durations and dates, and taking them apart. *)
PROGRAM Main
  VAR
    t : TIME := T#1h30m; long : LTIME := LTIME#1us; clock : TOD := TOD#23:00:00; day : DATE := D#2024-02-29;
    stamp : DT := DT#2023-12-31-23:00:00; factor : REAL := 1.5; n : INT := -4;
    year : UINT; month, date_, hour, minute, second : USINT; milli : INT; old_year, old_month, old_day : INT; valid : BOOL := TRUE;
  END_VAR
  VAR
    times : ARRAY[1..8] OF TIME; ltimes : ARRAY[1..2] OF LTIME; tods : ARRAY[1..3] OF TOD;
    dts : ARRAY[1..5] OF DT; bools : ARRAY[1..1] OF BOOL; dates : ARRAY[1..2] OF DATE;
    ints : ARRAY[1..1] OF INT;
  END_VAR
  times[1] := ADD_TIME(t, t) - SUB_TIME(t, T#1h);               (*# expect Main.times[1] = T#2h30m *)
  times[2] := t * factor + 2 * t;                               (*# expect Main.times[2] = T#5h15m *)
  times[3] := t / n;                                            (*# expect Main.times[3] = T#-22m30s *)
  times[4] := MUL_TIME(t, 2) + DIV_TIME(t, factor) + MULTIME(t, n) + DIVTIME(t, 90);
  (*# expect Main.times[4] = T#-1h59m *)
  times[5] := ABS(-t);                                          (*# expect Main.times[5] = T#1h30m *)
  ltimes[1] := t + long;                                        (*# expect Main.ltimes[1] = LTIME#1h30m1us *)
  ltimes[2] := MUL_LTIME(long, 3);                              (*# expect Main.ltimes[2] = LTIME#3us *)
  tods[1] := ADD_TOD_TIME(clock, t);                            (*# expect Main.tods[1] = TOD#00:30:00 *)
  tods[2] := SUB_TOD_TIME(clock, T#23h1ms);                     (*# expect Main.tods[2] = TOD#23:59:59.999 *)
  times[6] := SUB_TOD_TOD(TOD#01:00:00, clock);                 (*# expect Main.times[6] = T#-22h *)
  dts[1] := ADD_DT_TIME(stamp, t);                              (*# expect Main.dts[1] = DT#2024-01-01-00:30:00 *)
  dts[2] := SUB_DT_TIME(stamp, T#365d);                         (*# expect Main.dts[2] = DT#2022-12-31-23:00:00 *)
  times[7] := SUB_DT_DT(stamp, DT#2023-01-01-00:00:00);         (*# expect Main.times[7] = T#364d23h *)
  times[8] := SUB_DATE_DATE(day, D#2023-02-28);                 (*# expect Main.times[8] = T#366d *)
  bools[1] := SUB_LDT_LDT(ADD_LDT_LTIME(stamp, long), stamp) = long AND SUB_LTOD_LTOD(ADD_LTOD_LTIME(clock, long), clock) = long;
  (*# expect Main.bools[1] = TRUE *)
  dts[3] := CONCAT_DATE_TOD(day, clock);                        (*# expect Main.dts[3] = DT#2024-02-29-23:00:00 *)
  dts[4] := CONCAT(day, clock);                                 (*# expect Main.dts[4] = DT#2024-02-29-23:00:00 *)
  dates[1] := CONCAT_DATE(2000, 2, 29);                         (*# expect Main.dates[1] = D#2000-02-29 *)
  tods[3] := CONCAT_TOD(16, 33, 12, 5);                         (*# expect Main.tods[3] = TOD#16:33:12.005 *)
  dts[5] := CONCAT_DT(1900, 3, 1, 0, 0, 1, 0);                  (*# expect Main.dts[5] = DT#1900-03-01-00:00:01 *)
  ints[1] := DAY_OF_WEEK(day) * 10 + DAY_OF_WEEK(D#1969-12-28); (*# expect Main.ints[1] = 40 *)
  dates[2] := CONCAT_DATE(YEAR := 2023, MONTH := 2, DAY := 29, ENO => valid); (*# expect Main.dates[2] = D#1970-01-01 *)
(*# expect Main.valid = FALSE *)
  SPLIT_DT(DT#2024-02-29-13:14:15.016, year, month, date_, hour, minute, second, milli);
(*# expect Main.year = 2024 *) (*# expect Main.month = 2 *) (*# expect Main.date_ = 29 *) (*# expect Main.hour = 13 *)
(*# expect Main.minute = 14 *) (*# expect Main.second = 15 *) (*# expect Main.milli = 16 *)
  SPLIT_DATE(IN := D#1899-12-31, YEAR => old_year, MONTH => old_month, DAY => old_day);
(*# expect Main.old_year = 1899 *) (*# expect Main.old_month = 12 *) (*# expect Main.old_day = 31 *)
END_PROGRAM
