(* VAR_CONFIG gives each instance addresses and initial values of its own. *)
(*# scans 2 *) (*# set %IW1=10 *) (*# set %IW2=20 *) (*# set %IW3=30 *) (*# set %IX0.0=TRUE *)
FUNCTION_BLOCK Channel
  VAR raw AT %I* : INT; lamp AT %Q* : BOOL; idle AT %Q* : INT := 7; END_VAR
  VAR gain : INT := 1; END_VAR
  VAR_OUTPUT value : INT; END_VAR
  value := raw * gain;
  lamp := value > 25;
END_FUNCTION_BLOCK
PROGRAM Station
  VAR one : Channel := (idle := 8); bank : ARRAY[1..2] OF Channel; button AT %I* : BOOL; END_VAR
  VAR delay : TON; table : ARRAY[1..3] OF INT := [1, 2, 3]; label : STRING[8] := 'longer'; i : INT; END_VAR
  one();
  FOR i := 1 TO 2 DO bank[i](); END_FOR;
  delay(IN := button);
END_PROGRAM
CONFIGURATION Plant
  RESOURCE Cpu ON PLC
    TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 1);
    PROGRAM S WITH Cyclic : Station;
  END_RESOURCE
  VAR_ACCESS
    second : Cpu.S.bank[2].raw : INT READ_ONLY;
    glow : Cpu.S.one.lamp : BOOL READ_ONLY;
  END_VAR
  VAR_CONFIG
    Cpu.S.button AT %IX0.0 : BOOL;
    Cpu.S.one.raw AT %IW1 : INT;        Cpu.S.one.lamp AT %QX0.0 : BOOL;      Cpu.S.one.idle AT %QW1 : INT;
    Cpu.S.bank[1].raw AT %IW2 : INT;    Cpu.S.bank[1].lamp AT %QX0.1 : BOOL;  Cpu.S.bank[1].idle AT %QW2 : INT;
    Cpu.S.bank[2].raw AT %IW3 : INT;    Cpu.S.bank[2].lamp AT %QX0.2 : BOOL;  Cpu.S.bank[2].idle AT %QW3 : INT := 9;
    Cpu.S.one.gain : INT := 3;
    Cpu.S.delay : TON := (PT := T#10ms);
    Cpu.S.table[2] : INT := 20;
    S.label : STRING := 'ab';
  END_VAR
END_CONFIGURATION
(*# expect S.one.value = 30 *) (*# expect S.bank[1].value = 20 *) (*# expect S.bank[2].value = 30 *)
(*# expect %QB0 = 16#05 *) (*# expect %QW1 = 8 *) (*# expect %QW2 = 7 *) (*# expect %QW3 = 9 *)
(*# expect second = 30 *) (*# expect glow = TRUE *) (*# expect S.bank[1].raw = 20 *)
(*# expect S.delay.Q = TRUE *) (*# expect S.table = [1, 20, 3] *) (*# expect S.label = 'ab' *)
