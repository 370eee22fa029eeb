(* Each form of transition, two networks in one body, a step that follows itself, and a chart within an action. *)
(*# scans 8 *)
PROGRAM Main
  VAR scan, laps, inner : INT; trail : DINT; END_VAR
  INITIAL_STEP A: Tick(N); END_STEP
  ACTION Tick: scan := scan + 1; END_ACTION
  INITIAL_STEP Start: END_STEP
  STEP Left: One(P1); END_STEP
  STEP Right: Two(P1); END_STEP
  STEP Never: END_STEP
  STEP Up: Three(P1); END_STEP
  STEP Down: Nested(N); END_STEP
  STEP Lap: Again(P1); END_STEP
  TRANSITION FROM Start TO Left := scan >= 1; END_TRANSITION
  TRANSITION FROM Start TO Never := TRUE; END_TRANSITION
  TRANSITION FROM Left TO Never := TRUE; END_TRANSITION
  TRANSITION Onward (PRIORITY := 0) FROM Left TO Right :
    LD scan
    GT( 0
      ADD 1
    )
    ANDN Never.X
  END_TRANSITION
  TRANSITION Split FROM Right TO (Up, Down) := Ready; END_TRANSITION
  TRANSITION Ready := A.X; END_TRANSITION
  TRANSITION FROM (Up, Down) TO Lap := Second.X; END_TRANSITION
  TRANSITION FROM Lap TO Lap := TRUE; END_TRANSITION
  STEP Second: END_STEP
  INITIAL_STEP First: END_STEP
  TRANSITION FROM First TO Second := scan = 5; END_TRANSITION
  ACTION One: trail := trail * 10 + 1; END_ACTION
  ACTION Two: trail := trail * 10 + 2; END_ACTION
  ACTION Three: trail := trail * 10 + 3; END_ACTION
  ACTION Again: laps := laps + 1; END_ACTION
  ACTION Nested:
    INITIAL_STEP Outside: END_STEP
    TRANSITION FROM Outside TO Inside := TRUE; END_TRANSITION
    STEP Inside: Deep(N); END_STEP
  END_ACTION
  ACTION Deep: inner := inner + 1; END_ACTION
(*# expect Main.trail = 123 *) (*# expect Main.Never.X = FALSE *) (*# expect Main.laps = 2 *)
(*# expect Main.inner = 3 *)
END_PROGRAM
