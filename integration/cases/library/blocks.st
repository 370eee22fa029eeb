(* The standard function blocks. Bit n of a trace is the output in scan n, and a scan takes 10 ms. *)
(*# scans 16 *)
PROGRAM Main
  VAR CONSTANT pattern : WORD := 2#0000_1001_1111_0010; END_VAR
  VAR
    scan : INT; in : BOOL; bit : WORD; on : TON; off : TOF; pulse : TP; long : LTON; typed : TON_LTIME; at_once : TON; up : R_TRIG; down : F_TRIG;
    set_first : SR; reset_first : RS; on_trace, off_trace, pulse_trace, long_trace, once_trace, up_trace, down_trace : WORD;
    count : CTU; countdown : CTD; both : CTUD; unsigned : CTD_UDINT; top : CTUD_LINT; clock : RTC;
  END_VAR
  bit := SHL(WORD#1, scan); in := (pattern AND bit) <> 0; scan := scan + 1;
  on(IN := in, PT := T#20ms); off(IN := in, PT := T#20ms); pulse(IN := in, PT := T#40ms);
  long(IN := in, PT := LTIME#10ms1ns); typed(IN := TRUE, PT := LTIME#1d); at_once(IN := in, PT := T#0s); up(CLK := in); down(CLK := in);
  IF on.Q THEN on_trace := on_trace OR bit; END_IF;             (*# expect Main.on_trace = 16#01C0 *)
  IF off.Q THEN off_trace := off_trace OR bit; END_IF;          (*# expect Main.off_trace = 16#3FFE *)
  (*# expect Main.off.ET = T#20ms *)
  IF pulse.Q THEN pulse_trace := pulse_trace OR bit; END_IF;    (*# expect Main.pulse_trace = 16#781E *)
  (*# expect Main.pulse.ET = T#0s *)
  IF long.Q THEN long_trace := long_trace OR bit; END_IF;       (*# expect Main.long_trace = 16#01C0 *)
  (*# expect Main.typed.ET = LTIME#150ms *)
  IF at_once.Q THEN once_trace := once_trace OR bit; END_IF;    (*# expect Main.once_trace = 16#09F2 *)
  IF up.Q THEN up_trace := up_trace OR bit; END_IF;             (*# expect Main.up_trace = 16#0812 *)
  IF down.Q THEN down_trace := down_trace OR bit; END_IF;       (*# expect Main.down_trace = 16#1205 *)
  set_first(S1 := TRUE, R := TRUE); reset_first(S := TRUE, R1 := TRUE); (*# expect Main.set_first.Q1 = TRUE *)
  (*# expect Main.reset_first.Q1 = FALSE *)
  count(CU := in, PV := 2);                                     (*# expect Main.count.CV = 3 *)
  (*# expect Main.count.Q = TRUE *)
  countdown(CD := in, LD := scan = 1, PV := 2);                 (*# expect Main.countdown.CV = -1 *)
  (*# expect Main.countdown.Q = TRUE *)
  unsigned(CD := in, LD := scan = 1, PV := 2);                  (*# expect Main.unsigned.CV = 0 *)
  both(CU := in, CD := scan = 2, PV := 2);                      (*# expect Main.both.CV = 2 *)
  (*# expect Main.both.QU = TRUE *) (*# expect Main.both.QD = FALSE *)
  top(CU := in, LD := scan = 1, PV := 9223372036854775806);     (*# expect Main.top.CV = 9223372036854775807 *)
  clock(IN := TRUE, PDT := DT#2024-12-31-23:59:59.9);           (*# expect Main.clock.CDT = DT#2025-01-01-00:00:00.05 *)
END_PROGRAM
