// The mathematical blocks and controllers of the library Util.

// The change of IN in a second. TM is the time since the last call, in milliseconds.
FUNCTION_BLOCK DERIVATIVE
  VAR_INPUT IN : REAL; TM : DWORD; RESET : BOOL; END_VAR
  VAR_OUTPUT OUT : REAL; END_VAR
  VAR past : ARRAY[1..3] OF REAL; gaps : ARRAY[1..2] OF REAL; started : BOOL; END_VAR
  VAR_TEMP gap : REAL; END_VAR
  gap := DWORD_TO_REAL(TM) / 1000.0;
  IF RESET OR NOT started THEN
    past[1] := past[2] := past[3] := IN;
    gaps[1] := gaps[2] := gap;
    OUT := 0.0;
    started := TRUE;
  ELSIF TM > 0 THEN
    OUT := (3.0 * (IN - past[3]) + past[1] - past[2]) / (3.0 * gap + 4.0 * gaps[1] + 3.0 * gaps[2]);
    past[3] := past[2];
    past[2] := past[1];
    past[1] := IN;
    gaps[2] := gaps[1];
    gaps[1] := gap;
  END_IF;
END_FUNCTION_BLOCK

// The integral of IN over seconds. After an overflow it stands still until it is reset.
FUNCTION_BLOCK INTEGRAL
  VAR_INPUT IN : REAL; TM : DWORD; RESET : BOOL; END_VAR
  VAR_OUTPUT OUT : REAL; OVERFLOW : BOOL; END_VAR
  VAR_TEMP sum : REAL; END_VAR
  IF RESET THEN
    OUT := 0.0;
    OVERFLOW := FALSE;
  ELSIF NOT OVERFLOW THEN
    sum := OUT + IN * (DWORD_TO_REAL(TM) / 1000.0);
    OVERFLOW := NOT (ABS(sum) < 3.4E38);
    IF NOT OVERFLOW THEN OUT := sum; END_IF;
  END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK LIN_TRAFO
  VAR_INPUT IN, IN_MIN, IN_MAX, OUT_MIN, OUT_MAX : REAL; END_VAR
  VAR_OUTPUT OUT : REAL; ERROR : BOOL; END_VAR
  ERROR := IN_MIN = IN_MAX OR IN < MIN(IN_MIN, IN_MAX) OR IN > MAX(IN_MIN, IN_MAX);
  IF NOT ERROR THEN OUT := OUT_MIN + (IN - IN_MIN) * (OUT_MAX - OUT_MIN) / (IN_MAX - IN_MIN); END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK STATISTICS_INT
  VAR_INPUT IN : INT; RESET : BOOL; END_VAR
  VAR_OUTPUT MN : INT := 32767; MX : INT := -32768; AVG : INT; END_VAR
  VAR sum, count : LINT; END_VAR
  IF RESET THEN
    MN := 32767;
    MX := -32768;
    AVG := 0;
    sum := count := 0;
  ELSE
    MN := MIN(MN, IN);
    MX := MAX(MX, IN);
    sum := sum + IN;
    count := count + 1;
    AVG := LINT_TO_INT(sum / count);
  END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK STATISTICS_REAL
  VAR_INPUT IN : REAL; RESET : BOOL; END_VAR
  VAR_OUTPUT MN : REAL := 3.4E38; MX : REAL := -3.4E38; AVG : REAL; END_VAR
  VAR sum, count : LREAL; END_VAR
  IF RESET THEN
    MN := 3.4E38;
    MX := -3.4E38;
    AVG := 0.0;
    sum := count := 0.0;
  ELSE
    MN := MIN(MN, IN);
    MX := MAX(MX, IN);
    sum := sum + IN;
    count := count + 1.0;
    AVG := LREAL_TO_REAL(sum / count);
  END_IF;
END_FUNCTION_BLOCK

// The mean squared distance of all samples from their mean.
FUNCTION_BLOCK VARIANCE
  VAR_INPUT IN : REAL; RESET : BOOL; END_VAR
  VAR_OUTPUT OUT : REAL; END_VAR
  VAR count, mean, squares : LREAL; END_VAR
  VAR_TEMP distance : LREAL; END_VAR
  IF RESET THEN
    count := mean := squares := 0.0;
    OUT := 0.0;
  ELSE
    count := count + 1.0;
    distance := IN - mean;
    mean := mean + distance / count;
    squares := squares + distance * (IN - mean);
    OUT := LREAL_TO_REAL(squares / count);
  END_IF;
END_FUNCTION_BLOCK

