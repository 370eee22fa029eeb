(* Each kind of type declaration, with and without a default. *)
TYPE
  Speed : REAL := 50.0;
  Faster : Speed := 60.0;
  Alike : Faster;
  Signed : INT (-4095..4095);
  Centred : Signed := 0;
  Digit : USINT (1..9) := 5;
  Light : (Red, Amber, Green) := Amber;
  Signal : Light := Light#Green;
  Flag : (Red, White);
  Colour : DWORD (Blue := 16#FF, Lime := 16#FF00, Cyan := Blue OR Lime) := Cyan;
  Row : ARRAY[1..6] OF INT := [2(7), 2(), -1];
  OtherRow : Row := [1, 2];
  Grid : ARRAY[0..1, -1..1] OF INT := [1, 2, 3, 3(9)];
  Rows : ARRAY[1..2] OF Row := [[4], [5, 6]];
  Tag : STRING[4] := 'abc';
  WideTag : WSTRING[4] := "xyz";
  Text : STRING;
  Point : STRUCT x : INT := 1; y : INT := 2; END_STRUCT;
  Shifted : Point := (y := 5);
  Everything : STRUCT
    plain : Speed;
    range : INT (3..7);
    state : (Idle, Busy) := Busy;
    lamp : Light := Green;
    list : ARRAY[1..2] OF Point := [(x := 3), (y := 4)];
    at_rest : Shifted := (x := 8);
    label : STRING[3] := 'hi';
    a, b : BOOL := TRUE;
  END_STRUCT
END_TYPE
PROGRAM Main
  VAR CONSTANT n : INT := 2; m : INT := n * 2 + 1; END_VAR
  VAR
    v1 : Speed; v2 : Faster; v3 : Alike;                        (*# expect Main.v1 = 50.0 *)
  (*# expect Main.v2 = 60.0 *) (*# expect Main.v3 = 60.0 *)
    s1 : Signed; s2 : Centred; s3 : Digit;                      (*# expect Main.s1 = -4095 *) (*# expect Main.s2 = 0 *)
  (*# expect Main.s3 = 5 *)
    l1 : Light; l2 : Signal; l3 : Light := Red; f : Flag := Flag#White; (*# expect Main.l1 = Amber *)
  (*# expect Main.l2 = Green *) (*# expect Main.l3 = Red *) (*# expect Main.f = White *)
    c : Colour; bits : DWORD;                                   (*# expect Main.bits = 16#0000FFFF *)
    r1 : Row;                                                   (*# expect Main.r1 = [7, 7, 0, 0, -1, 0] *)
    r2 : OtherRow;                                              (*# expect Main.r2 = [1, 2, 0, 0, -1, 0] *)
    g : Grid;                                                   (*# expect Main.g[0, 1] = 3 *)
  (*# expect Main.g[1, -1] = 9 *)
    rs : Rows;                                                  (*# expect Main.rs[1][1] = 4 *)
  (*# expect Main.rs[2][2] = 6 *)
    t : Tag; w : WideTag; any_text : Text := 'longer';          (*# expect Main.t = 'abc' *)
  (*# expect Main.w = "xyz" *) (*# expect Main.any_text = 'longer' *)
    p : Shifted;                                                (*# expect Main.p = (x := 1, y := 5) *)
    e : Everything := (plain := 1.5, list := [2((x := 6))], at_rest := (y := 9));
    d : Everything;
  (*# expect Main.d.list = [(x := 3, y := 2), (x := 1, y := 4)] *) (*# expect Main.d.at_rest = (x := 8, y := 5) *)
    sized : ARRAY[n..m - 1] OF STRING[n] := [n('ab'), 'c'];     (*# expect Main.sized = ['ab', 'ab', 'c'] *)
    speeds : ARRAY[1..2] OF Speed := [1.0];                     (*# expect Main.speeds = [1.0, 50.0] *)
    lamps : ARRAY[1..3] OF Light := [Red, Light#Green];         (*# expect Main.lamps = [Red, Green, Amber] *)
    square : ARRAY[1..2, 1..2] OF INT := [[1, 2], [3, 4]];      (*# expect Main.square[2, 1] = 3 *)
    own : (Up, Down) := Down;                                   (*# expect Main.own = Down *)
    old : Point(x := 4);                                        (*# expect Main.old = (x := 4, y := 2) *)
  END_VAR
  bits := c;
(*# expect Main.e.plain = 1.5 *) (*# expect Main.e.range = 3 *) (*# expect Main.e.state = Busy *)
(*# expect Main.e.lamp = Green *) (*# expect Main.e.label = 'hi' *) (*# expect Main.e.b = TRUE *)
(*# expect Main.e.list = [(x := 6, y := 2), (x := 6, y := 4)] *) (*# expect Main.e.at_rest = (x := 8, y := 9) *)
END_PROGRAM
