"""A pymodbus client on loopback, for the tests of the Modbus server.

    client.py PORT

It prints "ready PORT", then answers each line of standard input with one line: the values,
"ok", "exception CODE" or "no answer". It connects again whenever it has to.

    get TABLE ADDRESS COUNT
    set TABLE ADDRESS VALUE...               one value uses function 5 or 6, more use 15 or 16
    swap READ_ADDRESS COUNT ADDRESS VALUE...    function 23
"""

import sys

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException


def execute(client: ModbusTcpClient, line: str) -> str:
    command, table, *rest = line.split()
    address, *values = (int(number, 0) for number in rest)
    if command == "swap":
        response = client.readwrite_registers(
            read_address=int(table), read_count=address, write_address=values[0], values=values[1:]
        )
    elif command == "get":
        response = getattr(client, f"read_{table}s")(address, count=values[0])
    elif table == "coil":
        bits = [bool(value) for value in values]
        response = client.write_coils(address, bits) if len(bits) > 1 else client.write_coil(address, bits[0])
    elif len(values) > 1:
        response = client.write_registers(address, values)
    else:
        response = client.write_register(address, values[0])
    if response.isError():
        return f"exception {response.exception_code}"
    if command == "set":
        return "ok"
    return " ".join(str(int(value)) for value in response.registers or response.bits[: values[0]])


def main(port: str) -> None:
    client = ModbusTcpClient("127.0.0.1", port=int(port), timeout=20, retries=0)
    print("ready", port, flush=True)
    for line in sys.stdin:
        try:
            print(execute(client, line), flush=True)
        except (ModbusException, OSError):
            client.close()
            print("no answer", flush=True)


main(sys.argv[1])