// Y = Y_OFFSET + KP * (e + (integral of e) / TN + TV * de/dt), where e = SET_POINT - ACTUAL.
// Times are in seconds, and TN = 0 turns the integral off. The limits count only if Y_MIN < Y_MAX.
FUNCTION_BLOCK PID_FIXCYCLE
  VAR_INPUT ACTUAL, SET_POINT, KP, TN, TV, Y_MANUAL, Y_OFFSET, Y_MIN, Y_MAX : REAL; MANUAL, RESET : BOOL; CYCLE : REAL; END_VAR
  VAR_OUTPUT Y : REAL; LIMITS_ACTIVE, OVERFLOW : BOOL; END_VAR
  VAR area, last_error, slope : REAL; started : BOOL; END_VAR
  VAR_TEMP error, wanted : REAL; END_VAR
  error := SET_POINT - ACTUAL;
  IF RESET OR NOT started THEN
    area := slope := 0.0;
    last_error := error;
    OVERFLOW := FALSE;
    started := TRUE;
  END_IF;
  IF OVERFLOW THEN RETURN; END_IF;
  IF CYCLE > 0.0 THEN
    slope := (error - last_error) / CYCLE;
    last_error := error;
    IF TN <> 0.0 AND NOT RESET THEN area := area + error * CYCLE; END_IF;
  END_IF;
  OVERFLOW := NOT (ABS(area) < 1.0E30);
  IF OVERFLOW THEN RETURN; END_IF;
  IF MANUAL THEN
    wanted := Y_MANUAL;
  ELSIF RESET THEN
    wanted := Y_OFFSET;
  ELSIF TN <> 0.0 THEN
    wanted := Y_OFFSET + KP * (error + area / TN + TV * slope);
  ELSE
    wanted := Y_OFFSET + KP * (error + TV * slope);
  END_IF;
  LIMITS_ACTIVE := NOT MANUAL AND Y_MIN < Y_MAX AND (wanted < Y_MIN OR wanted > Y_MAX);
  Y := SEL(LIMITS_ACTIVE, wanted, LIMIT(Y_MIN, wanted, Y_MAX));
  // The integral follows an output that was imposed, so that it does not wind up and control resumes without a bump.
  IF (MANUAL OR LIMITS_ACTIVE) AND NOT RESET AND KP <> 0.0 THEN area := TN * ((Y - Y_OFFSET) / KP - error); END_IF;
END_FUNCTION_BLOCK

// As PID_FIXCYCLE, but it measures the time between calls.
FUNCTION_BLOCK PID
  VAR_INPUT ACTUAL, SET_POINT, KP, TN, TV, Y_MANUAL, Y_OFFSET, Y_MIN, Y_MAX : REAL; MANUAL, RESET : BOOL; END_VAR
  VAR_OUTPUT Y : REAL; LIMITS_ACTIVE, OVERFLOW : BOOL; END_VAR
  VAR core : PID_FIXCYCLE; clock : __Stopwatch; END_VAR
  clock();
  core(ACTUAL := ACTUAL, SET_POINT := SET_POINT, KP := KP, TN := TN, TV := TV, Y_MANUAL := Y_MANUAL,
    Y_OFFSET := Y_OFFSET, Y_MIN := Y_MIN, Y_MAX := Y_MAX, MANUAL := MANUAL, RESET := RESET,
    CYCLE := LREAL_TO_REAL(clock.milliseconds / 1000.0), Y => Y, LIMITS_ACTIVE => LIMITS_ACTIVE, OVERFLOW => OVERFLOW);
END_FUNCTION_BLOCK

FUNCTION_BLOCK PD
  VAR_INPUT ACTUAL, SET_POINT, KP, TV, Y_MANUAL, Y_OFFSET, Y_MIN, Y_MAX : REAL; MANUAL, RESET : BOOL; END_VAR
  VAR_OUTPUT Y : REAL; LIMITS_ACTIVE : BOOL; END_VAR
  VAR core : PID; END_VAR
  core(ACTUAL := ACTUAL, SET_POINT := SET_POINT, KP := KP, TV := TV, Y_MANUAL := Y_MANUAL, Y_OFFSET := Y_OFFSET,
    Y_MIN := Y_MIN, Y_MAX := Y_MAX, MANUAL := MANUAL, RESET := RESET, Y => Y, LIMITS_ACTIVE => LIMITS_ACTIVE);
END_FUNCTION_BLOCK

// The time since its last call: 0 in the first.
FUNCTION_BLOCK __Stopwatch
  VAR_OUTPUT milliseconds : LREAL; END_VAR
  VAR last : LTIME; started : BOOL; END_VAR
  IF started THEN milliseconds := LINT_TO_LREAL(LTIME_TO_LINT(__NOW() - last)) / 1.0E6; END_IF;
  last := __NOW();
  started := TRUE;
END_FUNCTION_BLOCK
