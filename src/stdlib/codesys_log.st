// The message functions of Tc2_System. A scan cannot write to a log, so they keep the messages in `AdsLog`.

VAR_GLOBAL CONSTANT
  ADSLOG_MSGTYPE_HINT : DWORD := 16#01;
  ADSLOG_MSGTYPE_WARN : DWORD := 16#02;
  ADSLOG_MSGTYPE_ERROR : DWORD := 16#04;
  ADSLOG_MSGTYPE_LOG : DWORD := 16#10;
  ADSLOG_MSGTYPE_MSGBOX : DWORD := 16#20;
  ADSLOG_MSGTYPE_RESOURCE : DWORD := 16#40;
  ADSLOG_MSGTYPE_STRING : DWORD := 16#80;
END_VAR

VAR_GLOBAL
  // Message number n, counted from 0, is at n MOD 64.
  AdsLog : STRUCT count : UDINT; messages : ARRAY[0..63] OF T_MaxString; END_STRUCT;
END_VAR

// The argument replaces the first placeholder, whose width and precision are not applied.
FUNCTION ADSLOGSTR : DINT
  VAR_INPUT msgCtrlMask : DWORD; msgFmtStr, strArg : T_MaxString; END_VAR
  VAR first, last : INT; END_VAR
  WHILE msgFmtStr[first] <> 0 DO
    IF msgFmtStr[first] = 16#25 THEN
      last := first + 1;
      WHILE msgFmtStr[last] >= 16#2B AND msgFmtStr[last] <= 16#39 DO last := last + 1; END_WHILE;
      IF msgFmtStr[last] <> 16#25 THEN
        msgFmtStr := REPLACE(msgFmtStr, strArg, last - first + 1, first + 1);
        EXIT;
      END_IF;
      msgFmtStr := DELETE(msgFmtStr, last - first, first + 1);
    END_IF;
    first := first + 1;
  END_WHILE;
  AdsLog.messages[AdsLog.count MOD 64] := msgFmtStr;
  AdsLog.count := AdsLog.count + 1;
  ADSLOGSTR := 0;
END_FUNCTION

FUNCTION ADSLOGDINT : DINT
  VAR_INPUT msgCtrlMask : DWORD; msgFmtStr : T_MaxString; dintArg : DINT; END_VAR
  ADSLOGDINT := ADSLOGSTR(msgCtrlMask, msgFmtStr, DINT_TO_STRING(dintArg));
END_FUNCTION

FUNCTION ADSLOGLREAL : DINT
  VAR_INPUT msgCtrlMask : DWORD; msgFmtStr : T_MaxString; lrealArg : LREAL; END_VAR
  ADSLOGLREAL := ADSLOGSTR(msgCtrlMask, msgFmtStr, LREAL_TO_STRING(lrealArg));
END_FUNCTION
