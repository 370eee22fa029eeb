"""asyncua_server.py COUNT STRIDE: every STRIDEth of COUNT variables, from asyncua's server on a free port."""

import asyncio
import logging
import sys

from asyncua import Server, ua


async def serve(count: int, stride: int) -> None:
    server = Server()
    await server.init()
    server.set_endpoint("opc.tcp://127.0.0.1:0")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    index = await server.register_namespace("urn:gantry:plc")
    for position, number in enumerate(range(0, count, stride)):
        # Adding a child takes it longer the more there are.
        if position % 100 == 0:
            folder = await server.nodes.objects.add_folder(index, f"from{number}")
        await folder.add_variable(ua.NodeId(f"g{number}", index), f"g{number}", number, ua.VariantType.Int32)
    async with server:
        print(f"ready opc.tcp://127.0.0.1:{server.bserver.port}", flush=True)
        await asyncio.Event().wait()


logging.disable(logging.WARNING)
asyncio.run(serve(int(sys.argv[1]), int(sys.argv[2])))
