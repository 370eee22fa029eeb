// The parts of Tc2_System, Tc2_Math and Tc2_Utilities that need nothing of a TwinCAT system.

TYPE ST_LibVersion : STRUCT
  iMajor, iMinor, iBuild, iRevision : UINT;
  nFlags : DWORD;
  sVersion : STRING(23);
END_STRUCT; END_TYPE

TYPE GUID : STRUCT Data1 : DWORD; Data2, Data3 : WORD; Data4 : ARRAY[0..7] OF BYTE; END_STRUCT; END_TYPE
TYPE AMSNETID : ARRAY[0..5] OF BYTE; END_TYPE
TYPE AMSADDR : STRUCT netId : AMSNETID; port : WORD; END_STRUCT; END_TYPE
TYPE OTCID : UDINT; END_TYPE

TYPE TIMESTRUCT : STRUCT
  wYear, wMonth, wDayOfWeek, wDay, wHour, wMinute, wSecond, wMilliseconds : WORD;
END_STRUCT; END_TYPE

// -1, 0 or 1 as the library's version is lower than the one given, the same, or higher.
FUNCTION F_CmpLibVersion : DINT
  VAR_INPUT stVersion : ST_LibVersion; iMajor, iMinor, iBuild, iRevision : UINT; END_VAR
  VAR difference : DINT; END_VAR
  difference := TO_DINT(stVersion.iMajor) - iMajor;
  IF difference = 0 THEN difference := TO_DINT(stVersion.iMinor) - iMinor; END_IF;
  IF difference = 0 THEN difference := TO_DINT(stVersion.iBuild) - iBuild; END_IF;
  IF difference = 0 THEN difference := TO_DINT(stVersion.iRevision) - iRevision; END_IF;
  F_CmpLibVersion := LIMIT(-1, difference, 1);
END_FUNCTION

FUNCTION FAILED : BOOL
  VAR_INPUT hr : HRESULT; END_VAR
  FAILED := hr < 0;
END_FUNCTION

FUNCTION SUCCEEDED : BOOL
  VAR_INPUT hr : HRESULT; END_VAR
  SUCCEEDED := hr >= 0;
END_FUNCTION

// In units of 100 ns. It counts the task's releases, so it stands still within a scan.
FUNCTION_BLOCK GETCPUCOUNTER
  VAR_OUTPUT cpuCntLoDW, cpuCntHiDW : UDINT; END_VAR
  VAR_TEMP ticks : LWORD; END_VAR
  ticks := LTIME_TO_LWORD(__NOW()) / 100;
  cpuCntLoDW := ticks.%D0;
  cpuCntHiDW := ticks.%D1;
END_FUNCTION_BLOCK

FUNCTION F_CreateIPv4Addr : T_IPv4Addr
  VAR_INPUT nIds : T_IPv4AddrArr; END_VAR
  F_CreateIPv4Addr :=
    CONCAT(TO_STRING(nIds[0]), '.', TO_STRING(nIds[1]), '.', TO_STRING(nIds[2]), '.', TO_STRING(nIds[3]));
END_FUNCTION

FUNCTION F_CreateAmsNetId : T_AmsNetID
  VAR_INPUT nIds : T_AmsNetIdArr; END_VAR
  VAR i : INT; END_VAR
  F_CreateAmsNetId := TO_STRING(nIds[0]);
  FOR i := 1 TO 5 DO F_CreateAmsNetId := CONCAT(F_CreateAmsNetId, '.', TO_STRING(nIds[i])); END_FOR;
END_FUNCTION

FUNCTION F_ToASC : BYTE
  VAR_INPUT str : STRING; END_VAR
  F_ToASC := str[0];
END_FUNCTION

FUNCTION F_ToCHR : STRING
  VAR_INPUT c : BYTE; END_VAR
  F_ToCHR[0] := c;
  F_ToCHR[1] := 0;
END_FUNCTION

FUNCTION F_ToUCase : T_MaxString
  VAR_INPUT in : T_MaxString; END_VAR
  VAR i : INT; END_VAR
  F_ToUCase := in;
  FOR i := LEN(in) - 1 TO 0 BY -1 DO
    CASE in[i] OF
      16#61..16#7A, 16#E0..16#F6, 16#F8..16#FE: F_ToUCase[i] := in[i] - 32;
    ELSE
    END_CASE;
  END_FOR;
END_FUNCTION

FUNCTION F_ToLCase : T_MaxString
  VAR_INPUT in : T_MaxString; END_VAR
  VAR i : INT; END_VAR
  F_ToLCase := in;
  FOR i := LEN(in) - 1 TO 0 BY -1 DO
    CASE in[i] OF
      16#41..16#5A, 16#C0..16#D6, 16#D8..16#DE: F_ToLCase[i] := in[i] + 32;
    ELSE
    END_CASE;
  END_FOR;
END_FUNCTION

FUNCTION F_LTrim : T_MaxString
  VAR_INPUT in : T_MaxString; END_VAR
  VAR spaces : INT; END_VAR
  WHILE in[spaces] = 32 DO spaces := spaces + 1; END_WHILE;
  F_LTrim := DELETE(in, spaces, 1);
END_FUNCTION

FUNCTION F_RTrim : T_MaxString
  VAR_INPUT in : T_MaxString; END_VAR
  VAR length : INT; END_VAR
  length := LEN(in);
  WHILE length > 0 AND_THEN in[length - 1] = 32 DO length := length - 1; END_WHILE;
  F_RTrim := LEFT(in, length);
