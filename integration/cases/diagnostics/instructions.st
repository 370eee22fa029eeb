FUNCTION Misused : INT
  VAR n : INT; flag : BOOL; END_VAR
  ST n                                                          (*# error E602 *)
  LD 1, 2                                                       (*# error E601 *)
  LD n
  ADD                                                           (*# error E601 *)
  NOT n                                                         (*# error E601 *)
  LD n
  JMPC top                                                      (*# error E201 *)
top:
  LD n
  JMP nowhere                                                   (*# error E504 *)
top:                                                            (*# error E504 *)
  LD n
  S flag                                                        (*# error E201 *)
  LD flag
  CU n                                                          (*# error E601 *)
  LD flag
  AND( flag
    RET                                                         (*# error E601 *)
  )
  LD n
  Unknown 1                                                     (*# error E101 *)
  ST 5                                                          (*# error E207 *)
  CAL n                                                         (*# error E401 *)
END_FUNCTION
FUNCTION Clash : INT
  VAR_INPUT flag : BOOL; END_VAR
        LD flag
        JMPC other
        LD INT#1
        JMP done
other:  LD T#1s
done:   ST Clash                                                (*# error E602 *)
END_FUNCTION
FUNCTION Unloaded : INT
        JMP done                                                (*# error E602 *)
done:   ST Unloaded
END_FUNCTION
