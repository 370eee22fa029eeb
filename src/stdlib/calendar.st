// Dates and times of day, put together and taken apart, and the real-time clock.
// Inside, an instant is a count of nanoseconds since 1970.

{attribute 'fault' := 'there is no such date'}
FUNCTION CONCAT_DATE : DATE
  VAR_INPUT
    {attribute 'any_integer'}
    YEAR, MONTH, DAY : LINT;
  END_VAR
  ENO := __IsDate(YEAR, MONTH, DAY);
  IF NOT ENO THEN RETURN; END_IF;
  CONCAT_DATE := LDT_TO_DATE(__Instant(__Midnight(YEAR, MONTH, DAY)));
END_FUNCTION

{attribute 'fault' := 'there is no such time of day'}
FUNCTION CONCAT_TOD : TOD
  VAR_INPUT
    {attribute 'any_integer'}
    HOUR, MINUTE, SECOND, MILLISECOND : LINT;
  END_VAR
  ENO := __IsClock(HOUR, MINUTE, SECOND, MILLISECOND);
  IF NOT ENO THEN RETURN; END_IF;
  CONCAT_TOD := LDT_TO_TOD(__Instant(__SinceMidnight(HOUR, MINUTE, SECOND, MILLISECOND)));
END_FUNCTION

{attribute 'fault' := 'there is no such time of day'}
FUNCTION CONCAT_LTOD : LTOD
  VAR_INPUT
    {attribute 'any_integer'}
    HOUR, MINUTE, SECOND, MILLISECOND : LINT;
  END_VAR
  ENO := __IsClock(HOUR, MINUTE, SECOND, MILLISECOND);
  IF NOT ENO THEN RETURN; END_IF;
  CONCAT_LTOD := LDT_TO_LTOD(__Instant(__SinceMidnight(HOUR, MINUTE, SECOND, MILLISECOND)));
END_FUNCTION

{attribute 'fault' := 'there is no such date and time'}
FUNCTION CONCAT_DT : DT
  VAR_INPUT
    {attribute 'any_integer'}
    YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, MILLISECOND : LINT;
  END_VAR
  ENO := __IsDate(YEAR, MONTH, DAY) AND __IsClock(HOUR, MINUTE, SECOND, MILLISECOND);
  IF NOT ENO THEN RETURN; END_IF;
  CONCAT_DT := LDT_TO_DT(CONCAT_LDT(YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, MILLISECOND));
END_FUNCTION

{attribute 'fault' := 'there is no such date and time'}
FUNCTION CONCAT_LDT : LDT
  VAR_INPUT
    {attribute 'any_integer'}
    YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, MILLISECOND : LINT;
  END_VAR
  ENO := __IsDate(YEAR, MONTH, DAY) AND __IsClock(HOUR, MINUTE, SECOND, MILLISECOND);
  IF NOT ENO THEN RETURN; END_IF;
  CONCAT_LDT := __Instant(__Midnight(YEAR, MONTH, DAY) + __SinceMidnight(HOUR, MINUTE, SECOND, MILLISECOND));
END_FUNCTION

FUNCTION CONCAT_DATE_TOD : DT
  VAR_INPUT IN1 : DATE; IN2 : TOD; END_VAR
  CONCAT_DATE_TOD := LDT_TO_DT(CONCAT_DATE_LTOD(IN1, TOD_TO_LTOD(IN2)));
END_FUNCTION

