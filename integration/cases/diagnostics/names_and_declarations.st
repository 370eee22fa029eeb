TYPE
  Light : (Red, Green); Flag : (Red, White);
  Loop : STRUCT again : Loop; END_STRUCT;                       (*# error E107 *)
  Light : INT;                                                  (*# error E104 *)
  Backwards : ARRAY[2..1] OF INT;                               (*# error E202 *)
  Vast : ARRAY[1..2000000000] OF LINT;                          (*# error E002 *)
  Ranged : REAL (1..2);                                         (*# error E301 *)
END_TYPE
INTERFACE Runs METHOD Run END_METHOD END_INTERFACE
CLASS Idle IMPLEMENTS Runs END_CLASS                            (*# error E305 *)
CLASS FINAL Shut VAR PRIVATE secret : INT; END_VAR METHOD PRIVATE Own END_METHOD END_CLASS
CLASS Prised EXTENDS Shut END_CLASS                             (*# error E305 *)
CLASS Eager METHOD OVERRIDE Nothing END_METHOD END_CLASS        (*# error E305 *)
NAMESPACE Site FUNCTION INTERNAL Inside : INT Inside := 1; END_FUNCTION END_NAMESPACE
PROGRAM Main
  VAR n : INT; shut : Shut; t : TON; found : BOOL; END_VAR
  VAR ghost : Phantom; END_VAR                                  (*# error E102 *)
  VAR vendor : Tc3_Motion.Axis; END_VAR                         (*# error E006 *)
  VAR p : POINTER TO INT; END_VAR                               (*# error E003 *)
  VAR sized : ARRAY[1..n] OF INT; END_VAR                       (*# error E204 *)
  VAR wide AT %IX0.0 : INT; END_VAR                             (*# error E303 *)
  VAR_EXTERNAL absent : INT; END_VAR                            (*# error E304 *)
  VAR timer : TON := (Delay := T#1s); END_VAR                   (*# error E103 *)
  n := missing;                                                 (*# error E101 *)
  found := t.Done;                                              (*# error E103 *)
  found := Red = Red;                                           (*# error E105 *)
  n := shut.secret;                                             (*# error E106 *)
  shut.Own();                                                   (*# error E106 *)
  n := Site.Inside();                                           (*# error E106 *)
  n := INT;                                                     (*# error E208 *)
END_PROGRAM