END_FUNCTION

// The length of a text of any size.
FUNCTION LEN2 : UDINT
  VAR_INPUT pSTRING : POINTER TO BYTE; END_VAR
  LEN2 := 0;
  WHILE pSTRING <> 0 AND_THEN pSTRING[LEN2] <> 0 DO LEN2 := LEN2 + 1; END_WHILE;
END_FUNCTION

// At least iPrecision digits. Zero with none is the empty text.
FUNCTION __Digits : T_MaxString
  VAR_INPUT rest, base : LWORD; iPrecision : INT; bLoCase : BOOL; END_VAR
  VAR digits : STRING(16); END_VAR
  digits := SEL(bLoCase, '0123456789ABCDEF', '0123456789abcdef');
  __Digits := '';
  WHILE rest <> 0 OR LEN(__Digits) < MIN(iPrecision, 255) DO
    __Digits := CONCAT(MID(digits, 1, rest MOD base + 1), __Digits);
    rest := rest / base;
  END_WHILE;
END_FUNCTION

FUNCTION BYTE_TO_HEXSTR : T_MaxString
  VAR_INPUT in : BYTE; iPrecision : INT; bLoCase : BOOL := FALSE; END_VAR
  BYTE_TO_HEXSTR := __Digits(in, 16, iPrecision, bLoCase);
END_FUNCTION

FUNCTION BYTE_TO_DECSTR : T_MaxString
  VAR_INPUT in : BYTE; iPrecision : INT; END_VAR
  BYTE_TO_DECSTR := __Digits(in, 10, iPrecision, FALSE);
END_FUNCTION

FUNCTION WORD_TO_HEXSTR : T_MaxString
  VAR_INPUT in : WORD; iPrecision : INT; bLoCase : BOOL := FALSE; END_VAR
  WORD_TO_HEXSTR := __Digits(in, 16, iPrecision, bLoCase);
END_FUNCTION

FUNCTION WORD_TO_DECSTR : T_MaxString
  VAR_INPUT in : WORD; iPrecision : INT; END_VAR
  WORD_TO_DECSTR := __Digits(in, 10, iPrecision, FALSE);
END_FUNCTION

FUNCTION DWORD_TO_HEXSTR : T_MaxString
  VAR_INPUT in : DWORD; iPrecision : INT; bLoCase : BOOL := FALSE; END_VAR
  DWORD_TO_HEXSTR := __Digits(in, 16, iPrecision, bLoCase);
END_FUNCTION

FUNCTION DWORD_TO_DECSTR : T_MaxString
  VAR_INPUT in : DWORD; iPrecision : INT; END_VAR
  DWORD_TO_DECSTR := __Digits(in, 10, iPrecision, FALSE);
END_FUNCTION

FUNCTION LWORD_TO_HEXSTR : T_MaxString
  VAR_INPUT in : LWORD; iPrecision : INT; bLoCase : BOOL := FALSE; END_VAR
  LWORD_TO_HEXSTR := __Digits(in, 16, iPrecision, bLoCase);
END_FUNCTION

FUNCTION LWORD_TO_DECSTR : T_MaxString
  VAR_INPUT in : LWORD; iPrecision : INT; END_VAR
  LWORD_TO_DECSTR := __Digits(in, 10, iPrecision, FALSE);
END_FUNCTION

FUNCTION LTRUNC : LREAL
  VAR_INPUT lr_in : LREAL; END_VAR
  // From 2 ** 52 on, every LREAL is whole.
  LTRUNC := lr_in;
  IF ABS(lr_in) < 4503599627370496.0 THEN LTRUNC := LINT_TO_LREAL(TRUNC(lr_in)); END_IF;
END_FUNCTION

FUNCTION FRAC : LREAL
  VAR_INPUT lr_in : LREAL; END_VAR
  FRAC := lr_in - LTRUNC(lr_in);
END_FUNCTION

FUNCTION FLOOR : LREAL
  VAR_INPUT lr_in : LREAL; END_VAR
  FLOOR := LTRUNC(lr_in);
  IF FLOOR > lr_in THEN FLOOR := FLOOR - 1.0; END_IF;
END_FUNCTION

FUNCTION CEIL : LREAL
  VAR_INPUT lr_in : LREAL; END_VAR
  CEIL := LTRUNC(lr_in);
  IF CEIL < lr_in THEN CEIL := CEIL + 1.0; END_IF;
END_FUNCTION

// The remainder, with the sign of the value.
FUNCTION LMOD : LREAL
  VAR_INPUT lr_Value, lr_Arg : LREAL; END_VAR
  LMOD := lr_Value - LTRUNC(lr_Value / lr_Arg) * lr_Arg;
END_FUNCTION

// The remainder that is never negative.
FUNCTION MODABS : LREAL
  VAR_INPUT lr_val, lr_mod : LREAL; END_VAR
  MODABS := LMOD(lr_val, lr_mod);
  IF MODABS < 0.0 THEN MODABS := MODABS + ABS(lr_mod); END_IF;
END_FUNCTION

FUNCTION MODTURNS : DINT
  VAR_INPUT lr_Value, lr_Arg : LREAL; END_VAR
  MODTURNS := LREAL_TO_DINT(FLOOR(lr_Value / lr_Arg));
END_FUNCTION
