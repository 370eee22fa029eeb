(* SEL and MUX evaluate every input from left to right, also strings and structures that they do not choose. *)
TYPE Pair : STRUCT a, b : INT; END_STRUCT; END_TYPE

FUNCTION Spoil : STRING
  VAR_IN_OUT text : STRING; END_VAR
  text := 'late';
  Spoil := 'other';
END_FUNCTION

FUNCTION Raise : Pair
  VAR_IN_OUT pair : Pair; END_VAR
  pair.a := pair.a + 1;
  Raise := pair;
END_FUNCTION

PROGRAM Main
  VAR
    no : BOOL; text : STRING := 'early'; chosen : STRING; pair, kept : Pair;
    names : ARRAY[1..2] OF STRING; i : INT := 3;
  END_VAR
  chosen := SEL(no, text, Spoil(text));  (*# expect Main.chosen = 'early' *) (*# expect Main.text = 'late' *)
  kept := SEL(no, pair, Raise(pair));    (*# expect Main.kept.a = 0 *) (*# expect Main.pair.a = 1 *)
  text := SEL(no, text, names[i]);       (*# fault index-out-of-bounds *)
END_PROGRAM
