(* Nested blocks: a furnace of 12 by 16 cells that exchange heat, with a filtered, pulsed heater for each row. *)

FUNCTION Xorshift : DWORD
  VAR_INPUT x : DWORD; END_VAR
  VAR y : DWORD; END_VAR
  y := x XOR SHL(x, 13);
  y := y XOR SHR(y, 17);
  Xorshift := y XOR SHL(y, 5);
END_FUNCTION

FUNCTION_BLOCK Average
  VAR_INPUT sample : REAL; END_VAR
  VAR_OUTPUT mean : REAL; END_VAR
  VAR window : ARRAY[1..10] OF REAL; next, i : INT; END_VAR
  next := next + 1;
  IF next > 10 THEN next := 1; END_IF;
  window[next] := sample;
  mean := 0.0;
  FOR i := 1 TO 10 DO mean := mean + window[i]; END_FOR;
  mean := mean / 10.0;
END_FUNCTION_BLOCK

FUNCTION_BLOCK Pulser
  VAR_INPUT percent : REAL; END_VAR
  VAR_OUTPUT on : BOOL; END_VAR
  VAR tick : INT; END_VAR
  tick := (tick + 1) MOD 20;
  on := INT_TO_REAL(tick * 5) < percent;
END_FUNCTION_BLOCK

FUNCTION_BLOCK Zone
  VAR_INPUT measured, wanted : REAL; END_VAR
  VAR_OUTPUT heat : BOOL; END_VAR
  VAR smooth : Average; pulses : Pulser; deviation, integral : REAL; END_VAR
  smooth(sample := measured);
  deviation := wanted - smooth.mean;
  integral := LIMIT(0.0, integral + deviation * 0.01, 100.0);
  pulses(percent := deviation * 2.0 + integral, on => heat);
END_FUNCTION_BLOCK

PROGRAM Workload
  VAR
    seed : DWORD := 16#2545F491;
    cell, fresh : ARRAY[0..13, 0..17] OF REAL := [252(20.0)];
    zones : ARRAY[1..12] OF Zone;
    row, column : INT;
    hottest : REAL;
    checksum : DINT;
  END_VAR
  FOR row := 1 TO 12 DO
    seed := Xorshift(seed);
    zones[row](measured := cell[row, 8] + DINT_TO_REAL(DWORD_TO_DINT(seed AND 16#F)) * 0.125,
               wanted := 150.0 + INT_TO_REAL(row) * 10.0);
    IF zones[row].heat THEN cell[row, 7] := cell[row, 7] + 25.0; END_IF;
  END_FOR;
  FOR row := 1 TO 12 DO
    FOR column := 1 TO 16 DO
      fresh[row, column] := cell[row, column] * 0.5
        + (cell[row - 1, column] + cell[row + 1, column] + cell[row, column - 1] + cell[row, column + 1]) * 0.125;
    END_FOR;
  END_FOR;
  cell := fresh;
  hottest := 0.0;
  FOR row := 1 TO 12 DO
    FOR column := 1 TO 16 DO
      IF cell[row, column] > hottest THEN hottest := cell[row, column]; END_IF;
    END_FOR;
  END_FOR;
  checksum := (checksum * 31 + TRUNC(hottest * 100.0)) MOD 1000003;
END_PROGRAM

CONFIGURATION Bench
  RESOURCE Cpu ON PLC
    TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 1);
    PROGRAM Main WITH Cyclic : Workload;
  END_RESOURCE
END_CONFIGURATION
