(* Each feature that is not supported, and each missing library, draws one error and no others. *)
(*# dialect codesys *)
FUNCTION_BLOCK Base END_FUNCTION_BLOCK

FUNCTION_BLOCK Ring
  VAR_GENERIC CONSTANT size : INT := 4; END_VAR  (*# error E004 *)
  EXTENDS Base
  VAR items : ARRAY[1..size] OF INT; END_VAR
END_FUNCTION_BLOCK

FUNCTION_BLOCK Drive EXTENDS Motion.Axis         (*# error E006 *)
  VAR power : Motion.Power; END_VAR
  inherited := power.status;
END_FUNCTION_BLOCK

PROGRAM Main
  VAR ring : Ring<8>; p : POINTER TO POINTER TO INT; n : INT; drive : Drive(1); END_VAR
  __TRY                                          (*# error E004 *)
    n := 1;
  __CATCH(n)
    n := 2;
  __ENDTRY
  p := __NEW(POINTER TO INT, 4);                 (*# error E004 *)
  __DELETE(p);
  Tc2_System.F_Unheard(n);                       (*# error E006 *)
  Tc2_System.F_Unknown(n);
  n := Vendor(1);                                (*# error E101 *)
  n := Vendor(2);
  n := LTIME_TO_INT(LTIME#213503d);              (*# error E004 *)
END_PROGRAM
