(* Alarm handling: 200 analogue points in globals, with scaling, limits, delays, packed words and an event log. *)

FUNCTION Xorshift : DWORD
  VAR_INPUT x : DWORD; END_VAR
  VAR y : DWORD; END_VAR
  y := x XOR SHL(x, 13);
  y := y XOR SHR(y, 17);
  Xorshift := y XOR SHL(y, 5);
END_FUNCTION

TYPE
  Level : (Normal, Low, High);
  Point : STRUCT
    raw : INT;
    value : REAL;
    gain : REAL := 0.025;
    low_limit : REAL := 15.0;
    high_limit : REAL := 85.0;
    state : Level;
    pending : INT;
    unacknowledged : BOOL;
  END_STRUCT;
  Event : STRUCT
    source : INT;
    state : Level;
    value : REAL;
  END_STRUCT;
END_TYPE

VAR_GLOBAL
  points : ARRAY[0..199] OF Point;
  lamps : ARRAY[0..12] OF WORD;
END_VAR

FUNCTION Classify : Level
  VAR_IN_OUT p : Point; END_VAR
  VAR_INPUT band : REAL; END_VAR
  IF p.value > p.high_limit OR (p.state = High AND p.value > p.high_limit - band) THEN
    Classify := High;
  ELSIF p.value < p.low_limit OR (p.state = Low AND p.value < p.low_limit + band) THEN
    Classify := Low;
  ELSE
    Classify := Normal;
  END_IF;
END_FUNCTION

FUNCTION_BLOCK Journal
  VAR_INPUT entry : Event; END_VAR
  VAR_OUTPUT head : INT; END_VAR
  VAR ring : ARRAY[0..49] OF Event; END_VAR
  ring[head] := entry;
  head := (head + 1) MOD 50;
END_FUNCTION_BLOCK

PROGRAM Workload
  VAR_EXTERNAL points : ARRAY[0..199] OF Point; lamps : ARRAY[0..12] OF WORD; END_VAR
  VAR
    seed : DWORD := 16#2545F491;
    history : Journal;
    latest : Event;
    found : Level;
    acknowledge : BOOL;
    i, active : INT;
    sum, checksum : DINT;
  END_VAR
  FOR i := 0 TO 199 DO
    seed := Xorshift(seed);
    points[i].raw := LIMIT(0, points[i].raw + DWORD_TO_INT(seed AND 16#7F) - DWORD_TO_INT(SHR(seed, 25)), 4000);
  END_FOR;
  acknowledge := (seed AND 16#7F00) = 0;
  FOR i := 0 TO 12 DO lamps[i] := 0; END_FOR;
  active := 0;
  FOR i := 0 TO 199 DO
    points[i].value := INT_TO_REAL(points[i].raw) * points[i].gain;
    found := Classify(p := points[i], band := 2.0);
    IF found = points[i].state THEN
      points[i].pending := 0;
    ELSIF points[i].pending < 5 THEN
      points[i].pending := points[i].pending + 1;
    ELSE
      points[i].state := found;
      points[i].unacknowledged := TRUE;
      latest.source := i;
      latest.state := found;
      latest.value := points[i].value;
      history(entry := latest);
    END_IF;
    IF acknowledge THEN points[i].unacknowledged := FALSE; END_IF;
    IF points[i].state <> Normal THEN active := active + 1; END_IF;
    IF points[i].unacknowledged THEN lamps[i / 16] := lamps[i / 16] OR SHL(WORD#1, i MOD 16); END_IF;
  END_FOR;
  sum := active + history.head;
  FOR i := 0 TO 12 DO sum := sum + WORD_TO_DINT(lamps[i]); END_FOR;
  checksum := (checksum * 31 + sum) MOD 1000003;
END_PROGRAM

CONFIGURATION Bench
  RESOURCE Cpu ON PLC
    TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 1);
    PROGRAM Main WITH Cyclic : Workload;
  END_RESOURCE
END_CONFIGURATION
