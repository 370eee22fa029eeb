(* One variable of each type. The program copies `point` and `batches`, so that tests see what it sees. *)
TYPE
    Colour : (Red, Green, Blue);
    Gear : (Reverse := -1, Neutral := 0, High := 5);
    Percent : INT(0..100);
    Point : STRUCT
        x : REAL; (* Millimetres from the left *)
        y : REAL;
    END_STRUCT;
    Recipe : STRUCT
        name : STRING[12] := 'plain';
        colour : Colour := Green;
        doses : ARRAY[1..3] OF INT := [10, 20, 30];
        origin : Point := (x := 1.5, y := 2.5);
        route : ARRAY[0..1] OF Point;
        hold : TIME := T#2s;
        mask : WORD := 16#00F0;
        share : Percent := 5;
        since : DT := DT#2001-02-03-04:05:06;
        active : BOOL := TRUE;
    END_STRUCT;
END_TYPE

PROGRAM Copy
    VAR_EXTERNAL
        batches : ARRAY[1..2] OF Recipe;
        echo : Recipe;
    END_VAR
    echo := batches[2];
END_PROGRAM

CONFIGURATION Plant
    VAR_GLOBAL
        aBool : BOOL := TRUE;
        aSint : SINT := -128;
        anInt : INT := -32768;
        aDint : DINT := -2147483648;
        aLint : LINT := -9007199254740993;
        aUsint : USINT := 255;
        aUint : UINT := 65535;
        aUdint : UDINT := 4294967295;
        aUlint : ULINT := 18446744073709551615;
        aByte : BYTE := 16#A5;
        aWord : WORD := 16#BEEF;
        aDword : DWORD := 16#DEADBEEF;
        anLword : LWORD := 16#8000000000000001;
        aReal : REAL := 0.5;
        anLreal : LREAL := 0.1;
        aTime : TIME := T#1m1s5ms;
        anLtime : LTIME := LTIME#1ms2us;
        aDate : DATE := D#2024-02-29;
        anLdate : LDATE := LDATE#1970-01-02;
        aTod : TOD := TOD#15:36:55.36;
        anLtod : LTOD := LTOD#00:00:01.5;
        aDt : DT := DT#1984-06-25-15:36:55;
        anLdt : LDT := LDT#1970-01-01-00:00:02;
        aChar : CHAR := 'A';
        aWchar : WCHAR := "Ω";
        aString : STRING[8] := 'größe';
        aWstring : WSTRING[4] := "阀门";
        aColour : Colour := Blue;
        aGear : Gear := Reverse;
        aPercent : Percent := 50;
        aBit AT %MX3.5 : BOOL;
        itsNeighbour AT %MX3.4 : BOOL := TRUE;
        numbers : ARRAY[-1..3] OF DINT := [1, 2, 3, 4, 5];
        grid : ARRAY[1..2, 1..3] OF INT := [1, 2, 3, 4, 5, 6];
        flags : ARRAY[0..2] OF BOOL := [TRUE, FALSE, TRUE];
        words : ARRAY[0..1] OF STRING[5] := ['one', 'two'];
        colours : ARRAY[0..1] OF Colour := [Blue, Red];
        octets : ARRAY[0..3] OF BYTE := [1, 2, 3, 4];
        recipe : Recipe; (* What the mixer makes next *)
        batches : ARRAY[1..2] OF Recipe;
        echo : Recipe;
    END_VAR
    RESOURCE Cpu ON PLC
        TASK Fast(INTERVAL := T#10ms, PRIORITY := 1);
        PROGRAM Main WITH Fast : Copy;
    END_RESOURCE
END_CONFIGURATION
