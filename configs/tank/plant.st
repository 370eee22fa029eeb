(* The tank itself: a valve that takes time to move, and a consumer whose demand swings every 40 seconds. *)
PROGRAM TankModel
  VAR_EXTERNAL level, outflow, inlet_valve : REAL; leak : BOOL; delivered : LREAL; END_VAR
  VAR CONSTANT period : REAL := 0.05; turn : REAL := 6.2831855; END_VAR
  VAR opening, phase, loss : REAL; END_VAR

  phase := phase + turn * period / 40.0;
  IF phase > turn THEN phase := phase - turn; END_IF;
  opening := opening + (inlet_valve - opening) * period / 0.8;
  outflow := (2.5 + 1.2 * SIN(phase)) * SQRT(level / 100.0);
  loss := SEL(leak, 0.0, 7.0);
  level := LIMIT(0.0, level + (0.06 * opening - outflow - loss) * period, 100.0);
  delivered := delivered + REAL_TO_LREAL(outflow * period) / 100.0;
END_PROGRAM
