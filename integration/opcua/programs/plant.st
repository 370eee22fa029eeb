(* A small plant with each kind of name and right. `left` and `right` are equal between scans. *)
TYPE
    Limits : STRUCT
        low : INT := 1;
        high : INT := 9;
    END_STRUCT;
END_TYPE

PROGRAM Control
    VAR_EXTERNAL
        ticks, left, right : DINT;
        wanted, doubled, divisor : INT;
        valve : INT;
        timer : TON;
    END_VAR
    VAR
        rate : INT := 7;
        secret : INT := 3;
    END_VAR
    VAR_ACCESS
        speed : rate : INT READ_WRITE;
    END_VAR
    ticks := ticks + 1;
    left := ticks;
    doubled := 2 * wanted / divisor;
    valve := 55;
    timer(IN := TRUE, PT := T#1h);
    right := ticks;
END_PROGRAM

CONFIGURATION Plant
    VAR_GLOBAL
        ticks, left, right : DINT;
        wanted : INT := 1; (* The operator's choice *)
        doubled : INT;
        divisor : INT := 1;
        sensor AT %IW0 : INT;
        valve AT %QW0 : INT;
        bounds, tuning : Limits;
        table : ARRAY[1..3] OF INT := [1, 2, 3];
        timer : TON;
    END_VAR
    VAR_GLOBAL CONSTANT
        capacity : INT := 100;
    END_VAR
    RESOURCE Cpu ON PLC
        VAR_GLOBAL
            level : REAL := 2.5;
        END_VAR
        TASK Fast(INTERVAL := T#5ms, PRIORITY := 2);
        PROGRAM Main WITH Fast : Control;
    END_RESOURCE
    VAR_ACCESS
        setpoint : wanted : INT READ_WRITE;
        result : doubled : INT READ_ONLY;
        range : bounds : Limits;
        curve : table : ARRAY[1..3] OF INT READ_ONLY;
        ceiling : tuning.high : INT READ_ONLY;
    END_VAR
END_CONFIGURATION
