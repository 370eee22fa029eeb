(* Paths to members, elements, bits and addresses, in the configuration and in a program. *)
(*# set middle=5 *) (*# set flag=TRUE *) (*# set level=-3 *) (*# set A.goal=11 *) (*# set B.goal=12 *) (*# set local=4 *)
TYPE Recipe : STRUCT doses : ARRAY[1..2, 0..2] OF INT; flags : WORD; END_STRUCT; END_TYPE
PROGRAM Unit
  VAR_EXTERNAL near : INT; END_VAR
  VAR target, twice : INT; END_VAR
  VAR_ACCESS goal : target : INT READ_WRITE; outcome : twice : INT; outer : near : INT READ_ONLY; END_VAR
  twice := 2 * target + near;
END_PROGRAM
CONFIGURATION Plant
  VAR_GLOBAL current : Recipe; END_VAR
  RESOURCE Cpu ON PLC
    VAR_GLOBAL near : INT; END_VAR
    TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 1);
    PROGRAM A WITH Cyclic : Unit;
    PROGRAM B WITH Cyclic : Unit;
  END_RESOURCE
  VAR_ACCESS
    middle : current.doses[2, 1] : INT READ_WRITE;
    flag : current.flags.%X9 : BOOL READ_WRITE;
    level : Cpu.%MW3 : INT READ_WRITE;
    local : Cpu.near : INT READ_WRITE;
  END_VAR
END_CONFIGURATION
(*# expect current.doses[2, 1] = 5 *) (*# expect current.flags = 16#0200 *) (*# expect %MB6 = 16#FD *)
(*# expect A.outcome = 26 *) (*# expect B.outcome = 28 *) (*# expect B.outer = 4 *)
