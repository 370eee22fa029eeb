(* Fills each truck that arrives, as a sequential function chart. Loading pauses while the tank is nearly empty. *)
PROGRAM TruckLoading
  VAR_EXTERNAL
    truck_present, loading_valve : BOOL;
    truck_load, batch_size : REAL;
    trucks_loaded : DINT;
    alarms : AlarmState;
    message : STRING[40];
  END_VAR

  INITIAL_STEP Waiting: SayWaiting(P1); END_STEP
  TRANSITION FROM Waiting TO Connecting := truck_present; END_TRANSITION

  STEP Connecting: SayConnecting(P1); END_STEP
  TRANSITION FROM Connecting TO Loading := Connecting.T >= T#2s; END_TRANSITION

  STEP Loading: loading_valve(N); SayProgress(N); END_STEP
  TRANSITION FROM Loading TO Finished := truck_load >= batch_size; END_TRANSITION
  TRANSITION FROM Loading TO Paused := alarms.low; END_TRANSITION

  STEP Paused: SayPaused(P1); END_STEP
  TRANSITION FROM Paused TO Loading := NOT alarms.low; END_TRANSITION

  STEP Finished: CountTruck(P1); END_STEP
  TRANSITION FROM Finished TO Waiting := NOT truck_present; END_TRANSITION

  ACTION SayWaiting: message := 'Waiting for a truck'; END_ACTION
  ACTION SayConnecting: message := 'Connecting the hose'; END_ACTION
  ACTION SayPaused: message := 'Paused: the tank is low'; END_ACTION
  ACTION SayProgress:
    IF Loading.X THEN
      message := CONCAT('Loading, ', INT_TO_STRING(REAL_TO_INT(100.0 * truck_load / batch_size)), '%');
    END_IF;
  END_ACTION
  ACTION CountTruck:
    trucks_loaded := trucks_loaded + 1;
    message := CONCAT('Truck ', DINT_TO_STRING(trucks_loaded), ' is full');
  END_ACTION
END_PROGRAM
