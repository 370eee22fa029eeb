(* An instruction list: 128 pump stations with a latch, a run-up timer, a level model and duty changeover. *)

FUNCTION Xorshift : DWORD
  VAR_INPUT x : DWORD; END_VAR
  VAR y : DWORD; END_VAR
  y := x XOR SHL(x, 13);
  y := y XOR SHR(y, 17);
  Xorshift := y XOR SHL(y, 5);
END_FUNCTION

FUNCTION_BLOCK Station
  VAR_INPUT noise : DWORD; END_VAR
  VAR_OUTPUT score : DINT; END_VAR
  VAR
    level, starts : INT;
    demand, tripped, second, pump_a, pump_b : BOOL;
    run_up : TON;
    started : R_TRIG;
  END_VAR
        LD    noise
        AND   16#7
        DWORD_TO_INT
        ADD   level
        MIN   1000
        ST    level
        GT    800
        S     demand
        LD    level
        LT    200
        R     demand
        LD    noise
        AND   16#FFC00
        EQ    0
        S     tripped
        LD    tripped
        AND(  level
        GE    990
        )
        R     tripped
        LD    demand
        ANDN  tripped
        ST    run_up.IN
        CAL   run_up(PT := T#200ms)
        LD    run_up.Q
        CLK   started
        LD    started.Q
        JMPCN drive
        LDN   second
        ST    second
        LD    starts
        ADD   1
        MOD   1000
        ST    starts
drive:  LD    run_up.Q
        ANDN  second
        ST    pump_a
        LD    run_up.Q
        AND   second
        ST    pump_b
        OR    pump_a
        JMPCN report
        LD    level
        SUB(  level
        DIV   100
        ADD   6
        )
        ST    level
report: LD    level
        ADD   starts
        INT_TO_DINT
        ST    score
END_FUNCTION_BLOCK

PROGRAM Workload
  VAR
    seed : DWORD := 16#2545F491;
    units : ARRAY[1..128] OF Station;
    i : INT;
    total, checksum : DINT;
  END_VAR
  total := 0;
  FOR i := 1 TO 128 DO
    seed := Xorshift(seed);
    units[i](noise := seed);
    total := total + units[i].score;
  END_FOR;
  checksum := (checksum * 31 + total) MOD 1000003;
END_PROGRAM

CONFIGURATION Bench
  RESOURCE Cpu ON PLC
    TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 1);
    PROGRAM Main WITH Cyclic : Workload;
  END_RESOURCE
END_CONFIGURATION
