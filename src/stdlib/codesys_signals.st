// The signal generators, function manipulators and analogue monitors of the library Util.

// Starts high. Without ENABLE, the output stays as it is.
FUNCTION_BLOCK BLINK
  VAR_INPUT ENABLE : BOOL; TIMELOW, TIMEHIGH : TIME; END_VAR
  VAR_OUTPUT OUT : BOOL; END_VAR
  VAR since : TIME; running : BOOL; END_VAR
  VAR_TEMP now : TIME; END_VAR
  now := LTIME_TO_TIME(__NOW());
  IF ENABLE AND (NOT running OR now - since >= SEL(OUT, TIMELOW, TIMEHIGH)) THEN
    OUT := NOT OUT OR NOT running;
    since := now;
  END_IF;
  running := ENABLE;
END_FUNCTION_BLOCK

// The frequency of rising edges in hertz, over the last 1 to 10 periods.
FUNCTION_BLOCK FREQ_MEASURE
  VAR_INPUT IN : BOOL; PERIODS : INT := 1; RESET : BOOL; END_VAR
  VAR_OUTPUT OUT : REAL; VALID : BOOL; END_VAR
  VAR ages : ARRAY[0..10] OF LREAL; edges : INT; M : BOOL; clock : __Stopwatch; END_VAR
  VAR_TEMP i, count : INT; END_VAR
  clock();
  FOR i := 0 TO 10 DO ages[i] := ages[i] + clock.milliseconds; END_FOR;
  count := LIMIT(1, PERIODS, 10);
  IF RESET THEN
    edges := 0;
    OUT := 0.0;
    VALID := FALSE;
  ELSIF IN AND NOT M THEN
    FOR i := 10 TO 1 BY -1 DO ages[i] := ages[i - 1]; END_FOR;
    ages[0] := 0.0;
    IF edges <= 10 THEN edges := edges + 1; END_IF;
    VALID := edges > count AND ages[count] > 0.0;
    IF VALID THEN OUT := LREAL_TO_REAL(1000.0 * INT_TO_LREAL(count) / ages[count]); END_IF;
  ELSIF ages[0] * OUT > 3000.0 THEN
    // Three periods have passed without an edge.
    VALID := FALSE;
  END_IF;
  M := IN;
END_FUNCTION_BLOCK

TYPE GEN_MODE : (TRIANGLE, TRIANGLE_POS, SAWTOOTH_RISE, SAWTOOTH_FALL, RECTANGLE, SINUS, COSINUS); END_TYPE

