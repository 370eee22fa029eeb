(* A bottling line with a little of everything that the page shows. *)
FUNCTION_BLOCK Tally
  VAR_IN_OUT counts : ARRAY[1..3] OF DINT; END_VAR
  VAR_INPUT lane : INT; END_VAR
  VAR total : DINT; END_VAR
  VAR_TEMP before : DINT; END_VAR
  METHOD Add : DINT
    VAR_INPUT total : DINT; END_VAR
    THIS^.total := THIS^.total + total;
    Add := THIS^.total;
  END_METHOD
  before := counts[lane];
  Add(0);
END_FUNCTION_BLOCK

PROGRAM Filler
  VAR_EXTERNAL go, reject : BOOL; END_VAR
  VAR valve, heater, belt, pusher : BOOL; END_VAR
  INITIAL_STEP Idle: END_STEP
  STEP Fill: valve(N); END_STEP
  STEP Warm: heater(L, T#2s); END_STEP
  STEP Cap: belt(N); END_STEP
  STEP Ship: belt(N); END_STEP
  STEP Scrap: pusher(P); belt(N); END_STEP
  TRANSITION FROM Idle TO (Fill, Warm) := go; END_TRANSITION
  TRANSITION FROM (Fill, Warm) TO Cap := NOT go; END_TRANSITION
  TRANSITION FROM Cap TO Ship := NOT reject; END_TRANSITION
  TRANSITION FROM Cap TO Scrap := reject; END_TRANSITION
  TRANSITION FROM Ship TO Idle := Ship.T >= T#1s; END_TRANSITION
  TRANSITION FROM Scrap TO Idle := TRUE; END_TRANSITION
END_PROGRAM

PROGRAM Counting
  VAR_EXTERNAL scans, divisor : DINT; END_VAR
  VAR
    counts : ARRAY[1..3] OF DINT := [10, 20, 30];
    lane : INT := 2;
    tally : Tally;
    share : DINT;
    label : STRING := '<img src=x onerror="document.title=1">é😀'; // <b>Printed</b> on each bottle
  END_VAR
  scans := scans + 1;
  tally(counts := counts, lane := lane);
  share := 100 / divisor;
END_PROGRAM

CONFIGURATION Line
  VAR_GLOBAL go, reject : BOOL; scans : DINT; divisor : DINT := 4; END_VAR
  RESOURCE Cpu ON PLC
    TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 0);
    PROGRAM Main WITH Cyclic : Counting;
    PROGRAM Sequence WITH Cyclic : Filler;
  END_RESOURCE
END_CONFIGURATION
