(* A buffer tank that loads trucks. A fast task holds its level, raises alarms and runs the loading sequence; a slower
   one stands in for the real plant. Try `gantry watch message`, `gantry set setpoint=80` and `gantry set leak=TRUE`. *)
CONFIGURATION Tank
  VAR_GLOBAL
    level : REAL := 20.0;               // Level, in percent
    outflow : REAL;                     // What the consumer and the truck draw, in percent a second
    inlet_valve AT %QD1 : REAL;         // Opening of the inlet valve, in percent
    loading_valve AT %QX0.1 : BOOL;     // Open while a truck is filled
    horn AT %QX0.0 : BOOL;              // Sounds until an alarm is acknowledged
    truck_present : BOOL;               // A truck stands in the bay
    truck_load : REAL;                  // What it holds, in percent of the tank
    message : STRING[40];               // What the loading bay is doing
    alarms : AlarmState;                // Each alarm stays until its cause is gone and it is acknowledged
    any_alarm : BOOL;                   // Some alarm is active
    acknowledge : BOOL;                 // Set to silence the horn and clear old alarms
    leak : BOOL;                        // Set to open a leak that the inlet cannot make up for
  END_VAR
  VAR_GLOBAL RETAIN
    target_level : REAL := 60.0;        // The level to hold, in percent
    batch_size : REAL := 15.0;          // What each truck takes, in percent of the tank
    trucks_loaded : DINT;               // Trucks filled so far
    delivered : LREAL;                  // Total drawn, in tankfuls
  END_VAR

  RESOURCE Cpu ON PLC
    TASK Fast(INTERVAL := T#10ms, PRIORITY := 0);
    TASK Model(INTERVAL := T#50ms, PRIORITY := 5);
    PROGRAM Control WITH Fast : LevelControl;
    PROGRAM Bay WITH Fast : TruckLoading;
    PROGRAM Plant WITH Model : TankModel;
    PROGRAM Trucks WITH Model : TruckModel(inflow := Plant.to_truck);
  END_RESOURCE

  VAR_ACCESS
    setpoint : target_level : REAL READ_WRITE;
    tank_level : level : REAL READ_ONLY;
    alarm : any_alarm : BOOL READ_ONLY;
  END_VAR
END_CONFIGURATION
