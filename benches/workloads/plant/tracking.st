(* Parcel tracking: 8 belts shift an array of structures, divert by destination and keep statistics. *)

FUNCTION Xorshift : DWORD
  VAR_INPUT x : DWORD; END_VAR
  VAR y : DWORD; END_VAR
  y := x XOR SHL(x, 13);
  y := y XOR SHR(y, 17);
  Xorshift := y XOR SHL(y, 5);
END_FUNCTION

TYPE
  Parcel : STRUCT
    present : BOOL;
    chute : INT;
    grams : DINT;
    age : UINT;
  END_STRUCT;
  Chute : STRUCT
    position : INT;
    count : INT;
    grams : DINT;
    full : BOOL;
  END_STRUCT;
END_TYPE

FUNCTION_BLOCK Belt
  VAR_INPUT noise : DWORD; END_VAR
  VAR_OUTPUT load : DINT; oldest : UINT; END_VAR
  VAR CONSTANT SLOTS : INT := 48; CHUTES : INT := 6; END_VAR
  VAR
    slot : ARRAY[1..SLOTS] OF Parcel;
    bins : ARRAY[1..CHUTES] OF Chute :=
      [(position := 7), (position := 15), (position := 22), (position := 30), (position := 38), (position := 45)];
    empty : Parcel;
    pulse : R_TRIG;
    i, at_chute : INT;
  END_VAR
  pulse(CLK := noise.0);
  IF pulse.Q THEN
    FOR i := SLOTS TO 2 BY -1 DO
      slot[i] := slot[i - 1];
    END_FOR;
    slot[1] := empty;
    IF noise.1 OR noise.2 THEN
      slot[1].present := TRUE;
      slot[1].chute := 1 + DWORD_TO_INT(SHR(noise, 8) AND 16#FF) MOD CHUTES;
      slot[1].grams := 100 + DWORD_TO_DINT(SHR(noise, 20));
    END_IF;
  END_IF;
  FOR i := 1 TO CHUTES DO
    at_chute := bins[i].position;
    IF slot[at_chute].present AND slot[at_chute].chute = i AND NOT bins[i].full THEN
      bins[i].count := bins[i].count + 1;
      bins[i].grams := bins[i].grams + slot[at_chute].grams;
      bins[i].full := bins[i].count >= 20 OR bins[i].grams > 30000;
      slot[at_chute] := empty;
    ELSIF bins[i].full AND (noise AND 16#3F0) = 0 THEN
      bins[i].count := 0;
      bins[i].grams := 0;
      bins[i].full := FALSE;
    END_IF;
  END_FOR;
  load := 0;
  oldest := 0;
  FOR i := 1 TO SLOTS DO
    IF slot[i].present THEN
      slot[i].age := slot[i].age + 1;
      load := load + slot[i].grams;
      IF slot[i].age > oldest THEN oldest := slot[i].age; END_IF;
    END_IF;
  END_FOR;
END_FUNCTION_BLOCK

PROGRAM Workload
  VAR
    seed : DWORD := 16#2545F491;
    belts : ARRAY[1..8] OF Belt;
    i : INT;
    total, checksum : DINT;
  END_VAR
  total := 0;
  FOR i := 1 TO 8 DO
    seed := Xorshift(seed);
    belts[i](noise := seed);
    total := total + belts[i].load + UINT_TO_DINT(belts[i].oldest);
  END_FOR;
  checksum := (checksum * 31 + total) MOD 1000003;
END_PROGRAM

CONFIGURATION Bench
  RESOURCE Cpu ON PLC
    TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 1);
    PROGRAM Main WITH Cyclic : Workload;
  END_RESOURCE
END_CONFIGURATION
