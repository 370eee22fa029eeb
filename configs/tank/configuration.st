(* A buffer tank. A fast task holds its level and raises alarms; a slower one stands in for the real plant. *)
CONFIGURATION Tank
  VAR_GLOBAL
    level : REAL := 20.0;               // Level, in percent
    outflow : REAL;                     // What the consumer draws, in percent a second
    inlet_valve AT %QD1 : REAL;         // Opening of the inlet valve, in percent
    horn AT %QX0.0 : BOOL;              // Sounds until an alarm is acknowledged
    alarms : AlarmState;                // Each alarm stays until its cause is gone and it is acknowledged
    any_alarm : BOOL;                   // Some alarm is active
    acknowledge : BOOL;                 // Set to silence the horn and clear old alarms
    leak : BOOL;                        // Set to open a leak that the inlet cannot make up for
  END_VAR
  VAR_GLOBAL RETAIN
    target_level : REAL := 60.0;        // The level to hold, in percent
    delivered : LREAL;                  // Total drawn, in tankfuls
  END_VAR

  RESOURCE Cpu ON PLC
    TASK Fast(INTERVAL := T#10ms, PRIORITY := 0);
    TASK Model(INTERVAL := T#50ms, PRIORITY := 5);
    PROGRAM Control WITH Fast : LevelControl;
    PROGRAM Plant WITH Model : TankModel;
  END_RESOURCE

  VAR_ACCESS
    setpoint : target_level : REAL READ_WRITE;
    tank_level : level : REAL READ_ONLY;
    alarm : any_alarm : BOOL READ_ONLY;
  END_VAR
END_CONFIGURATION
