(* Every way in which IL calls a function, a method or a function block. *)
(*# scans 3 *)
NAMESPACE Tools
  FUNCTION Twice : INT VAR_INPUT n : INT; END_VAR Twice := 2 * n; END_FUNCTION
END_NAMESPACE
FUNCTION Answer : INT
  LD 42
  ST Answer
END_FUNCTION
FUNCTION Bump : INT VAR_IN_OUT n : INT; END_VAR VAR_OUTPUT odd : BOOL; END_VAR
  n := n + 1; odd := n MOD 2 = 1; Bump := n;
END_FUNCTION
FUNCTION_BLOCK Adder
  VAR_INPUT x, y : INT; END_VAR
  VAR_OUTPUT total : INT; END_VAR
  METHOD PUBLIC Scaled : INT
    VAR_INPUT factor : INT; END_VAR
    LD total
    MUL factor
    ST Scaled
  END_METHOD
  LD x
  MUL y
  ADD total
  ST total
END_FUNCTION_BLOCK
INTERFACE Marked END_INTERFACE
INTERFACE Special EXTENDS Marked END_INTERFACE
CLASS Thing IMPLEMENTS Special END_CLASS
PROGRAM Main
  VAR
    n : ARRAY[1..9] OF INT; scan, bumped, out : INT; even, done, found : BOOL; a, b, c, d : Adder; bank : ARRAY[1..2] OF Adder;
    set_first : SR; reset_first : RS; edge : R_TRIG; counter : CTUD; down : CTD; delay : TON; root : REAL;
    it : Thing; vague : Marked; exact : Special;
  END_VAR
  LD scan
  ADD 1
  ST scan
  Tools.Twice
  LIMIT 9, 20
  ST n[1]                                                       (*# expect Main.n[1] = 9 *)
  LIMIT MN := 1, MX := 4
  ST n[8]                                                       (*# expect Main.n[8] = 4 *)
  Answer
  ST n[2]                                                       (*# expect Main.n[2] = 42 *)
  LD TRUE
  SEL 1, 2
  ST n[3]                                                       (*# expect Main.n[3] = 2 *)
  LD INT#16
  INT_TO_REAL
  SQRT
  ST root                                                       (*# expect Main.root = 4.0 *)
  (* A result that nothing reads is still worked out. *)
  LD bumped
  Bump
  Bump(
    n := bumped,
    NOT odd => even
  )
  ST n[4]                                                       (*# expect Main.n[4] = 6 *)
  (*# expect Main.even = TRUE *)
  ADD(
    IN1 := (
      LD scan
      MUL 10
    ),
    IN2 := 1,
    ENO => done
  )
  ST n[5]                                                       (*# expect Main.n[5] = 31 *)
  (*# expect Main.done = TRUE *)
  CAL a(2, 3)                                                   (*# expect Main.a.total = 18 *)
  CAL b(x := 1, y := scan, total => out)                        (*# expect Main.out = 6 *)
  LD 5
  ST c.x
  ST c.y
  CAL c                                                         (*# expect Main.c.total = 75 *)
  LD scan
  EQ 2
  CALC d(
    x := 1,
    y := (
      LD scan
      ADD 5
    )
  )
  CALCN bank[2](x := 1, y := 1)                                 (*# expect Main.d.total = 7 *)
  (*# expect Main.bank[2].total = 2 *)
  LD 2
  a.Scaled
  ST n[6]                                                       (*# expect Main.n[6] = 36 *)
  CAL a.Scaled(factor := 3)
  ST n[7]                                                       (*# expect Main.n[7] = 54 *)
  LD TRUE
  S1 set_first
  R set_first                                                   (*# expect Main.set_first.Q1 = TRUE *)
  S reset_first
  R1 reset_first                                                (*# expect Main.reset_first.Q1 = FALSE *)
  LD scan
  EQ 3
  CLK edge                                                      (*# expect Main.edge.Q = TRUE *)
  LD 2
  PV counter
  LD scan
  NE 2
  CU counter
  LD FALSE
  CD counter                                                    (*# expect Main.counter.CV = 2 *)
  (*# expect Main.counter.QU = TRUE *)
  LD 5
  PV down
  LD TRUE
  LD down                                                       (*# expect Main.down.CV = 5 *)
  LD T#20ms
  PT delay
  LD TRUE
  IN delay                                                      (*# expect Main.delay.Q = TRUE *)
  LD it
  ST vague
  LD vague
  ST? exact
  LD exact
  NE NULL
  ST found                                                      (*# expect Main.found = TRUE *)
END_PROGRAM
