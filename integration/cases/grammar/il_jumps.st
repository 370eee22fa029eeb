(* The current result keeps its value and its type across jumps. *)
FUNCTION Choose : REAL
  VAR_INPUT which : BOOL; END_VAR
        LD which
        JMPCN other
        LD 1
        JMP done
other:  LD 2
done:   ST Choose
END_FUNCTION
FUNCTION Widest : DINT
  VAR_INPUT which : BOOL; END_VAR
        LD which
        JMPC long
        LD SINT#-1
        JMP done
long:
        LD DINT#100000
done:
also:   ADD 1
        ST Widest
END_FUNCTION
FUNCTION Passed : BOOL
  VAR_INPUT a, b : BOOL; END_VAR
        LD a
        JMPC store
        OR b
store:  ST Passed
        RETCN
        LD b
        RETC
        LD FALSE
        ST Passed
        RET
END_FUNCTION
FUNCTION Backwards : INT
  VAR_INPUT n : INT; END_VAR
        JMP start
finish: MUL 2
        ST Backwards
        RET
start:  LD n
        JMP finish
END_FUNCTION
FUNCTION Triangle : INT
  VAR_INPUT n : INT; END_VAR
  VAR i : INT; END_VAR
        LD 0
again:  ADD i
        ST Triangle
        LD i
        ADD 1
        ST i
        GT n
        JMPC end
        LD Triangle
        JMP again
end:
END_FUNCTION
PROGRAM Main
  VAR
    reals : ARRAY[1..1] OF REAL; dints : ARRAY[1..1] OF DINT; bools : ARRAY[1..2] OF BOOL;
    ints : ARRAY[1..2] OF INT;
  END_VAR
  reals[1] := Choose(TRUE) * 10.0 + Choose(FALSE);              (*# expect Main.reals[1] = 12.0 *)
  dints[1] := Widest(TRUE) + Widest(FALSE);                     (*# expect Main.dints[1] = 100001 *)
  bools[1] := Passed(TRUE, TRUE) AND Passed(FALSE, TRUE);       (*# expect Main.bools[1] = TRUE *)
  bools[2] := Passed(TRUE, FALSE) OR Passed(FALSE, FALSE);      (*# expect Main.bools[2] = FALSE *)
  ints[1] := Backwards(21);                                     (*# expect Main.ints[1] = 42 *)
  ints[2] := Triangle(4);                                       (*# expect Main.ints[2] = 10 *)
END_PROGRAM
