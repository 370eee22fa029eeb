TYPE
  AlarmState : STRUCT
    high : BOOL;
    low : BOOL;
  END_STRUCT;
END_TYPE

(* A PI controller whose output is 0 to 100. The integral stops growing at those limits. *)
FUNCTION_BLOCK PiController
  VAR_INPUT error, gain, reset_time, period : REAL; END_VAR
  VAR_OUTPUT output : REAL; END_VAR
  VAR integral : REAL; END_VAR
  output := LIMIT(0.0, gain * error + integral, 100.0);
  IF output > 0.0 AND output < 100.0 THEN
    integral := integral + gain * error * period / reset_time;
  END_IF;
END_FUNCTION_BLOCK

(* Trips when its cause has lasted two seconds, and stays until acknowledged. *)
FUNCTION_BLOCK LatchedAlarm
  VAR_INPUT cause, acknowledge : BOOL; END_VAR
  VAR_OUTPUT active, unacknowledged : BOOL; END_VAR
  VAR lasted : TON; tripped : R_TRIG; END_VAR
  lasted(IN := cause, PT := T#2s);
  tripped(CLK := lasted.Q);
  unacknowledged := tripped.Q OR (unacknowledged AND NOT acknowledge);
  active := lasted.Q OR unacknowledged;
END_FUNCTION_BLOCK

PROGRAM LevelControl
  VAR_EXTERNAL
    level, target_level, inlet_valve : REAL;
    alarms : AlarmState;
    any_alarm, acknowledge, horn : BOOL;
  END_VAR
  VAR controller : PiController; too_high, too_low : LatchedAlarm; END_VAR

  controller(error := target_level - level, gain := 6.0, reset_time := 8.0, period := 0.01);
  too_high(cause := level > 90.0, acknowledge := acknowledge, active => alarms.high);
  too_low(cause := level < 10.0, acknowledge := acknowledge, active => alarms.low);
  acknowledge := FALSE;

  inlet_valve := SEL(level > 95.0, controller.output, 0.0);
  any_alarm := alarms.high OR alarms.low;
  horn := too_high.unacknowledged OR too_low.unacknowledged;
END_PROGRAM
