(* The tank itself: a valve that takes time to move, and a consumer whose demand swings every 40 seconds. *)
PROGRAM TankModel
  VAR_EXTERNAL level, outflow, inlet_valve : REAL; leak, loading_valve : BOOL; delivered : LREAL; END_VAR
  VAR_OUTPUT to_truck : REAL; END_VAR
  VAR CONSTANT period : REAL := 0.05; turn : REAL := 6.2831855; END_VAR
  VAR opening, phase, loss : REAL; END_VAR

  phase := phase + turn * period / 40.0;
  IF phase > turn THEN phase := phase - turn; END_IF;
  opening := opening + (inlet_valve - opening) * period / 0.8;
  to_truck := SEL(loading_valve, 0.0, 4.0) * SQRT(level / 100.0);
  outflow := (2.5 + 1.2 * SIN(phase)) * SQRT(level / 100.0) + to_truck;
  loss := SEL(leak, 0.0, 7.0);
  level := LIMIT(0.0, level + (0.06 * opening - outflow - loss) * period, 100.0);
  delivered := delivered + REAL_TO_LREAL(outflow * period) / 100.0;
END_PROGRAM

(* A truck comes every 30 seconds if the bay is free, and leaves three seconds after it is full. *)
PROGRAM TruckModel
  VAR_INPUT inflow : REAL; END_VAR
  VAR_EXTERNAL truck_present : BOOL; truck_load, batch_size : REAL; END_VAR
  VAR CONSTANT period : REAL := 0.05; END_VAR
  VAR next : TON := (PT := T#6s); full : TON; END_VAR

  next(IN := NOT next.Q);
  IF next.Q THEN
    next.PT := T#30s;
    truck_present := TRUE;
  END_IF;
  truck_load := truck_load + inflow * period;
  full(IN := truck_present AND truck_load >= batch_size, PT := T#3s);
  IF full.Q THEN
    truck_present := FALSE;
    truck_load := 0.0;
  END_IF;
END_PROGRAM
