(* The built-in parts of Tc2_System, Tc2_Math and Tc2_Utilities. *)
(*# dialect codesys *) (*# scans 2 *)
PROGRAM Main
  VAR
    version : ST_LibVersion := (iMajor := 3, iMinor := 2);
    net : T_AmsNetIdArr := [10, 0, 0, 7, 1, 1];
    counter : GETCPUCOUNTER;
    order, turns : DINT;
    s : ARRAY[1..8] OF STRING;
    r : ARRAY[1..6] OF LREAL;
  END_VAR
  order := F_CmpLibVersion(version, 3, 4, 0, 0);     (*# expect Main.order = -1 *)
  counter();                                         (*# expect Main.counter.cpuCntLoDW = 100000 *)
  s[1] := Tc2_System.F_CreateAmsNetId(net);          (*# expect Main.s[1] = '10.0.0.7.1.1' *)
  s[2] := F_ToUCase('Tür 1');                        (*# expect Main.s[2] = 'TÜR 1' *)
  s[3] := F_ToLCase('AB-c');                         (*# expect Main.s[3] = 'ab-c' *)
  s[4] := F_LTrim(F_RTrim('  a b  '));               (*# expect Main.s[4] = 'a b' *)
  s[5] := F_ToCHR(F_ToASC('xy') + 2);                (*# expect Main.s[5] = 'z' *)
  s[6] := WORD_TO_HEXSTR(16#BEE, 4, FALSE);          (*# expect Main.s[6] = '0BEE' *)
  s[7] := Tc2_Utilities.BYTE_TO_HEXSTR(171, 1, TRUE);  (*# expect Main.s[7] = 'ab' *)
  s[8] := DWORD_TO_DECSTR(42, 3);                    (*# expect Main.s[8] = '042' *)
  r[1] := FLOOR(-2.5);                               (*# expect Main.r[1] = -3.0 *)
  r[2] := CEIL(2.25);                                (*# expect Main.r[2] = 3.0 *)
  r[3] := FRAC(-2.75);                               (*# expect Main.r[3] = -0.75 *)
  r[4] := LMOD(-400.5, 360);                         (*# expect Main.r[4] = -40.5 *)
  r[5] := MODABS(-400.5, 360);                       (*# expect Main.r[5] = 319.5 *)
  r[6] := LTRUNC(1.0E300);                           (*# expect Main.r[6] = 1.0E300 *)
  turns := MODTURNS(-400.5, 360);                    (*# expect Main.turns = -2 *)
  ADSLOGSTR(ADSLOG_MSGTYPE_HINT, '5%% of %s done', 'lot');  (*# expect AdsLog.messages[0] = '5% of lot done' *)
  ADSLOGDINT(ADSLOG_MSGTYPE_WARN, 'code %04d', -7);  (*# expect AdsLog.messages[3] = 'code -7' *)
  (*# expect AdsLog.count = 4 *)
END_PROGRAM
