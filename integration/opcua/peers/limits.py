"""The stated limits, and clients that send broken messages or stop listening."""

import asyncio
import random
import struct

from asyncua import ua
from support import (
    PATIENCE,
    Controller,
    Watcher,
    connected,
    equal,
    eventually,
    int16,
    main,
    node,
    outcome,
    read,
    values,
    visit,
    write,
)


def frame(kind, body):
    return kind + struct.pack("<I", 8 + len(body)) + body


def hello(url):
    return frame(b"HELF", struct.pack("<5Ii", 0, 65535, 65535, 0, 0, len(url)) + url.encode())


async def exchange(plc, data):
    """Sends bytes and hangs up. Gives the status in the server's error message, if it sends one."""
    reader, writer = await asyncio.open_connection("127.0.0.1", plc.port)
    try:
        writer.write(data)
        writer.write_eof()
        reply = await asyncio.wait_for(reader.read(), PATIENCE)
    except OSError:
        reply = b""
    writer.close()
    _, found, error = reply.partition(b"ERRF")
    return ua.StatusCode(struct.unpack_from("<I", error, 4)[0]).name if found else None


async def opening(plc):
    """The bytes with which asyncua opens a channel and asks for the endpoints."""
    client, sent = plc.client(), []
    await client.connect_socket()
    transport = client.uaclient.protocol.transport
    send = transport.write
    transport.write = lambda data: (sent.append(data), send(data))
    await client.send_hello()
    await client.open_secure_channel()
    await client.get_endpoints()
    client.disconnect_socket()
    return b"".join(sent)


async def test_truncated_and_oversized_messages():
    async with connected() as (plc, client):
        greeting, huge = hello(plc.url), struct.pack("<I", 2**31)
        for data, status in [
            (b"GET / HTTP/1.1\r\n\r\n", "BadTcpMessageTypeInvalid"),
            (b"HELF" + huge, "BadTcpMessageTooLarge"),
            (b"HELF" + bytes(4), "BadDecodingError"),
            (greeting + b"OPNF" + huge, "BadTcpMessageTooLarge"),
            (greeting + frame(b"MSGF", bytes(40)), "BadTcpMessageTypeInvalid"),
            (greeting + greeting, "BadTcpMessageTypeInvalid"),
        ]:
            equal(await exchange(plc, data), status)
        valid, chance = await opening(plc), random.Random(62541)
        for length in range(0, len(valid), 3):
            await exchange(plc, valid[:length])
        for _ in range(100):
            damaged = bytearray(valid)
            damaged[chance.randrange(len(valid))] = chance.choice([0, 0x7F, 0xFF])
            await exchange(plc, damaged)
        before = await values(client, "ticks")

        async def scans():
            return await values(client, "ticks") > before

        await eventually(scans)
        await visit(plc.client())
        assert "panicked" not in plc.log() and "ERROR" not in plc.log(), plc.log()


async def test_sessions_subscriptions_and_items():
    settings = "[opcua]\nmax_sessions = 2\nmax_subscriptions = 2\nmax_monitored_items = 3"
    async with connected(settings=settings) as (plc, client):
        async with plc.client():
            equal(await outcome(visit(plc.client())), "BadTooManySessions")
        await visit(plc.client())
        first = await Watcher().watch(client, ["ticks", "left"])
        second = await client.create_subscription(100, Watcher())
        equal(await outcome(client.create_subscription(100, Watcher())), "BadTooManySubscriptions")
        results = await second.subscribe_data_change([node(client, name) for name in ["right", "wanted"]])
        equal(results[1].name, "BadTooManyMonitoredItems")
        await first.subscription.delete()
        equal(await outcome(second.subscribe_data_change(node(client, "wanted"))), "Good")
        stated = [ua.ObjectIds.Server_ServerCapabilities_MaxSessions]
        equal(await client.read_values([client.get_node(number) for number in stated]), [2])
        equal(await outcome(read(client)), "BadNothingToDo")
        too_many = ua.BrowseParameters(NodesToBrowse=[ua.BrowseDescription(ua.NodeId(85))] * 1001)
        equal(await outcome(client.uaclient.browse(too_many)), "BadTooManyOperations")


BULKY = """VAR_GLOBAL capacity : INT := 100; bulk : ARRAY[1..20000] OF DINT; text : STRING[50000]; END_VAR
    PROGRAM Main VAR_EXTERNAL bulk : ARRAY[1..20000] OF DINT; END_VAR bulk[1] := bulk[1] + 1; END_PROGRAM"""


async def test_message_size():
    async with connected(BULKY, "[opcua]\nmax_message_size = 65536") as (plc, client):
        equal((await read(client, "bulk"))[0].StatusCode.name, "BadEncodingLimitsExceeded")
        equal(len((await values(client, "bulk", index_range="0:999"))[0]), 1000)
        namespaces = [client.nodes.namespace_array] * 1000
        equal(await outcome(client.read_values(namespaces)), "BadResponseTooLarge")
        equal(await write(client, "capacity", int16(100)), "Good")
        equal(await outcome(write(client, "text", ua.Variant("x" * 70_000))), "BadRequestTooLarge")
        await visit(plc.client())


async def test_a_client_that_stops_listening_holds_up_nobody():
    with Controller(BULKY) as plc:
        async with plc.start().client() as stalled, plc.client() as client:
            await write(stalled, "text", ua.Variant("x" * 50_000))
            stalled.uaclient.protocol.transport.pause_reading()
            # Far more than the sockets hold, so the server's thread is left waiting to send.
            requests = asyncio.gather(*[values(stalled, *["text"] * 100) for _ in range(4)])
            watcher = await Watcher().watch(client, ["bulk[1]"])
            await eventually(lambda: len(watcher.values["bulk[1]"]) > 20)
            await plc.reload(BULKY.replace("+ 1", "+ 2"))
            equal(await write(client, "capacity", int16(7)), "Good")
            assert not requests.done()
            stalled.uaclient.protocol.transport.resume_reading()
            equal([len(texts) for texts in await requests], [100] * 4)


main(globals())
