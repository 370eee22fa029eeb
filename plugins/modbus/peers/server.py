"""A pymodbus server on loopback or a pty, for the tests of the Modbus client.

    server.py tcp PORT    0 picks a free port
    server.py rtu PATH    makes PATH a link to a pty

Units 1 and 2 have 400 addresses in each table. It prints "ready PORT" (or PATH), then
answers each line of standard input with one line:

    set UNIT TABLE ADDRESS VALUE...    ok
    get UNIT TABLE ADDRESS COUNT       the values
    functions                          the function codes seen so far
"""

import asyncio
import os
import select
import sys
import threading
import tty
from pathlib import Path

from pymodbus.pdu import ModbusPDU
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

TABLES = {"coil": 1, "discrete_input": 2, "holding_register": 3, "input_register": 4}
SIZE = 400
functions: set[int] = set()


def device(unit: int) -> SimDevice:
    def bits() -> list[SimData]:
        return [SimData(0, values=[False] * SIZE, datatype=DataType.BITS)]

    def registers() -> list[SimData]:
        return [SimData(0, values=[0] * SIZE, datatype=DataType.REGISTERS)]

    return SimDevice(id=unit, simdata=(bits(), bits(), registers(), registers()))


def trace(sending: bool, pdu: ModbusPDU) -> ModbusPDU:
    if not sending:
        functions.add(pdu.function_code)
    return pdu


def null_modem(link: Path) -> str:
    """Join two ptys. `link` names one, and the other's path is returned."""
    (near, near_line), (far, far_line) = os.openpty(), os.openpty()
    tty.setraw(near_line)
    tty.setraw(far_line)
    link.unlink(missing_ok=True)
    link.symlink_to(os.ttyname(far_line))

    def relay() -> None:
        while True:
            for source in select.select([near, far], [], [])[0]:
                os.write(far if source == near else near, os.read(source, 4096))

    threading.Thread(target=relay, daemon=True).start()
    return os.ttyname(near_line)


async def execute(server: ModbusTcpServer | ModbusSerialServer, line: str) -> str:
    if line.strip() == "functions":
        return " ".join(map(str, sorted(functions)))
    command, unit, table, address, *rest = line.split()
    place = (int(unit), TABLES[table], int(address))
    numbers = [int(number, 0) for number in rest]
    if command == "set":
        is_bit = TABLES[table] <= 2
        await server.async_setValues(*place, [bool(n) for n in numbers] if is_bit else numbers)
        return "ok"
    return " ".join(str(int(value)) for value in await server.async_getValues(*place, numbers[0]))


async def main(kind: str, where: str) -> None:
    devices = [device(1), device(2)]
    if kind == "tcp":
        server = ModbusTcpServer(devices, address=("127.0.0.1", int(where)), trace_pdu=trace)
    else:
        server = ModbusSerialServer(devices, port=null_modem(Path(where)), trace_pdu=trace)
    await server.serve_forever(background=True)
    print("ready", server.transport.sockets[0].getsockname()[1] if kind == "tcp" else where, flush=True)
    while line := await asyncio.to_thread(sys.stdin.readline):
        print(await execute(server, line), flush=True)


asyncio.run(main(*sys.argv[1:]))
