// The control blocks that OpenPLC and Beremiz offer. CYCLE is the time between two calls.

FUNCTION_BLOCK HYSTERESIS
  VAR_INPUT XIN1, XIN2, EPS : REAL; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  Q := SEL(Q, XIN1 > XIN2 + EPS, NOT (XIN1 < XIN2 - EPS));
END_FUNCTION_BLOCK

FUNCTION_BLOCK INTEGRAL
  VAR_INPUT RUN, R1 : BOOL; XIN, X0 : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; XOUT : REAL; END_VAR
  IF RUN THEN XOUT := XOUT + XIN * TIME_TO_REAL(CYCLE); END_IF;
  IF R1 THEN XOUT := X0; END_IF;
  Q := NOT R1;
END_FUNCTION_BLOCK

FUNCTION_BLOCK DERIVATIVE
  VAR_INPUT RUN : BOOL; XIN : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT XOUT : REAL; END_VAR
  VAR past : ARRAY[1..3] OF REAL; END_VAR
  // The slope of the straight line that fits the last four samples best.
  XOUT := 0.0;
  IF RUN THEN XOUT := (3.0 * (XIN - past[3]) + past[1] - past[2]) / (10.0 * TIME_TO_REAL(CYCLE)); END_IF;
  past[3] := SEL(RUN, XIN, past[2]);
  past[2] := SEL(RUN, XIN, past[1]);
  past[1] := XIN;
END_FUNCTION_BLOCK

// The deviation is PV - SP, so a heater needs a negative KP. TR and TD are in seconds.
FUNCTION_BLOCK PID
  VAR_INPUT AUTO : BOOL; PV, SP, X0, KP, TR, TD : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT XOUT : REAL; END_VAR
  VAR area : REAL; slope : DERIVATIVE; END_VAR
  VAR_TEMP deviation : REAL; END_VAR
  deviation := PV - SP;
  IF AUTO THEN
    area := area + deviation * TIME_TO_REAL(CYCLE);
  ELSE
    area := TR * (X0 - deviation);
  END_IF;
  slope(RUN := AUTO, XIN := deviation, CYCLE := CYCLE);
  XOUT := KP * (deviation + area / TR + slope.XOUT * TD);
END_FUNCTION_BLOCK

// Follows X0 at rest, and moves from there to X1 within TR.
FUNCTION_BLOCK RAMP
  VAR_INPUT RUN : BOOL; X0, X1 : REAL; TR, CYCLE : TIME; END_VAR
  VAR_OUTPUT BUSY : BOOL; XOUT : REAL; END_VAR
  VAR origin : REAL; elapsed : TIME; END_VAR
  BUSY := RUN AND elapsed < TR;
  IF BUSY THEN
    XOUT := origin + (X1 - origin) * TIME_TO_REAL(elapsed) / TIME_TO_REAL(TR);
    elapsed := elapsed + CYCLE;
  ELSIF RUN THEN
    XOUT := X1;
  ELSE
    origin := X0;
    elapsed := T#0s;
    XOUT := X0;
  END_IF;
END_FUNCTION_BLOCK

// Stands in for the C pragma with which matiec's timers read the clock.
FUNCTION __CURRENT_TIME : TIME
  __CURRENT_TIME := LTIME_TO_TIME(__NOW());
END_FUNCTION