FUNCTION CONCAT_DATE_LTOD : LDT
  VAR_INPUT IN1 : DATE; IN2 : LTOD; END_VAR
  CONCAT_DATE_LTOD := DATE_TO_LDT(IN1) + (IN2 - LTOD#00:00:00);
END_FUNCTION

FUNCTION SPLIT_DATE
  VAR_INPUT IN : DATE; END_VAR
  VAR_OUTPUT
    {attribute 'any_integer'}
    YEAR, MONTH, DAY : LINT;
  END_VAR
  SPLIT_LDT(IN := DATE_TO_LDT(IN), YEAR => YEAR, MONTH => MONTH, DAY => DAY);
END_FUNCTION

FUNCTION SPLIT_TOD
  VAR_INPUT IN : TOD; END_VAR
  VAR_OUTPUT
    {attribute 'any_integer'}
    HOUR, MINUTE, SECOND, MILLISECOND : LINT;
  END_VAR
  SPLIT_LTOD(IN := TOD_TO_LTOD(IN), HOUR => HOUR, MINUTE => MINUTE, SECOND => SECOND, MILLISECOND => MILLISECOND);
END_FUNCTION

FUNCTION SPLIT_LTOD
  VAR_INPUT IN : LTOD; END_VAR
  VAR_OUTPUT
    {attribute 'any_integer'}
    HOUR, MINUTE, SECOND, MILLISECOND : LINT;
  END_VAR
  VAR total : LINT; END_VAR
  total := __Nanoseconds(LDT#1970-01-01-00:00:00 + (IN - LTOD#00:00:00)) / 1_000_000;
  HOUR := total / 3_600_000;
  MINUTE := total / 60_000 MOD 60;
  SECOND := total / 1000 MOD 60;
  MILLISECOND := total MOD 1000;
END_FUNCTION

FUNCTION SPLIT_DT
  VAR_INPUT IN : DT; END_VAR
  VAR_OUTPUT
    {attribute 'any_integer'}
    YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, MILLISECOND : LINT;
  END_VAR
  SPLIT_LDT(IN := DT_TO_LDT(IN), YEAR => YEAR, MONTH => MONTH, DAY => DAY,
    HOUR => HOUR, MINUTE => MINUTE, SECOND => SECOND, MILLISECOND => MILLISECOND);
END_FUNCTION

FUNCTION SPLIT_LDT
  VAR_INPUT IN : LDT; END_VAR
  VAR_OUTPUT
    {attribute 'any_integer'}
    YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, MILLISECOND : LINT;
  END_VAR
  VAR days, century : LINT; END_VAR
  // Years that start in March have their leap day last, and months that follow a pattern of 153 days in five.
  days := __Days(IN) + 719_468;
  century := (4 * days + 3) / 146_097;
  days := days - 146_097 * century / 4;
  YEAR := (4 * days + 3) / 1461;
  days := days - 1461 * YEAR / 4;
  MONTH := (5 * days + 2) / 153;
  DAY := days - (153 * MONTH + 2) / 5 + 1;
  YEAR := 100 * century + YEAR + MONTH / 10;
  MONTH := (MONTH + 2) MOD 12 + 1;
  SPLIT_LTOD(IN := LDT_TO_LTOD(IN), HOUR => HOUR, MINUTE => MINUTE, SECOND => SECOND, MILLISECOND => MILLISECOND);
END_FUNCTION

// 0 is Sunday.
FUNCTION DAY_OF_WEEK : USINT
  VAR_INPUT IN : DATE; END_VAR
  DAY_OF_WEEK := LINT_TO_USINT((__Days(DATE_TO_LDT(IN)) MOD 7 + 11) MOD 7);
END_FUNCTION

// A clock that a rising edge sets to PDT. It runs on the scan's time.
FUNCTION_BLOCK RTC
  VAR_INPUT
    {IF defined(codesys)}
    EN : BOOL;
    {ELSE}
    IN : BOOL;
    {END_IF}
    PDT : DT;
  END_VAR
  VAR_OUTPUT Q : BOOL; CDT : DT; END_VAR
  VAR Preset : LDT; StartTime : LTIME; END_VAR
  VAR_TEMP running : BOOL; END_VAR
  {IF defined(codesys)}
  running := EN;
  {ELSE}
  running := IN;
  {END_IF}
  IF running AND NOT Q THEN
    Preset := DT_TO_LDT(PDT);
    StartTime := __NOW();
  END_IF;
  Q := running;
  IF running THEN
    CDT := LDT_TO_DT(Preset + (__NOW() - StartTime));
  ELSE
    CDT := DT#1970-01-01-00:00:00;
  END_IF;
END_FUNCTION_BLOCK

FUNCTION __IsDate : BOOL
  VAR_INPUT YEAR, MONTH, DAY : LINT; END_VAR
  VAR length : LINT; END_VAR
  IF MONTH < 1 OR MONTH > 12 THEN
    RETURN FALSE;
  ELSIF MONTH <> 2 THEN
    length := 30 + (MONTH + MONTH / 8) MOD 2;
  ELSIF YEAR MOD 4 = 0 AND (YEAR MOD 100 <> 0 OR YEAR MOD 400 = 0) THEN
    length := 29;
  ELSE
    length := 28;
  END_IF;
  {IF defined(codesys)}
  __IsDate := YEAR >= 1970 AND YEAR <= 2105 AND DAY >= 1 AND DAY <= length;
  {ELSE}
  __IsDate := YEAR >= 1678 AND YEAR <= 2261 AND DAY >= 1 AND DAY <= length;
  {END_IF}
END_FUNCTION

FUNCTION __IsClock : BOOL
  VAR_INPUT HOUR, MINUTE, SECOND, MILLISECOND : LINT; END_VAR
  __IsClock := MIN(HOUR, MINUTE, SECOND, MILLISECOND) >= 0
    AND HOUR < 24 AND MINUTE < 60 AND SECOND < 60 AND MILLISECOND < 1000;
END_FUNCTION

FUNCTION __Midnight : LINT
  VAR_INPUT YEAR, MONTH, DAY : LINT; END_VAR
  VAR years, months : LINT; END_VAR
  months := (MONTH + 9) MOD 12;
  years := YEAR - months / 10;
  __Midnight := (365 * years + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5 + DAY - 719_469)
    * 86_400_000_000_000;
END_FUNCTION

FUNCTION __SinceMidnight : LINT
  VAR_INPUT HOUR, MINUTE, SECOND, MILLISECOND : LINT; END_VAR
  __SinceMidnight := (((HOUR * 60 + MINUTE) * 60 + SECOND) * 1000 + MILLISECOND) * 1_000_000;
END_FUNCTION

// Whole days since 1970, rounded down.
FUNCTION __Days : LINT
  VAR_INPUT IN : LDT; END_VAR
  VAR total : LINT; END_VAR
  total := __Nanoseconds(IN);
  __Days := total / 86_400_000_000_000 - BOOL_TO_LINT(total MOD 86_400_000_000_000 < 0);
END_FUNCTION

FUNCTION __Nanoseconds : LINT
  VAR_INPUT IN : LDT; END_VAR
  __Nanoseconds := LDT_TO_LINT(IN);
END_FUNCTION

FUNCTION __Instant : LDT
  VAR_INPUT IN : LINT; END_VAR
  __Instant := LINT_TO_LDT(IN);
END_FUNCTION
