(* An instance gets its path, then FB_init, its initial values and properties, and last its marked methods. *)
(*# dialect codesys *)
{attribute 'reflection'}
FUNCTION_BLOCK Axis
  VAR_INPUT gain : INT; END_VAR
  VAR
    {attribute 'instance-path'}
    {attribute 'noinit'}
    path : STRING(255);
    number, offset, limit, seen, known : INT;
  END_VAR
  METHOD FB_init : BOOL
    VAR_INPUT bInitRetains, bInCopyCode : BOOL; id, shift : INT; END_VAR
    number := id; offset := shift; known := LEN(path);
  END_METHOD
  {attribute 'call_after_init'}
  METHOD Ready
    seen := seen + gain + limit + number;
  END_METHOD
  PROPERTY Most : INT
    SET limit := Most * 2; END_SET
  END_PROPERTY
END_FUNCTION_BLOCK

FUNCTION_BLOCK Gantry
  VAR axes : ARRAY[-1..0] OF Axis[(1, 10), (id := 2, shift := 20)] := [(gain := 100), (Most := 4)]; END_VAR
END_FUNCTION_BLOCK

VAR_GLOBAL spare : Axis(9, 0) := (); END_VAR

PROGRAM INTERNAL Main
  VAR
    single : Axis(id := 3, shift := 0) := (gain := 1000, Most := 50);
    cell : Gantry;
    level : INT := 5;
    alias : REFERENCE TO INT REF= level;
  END_VAR
  alias := alias + 1;  (*# expect Main.level = 6 *)
  (*# expect Main.single.path = 'Device.Application.Main.single' *)
  (*# expect Main.single.known = 30 *)
  (*# expect Main.single.seen = 1103 *)
  (*# expect Main.cell.axes[-1].path = 'Device.Application.Main.cell.axes[-1]' *)
  (*# expect Main.cell.axes[-1].seen = 101 *)
  (*# expect Main.cell.axes[0].seen = 10 *)
  (*# expect Main.cell.axes[0].offset = 20 *)
  (*# expect spare.path = 'Device.Application.spare' *)
END_PROGRAM
