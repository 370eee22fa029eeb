(* Run these with `gantry test configs/tank`. The first two try single blocks, and the others the whole plant. *)

{attribute 'test'}
PROGRAM AlarmWaitsAndLatches
  VAR alarm : LatchedAlarm; END_VAR
  alarm(cause := TRUE);
  ADVANCE_TIME(T#1999ms);
  alarm();
  ASSERT(NOT alarm.active, 'a short disturbance is no alarm');
  ADVANCE_TIME(T#1ms);
  alarm();
  ASSERT(alarm.active);

  alarm(cause := FALSE);
  ASSERT(alarm.active, 'it outlasts its cause');
  alarm(acknowledge := TRUE);
  ASSERT_EQ(FALSE, alarm.active);
END_PROGRAM

{attribute 'test'}
PROGRAM IntegralDoesNotWindUp
  VAR controller : PiController; scan : INT; END_VAR
  FOR scan := 1 TO 1000 DO
    controller(error := 50.0, gain := 6.0, reset_time := 8.0, period := 0.01);
  END_FOR;
  ASSERT_EQ(100.0, controller.output);
  controller(error := 1.0);
  ASSERT_NEAR(6.0, controller.output, 0.001);
END_PROGRAM

{attribute 'test'}
PROGRAM LevelFollowsTheSetpoint
  RUN_FOR(T#2m);
  ASSERT_NEAR(60.0, level, 3.0);
  target_level := 35.0;
  RUN_FOR(T#2m);
  ASSERT_NEAR(35.0, level, 3.0);
  ASSERT(NOT any_alarm);
END_PROGRAM

{attribute 'test'}
PROGRAM LeakSoundsTheHorn
  leak := TRUE;
  RUN_FOR(T#1m);
  ASSERT_EQ((high := FALSE, low := TRUE), alarms);
  ASSERT_EQ(100.0, inlet_valve);
  ASSERT(horn);

  acknowledge := TRUE;
  RUN_FOR(T#10ms);
  ASSERT(NOT horn);
  ASSERT(Control.too_low.active, 'the alarm stays while the level is low');
END_PROGRAM
