(* `gantry test` runs each of these once, on fresh state and in virtual time. `gantry run` leaves them out. *)

{attribute 'test'}
PROGRAM StarterWarnsFirst
  VAR drive : Starter; END_VAR

  drive(start := TRUE, delay := T#1s);
  ASSERT(drive.warning);
  ASSERT_EQ(FALSE, drive.running);

  ADVANCE_TIME(T#1s);
  drive(start := FALSE);
  ASSERT(drive.running, 'it runs once the delay is over');
END_PROGRAM

{attribute 'test'}
PROGRAM ConveyorStartsAndStops
  start := TRUE;
  RUN_FOR(T#3s);
  ASSERT(motor);

  stop := TRUE;
  RUN_FOR(T#10ms);
  ASSERT(NOT motor);
END_PROGRAM
