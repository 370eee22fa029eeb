(* Classes, function blocks with methods, interfaces, references and namespaces. *)
NAMESPACE Plant
  TYPE Level : (Low, High); END_TYPE
  FUNCTION Outer : INT Outer := Inner.Hidden() + 1; END_FUNCTION
  NAMESPACE INTERNAL Inner
    FUNCTION Hidden : INT Hidden := 10; END_FUNCTION
  END_NAMESPACE
  FUNCTION INTERNAL Secret : INT Secret := 1; END_FUNCTION
END_NAMESPACE
NAMESPACE Plant.Drives
  INTERFACE Named METHOD Name : STRING END_METHOD END_INTERFACE
  INTERFACE Sized METHOD Size : INT VAR_INPUT scale : INT; END_VAR VAR_OUTPUT calls : INT; END_VAR END_METHOD END_INTERFACE
  INTERFACE Part EXTENDS Named, Sized END_INTERFACE
  CLASS ABSTRACT Base IMPLEMENTS Part
    VAR PUBLIC tag : INT := 1; END_VAR
    VAR PRIVATE count : INT; END_VAR
    VAR INTERNAL level : Level; END_VAR
    METHOD PROTECTED ABSTRACT Unit : INT END_METHOD
    METHOD PUBLIC Name : STRING Name := 'base'; END_METHOD
    METHOD PUBLIC FINAL Size : INT
      VAR_INPUT scale : INT; END_VAR
      VAR_OUTPUT calls : INT; END_VAR
      VAR fresh : INT := 1; END_VAR
      count := count + fresh; fresh := 50; calls := count; Size := scale * THIS.Unit();
    END_METHOD
  END_CLASS
  CLASS Motor EXTENDS Base
    METHOD PROTECTED OVERRIDE Unit : INT Unit := 2 * tag; END_METHOD
    METHOD PUBLIC OVERRIDE Name : STRING Name := CONCAT(SUPER.Name(), '.motor'); END_METHOD
    METHOD PUBLIC Self : Part Self := THIS; END_METHOD
  END_CLASS
  CLASS FINAL Servo EXTENDS Motor
    VAR PUBLIC gain : INT := 100; END_VAR
    METHOD PROTECTED OVERRIDE Unit : INT Unit := gain + SUPER.Unit(); END_METHOD
  END_CLASS
END_NAMESPACE
USING Plant.Drives;
FUNCTION_BLOCK Counter IMPLEMENTS Named
  VAR_INPUT stride : INT := 1; END_VAR
  VAR_OUTPUT n : INT; END_VAR
  METHOD PUBLIC Name : STRING Name := 'counter'; END_METHOD
  METHOD PROTECTED Advance n := n + stride; END_METHOD
  Advance();
END_FUNCTION_BLOCK
FUNCTION_BLOCK Doubler EXTENDS Counter
  VAR_OUTPUT runs : INT; END_VAR
  METHOD PROTECTED OVERRIDE Advance n := n + 2 * stride; END_METHOD
  SUPER(); runs := runs + 1;
END_FUNCTION_BLOCK
FUNCTION Run : INT VAR_IN_OUT any : Counter; END_VAR any(stride := 5); Run := any.n; END_FUNCTION
FUNCTION Measure : INT VAR_INPUT it : Sized; END_VAR Measure := it.Size(1); END_FUNCTION
TYPE Node : STRUCT value : INT; next : REF_TO Node; END_STRUCT; END_TYPE
PROGRAM Main
  VAR
    m : Motor := (tag := 3); s : Plant.Drives.Servo; d : Doubler; calls : INT; parts : ARRAY[1..3] OF Part; named : Named; part : Part := s;
    base : REF_TO Base; servo : REF_TO Servo; motor : REF_TO Motor; level : Plant.Level := Plant.Level#High;
    last : Node := (value := 2); first : Node := (value := 1, next := REF(last)); row : ARRAY[1..2] OF INT; p : REF_TO INT := REF(row[2]); pp : REF_TO REF_TO INT;
  END_VAR
  VAR
    ints : ARRAY[1..5] OF INT; strings : ARRAY[1..2] OF STRING; bools : ARRAY[1..3] OF BOOL;
  END_VAR
  parts[1] := m; parts[2] := s.Self(); named := parts[2];
  ints[1] := Plant.Outer();                                     (*# expect Main.ints[1] = 11 *)
  ints[2] := parts[1].Size(10) + parts[2].Size(scale := 1) + part.Size(scale := 0, calls => calls);
  (*# expect Main.ints[2] = 162 *)
  strings[1] := named.Name();                                   (*# expect Main.strings[1] = 'base.motor' *)
  bools[1] := parts[3] = NULL AND parts[2] = part AND parts[1] <> part; (*# expect Main.bools[1] = TRUE *)
  ints[3] := Measure(m) + Measure(part);                        (*# expect Main.ints[3] = 108 *)
  named := d; part ?= named;
  strings[2] := named.Name();                                   (*# expect Main.strings[2] = 'counter' *)
  bools[2] := part = NULL;                                      (*# expect Main.bools[2] = TRUE *)
  base := REF(m); servo ?= base; motor ?= base;
  bools[3] := servo = NULL AND motor <> NULL;                   (*# expect Main.bools[3] = TRUE *)
  servo ?= parts[2]; servo^.gain := 7; base := servo;
  ints[4] := base^.Size(1);                                     (*# expect Main.ints[4] = 9 *)
  d();
  ints[5] := Run(d) * 10 + d.runs;                              (*# expect Main.ints[5] = 122 *)
  first.next^.value := 5; pp := REF(p); pp^^ := 8;              (*# expect Main.last.value = 5 *)
  (*# expect Main.row = [0, 8] *) (*# expect Main.calls = 2 *) (*# expect Main.level = High *)
END_PROGRAM