// A period lasts PERIOD if BASE is TRUE, else CYCLES calls.
FUNCTION_BLOCK GEN
  VAR_INPUT MODE : GEN_MODE; BASE : BOOL; PERIOD : TIME := T#1s; CYCLES : INT := 1000; AMPLITUDE : INT; RESET : BOOL; END_VAR
  VAR_OUTPUT OUT : INT; END_VAR
  VAR position : LREAL; clock : __Stopwatch; END_VAR
  VAR_TEMP length, phase, level : LREAL; END_VAR
  clock();
  length := SEL(BASE, INT_TO_LREAL(CYCLES), TIME_TO_LREAL(PERIOD));
  IF RESET OR length <= 0.0 THEN
    position := 0.0;
    OUT := 0;
    RETURN;
  END_IF;
  IF BASE THEN position := position + clock.milliseconds; END_IF;
  position := position - length * LINT_TO_LREAL(TRUNC(position / length));
  phase := position / length;
  IF NOT BASE THEN position := position + 1.0; END_IF;
  CASE MODE OF
    GEN_MODE.TRIANGLE: level := 1.0 - 4.0 * ABS(phase - 0.5);
    GEN_MODE.TRIANGLE_POS: level := 1.0 - 2.0 * ABS(phase - 0.5);
    GEN_MODE.SAWTOOTH_RISE: level := 2.0 * phase - 1.0;
    GEN_MODE.SAWTOOTH_FALL: level := 1.0 - 2.0 * phase;
    GEN_MODE.RECTANGLE: level := SEL(phase < 0.5, LREAL#1.0, -1.0);
    GEN_MODE.SINUS: level := SIN(2.0 * PI * phase);
    GEN_MODE.COSINUS: level := COS(2.0 * PI * phase);
  END_CASE;
  OUT := LREAL_TO_INT(level * INT_TO_LREAL(AMPLITUDE));
END_FUNCTION_BLOCK

TYPE POINT : STRUCT X, Y : INT; END_STRUCT; END_TYPE

// ERR is 1 if the points are not in rising order, 2 if IN is outside them, and 4 if N is not between 2 and 11.
FUNCTION_BLOCK CHARCURVE
  VAR_INPUT IN : INT; N : BYTE; END_VAR
  VAR_IN_OUT P : ARRAY[0..10] OF POINT; END_VAR
  VAR_OUTPUT OUT : INT; ERR : BYTE; END_VAR
  VAR_TEMP i, last : INT; rise, run : LINT; END_VAR
  OUT := 0;
  ERR := 4;
  IF N < 2 OR N > 11 THEN RETURN; END_IF;
  last := BYTE_TO_INT(N) - 1;
  ERR := 1;
  FOR i := 1 TO last DO
    IF P[i].X <= P[i - 1].X THEN RETURN; END_IF;
  END_FOR;
  ERR := 2;
  IF IN < P[0].X OR IN > P[last].X THEN RETURN; END_IF;
  ERR := 0;
  i := 1;
  WHILE IN > P[i].X DO i := i + 1; END_WHILE;
  rise := INT_TO_LINT(P[i].Y) - P[i - 1].Y;
  run := INT_TO_LINT(P[i].X) - P[i - 1].X;
  OUT := LINT_TO_INT(P[i - 1].Y + rise * (INT_TO_LINT(IN) - P[i - 1].X) / run);
END_FUNCTION_BLOCK

// OUT follows IN by at most ASCEND or DESCEND in each TIMEBASE, or in each call if that is zero. RESET holds it.
FUNCTION_BLOCK RAMP_REAL
  VAR_INPUT IN, ASCEND, DESCEND : REAL; TIMEBASE : TIME; RESET : BOOL; END_VAR
  VAR_OUTPUT OUT : REAL; END_VAR
  VAR core : __Ramp; END_VAR
  core(IN := IN, ASCEND := ASCEND, DESCEND := DESCEND, TIMEBASE := TIMEBASE, RESET := RESET);
  OUT := LREAL_TO_REAL(core.OUT);
END_FUNCTION_BLOCK

FUNCTION_BLOCK RAMP_INT
  VAR_INPUT IN, ASCEND, DESCEND : INT; TIMEBASE : TIME; RESET : BOOL; END_VAR
  VAR_OUTPUT OUT : INT; END_VAR
  VAR core : __Ramp; END_VAR
  core(IN := IN, ASCEND := ASCEND, DESCEND := DESCEND, TIMEBASE := TIMEBASE, RESET := RESET);
  OUT := LREAL_TO_INT(core.OUT);
END_FUNCTION_BLOCK

// TRUE from when IN falls below LOW until it rises above HIGH.
FUNCTION_BLOCK HYSTERESIS
  VAR_INPUT IN, HIGH, LOW : INT; END_VAR
  VAR_OUTPUT OUT : BOOL; END_VAR
  OUT := IN < LOW OR (OUT AND IN <= HIGH);
END_FUNCTION_BLOCK

FUNCTION_BLOCK LIMITALARM
  VAR_INPUT IN, HIGH, LOW : INT; END_VAR
  VAR_OUTPUT O, U, IL : BOOL; END_VAR
  O := IN > HIGH;
  U := IN < LOW;
  IL := NOT (O OR U);
END_FUNCTION_BLOCK

FUNCTION_BLOCK __Ramp
  VAR_INPUT IN, ASCEND, DESCEND : LREAL; TIMEBASE : TIME; RESET : BOOL; END_VAR
  VAR_OUTPUT OUT : LREAL; END_VAR
  VAR clock : __Stopwatch; END_VAR
  VAR_TEMP share : LREAL := 1.0; END_VAR
  clock();
  IF TIMEBASE <> T#0s THEN share := clock.milliseconds / TIME_TO_LREAL(TIMEBASE); END_IF;
  IF NOT RESET THEN OUT := LIMIT(OUT - ABS(DESCEND) * share, IN, OUT + ABS(ASCEND) * share); END_IF;
END_FUNCTION_BLOCK
