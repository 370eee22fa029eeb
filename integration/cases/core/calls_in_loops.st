(* A call that is not inlined sees the variables of the loop around it, and the loop sees what it writes. *)
INTERFACE Worker METHOD Work : DINT VAR_IN_OUT shared : DINT; END_VAR END_METHOD END_INTERFACE
INTERFACE Job METHOD Run END_METHOD END_INTERFACE

VAR_GLOBAL round, sum, seen : DINT; flags : DWORD; END_VAR

FUNCTION_BLOCK Reader IMPLEMENTS Job
  METHOD Run seen := seen * 10 + round; END_METHOD
END_FUNCTION_BLOCK

FUNCTION_BLOCK Doubler IMPLEMENTS Job
  METHOD Run sum := sum * 2; flags.%B2 := 16#01; END_METHOD
END_FUNCTION_BLOCK

FUNCTION_BLOCK Adding IMPLEMENTS Worker
  METHOD Work : DINT VAR_IN_OUT shared : DINT; END_VAR shared := shared + 100; Work := 0; END_METHOD
END_FUNCTION_BLOCK

FUNCTION_BLOCK Idle IMPLEMENTS Worker
  METHOD Work : DINT VAR_IN_OUT shared : DINT; END_VAR Work := 0; END_METHOD
END_FUNCTION_BLOCK

FUNCTION_BLOCK Counter
  VAR_OUTPUT count : DINT; END_VAR
  VAR i : INT; END_VAR
  METHOD Bump count := count + 10; END_METHOD
  FOR i := 1 TO 3 DO count := count + 1; THIS.Bump(); END_FOR;
END_FUNCTION_BLOCK

FUNCTION_BLOCK BigCounter EXTENDS Counter
  METHOD OVERRIDE Bump count := count + 100; END_METHOD
  SUPER();
END_FUNCTION_BLOCK

PROGRAM Main
  VAR
    reader : Reader; doubler : Doubler; adding : Adding; idle : Idle; small : Counter; big : BigCounter;
    jobs : ARRAY[1..4] OF Job; workers : ARRAY[1..4] OF Worker; i : INT; own : DINT;
  END_VAR
  jobs[1] := reader; jobs[2] := doubler; jobs[3] := reader; jobs[4] := doubler;
  workers[1] := adding; workers[2] := idle; workers[3] := adding; workers[4] := idle;
  FOR i := 1 TO 4 DO
    round := round + 1;
    sum := sum + 1;
    flags := SHL(flags, 1) OR 1;
    jobs[i].Run();
  END_FOR;  (*# expect seen = 13 *) (*# expect sum = 12 *) (*# expect flags = 16#0001000F *)
  FOR i := 1 TO 4 DO
    own := own + 1;
    workers[i].Work(own);
  END_FOR;  (*# expect Main.own = 204 *)
  small();  (*# expect Main.small.count = 33 *)
  big();    (*# expect Main.big.count = 303 *)
END_PROGRAM
