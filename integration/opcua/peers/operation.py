"""Clients beside an operated controller: online changes, faults, forces, methods and lost devices."""

import contextlib
import subprocess
import sys
from pathlib import Path

from asyncua import ua
from support import (
    PLANT,
    Controller,
    Watcher,
    call,
    connected,
    equal,
    eventually,
    int16,
    main,
    node,
    read,
    statuses,
    values,
    write,
    write_all,
)

MODBUS_SERVER = Path(__file__).parents[3] / "plugins/modbus/peers/server.py"


def two_tasks(padding):
    """The writer keeps `left` and `right` equal between scans, and the reader counts the times that they are not."""
    return f"""
        TYPE Cell : STRUCT pad : ARRAY[0..{padding}] OF BYTE; n : DINT; END_STRUCT; END_TYPE
        VAR_GLOBAL left, right : Cell; bulk : ARRAY[0..{20_000 + padding}] OF DINT; scans, torn : DINT; END_VAR
        PROGRAM Writer VAR_EXTERNAL left, right : Cell; bulk : ARRAY[0..{20_000 + padding}] OF DINT; END_VAR
            VAR i : INT; END_VAR
            left.n := left.n + 1;
            FOR i := 0 TO 9999 DO bulk[i] := bulk[i + 1] + left.n; END_FOR;
            right.n := right.n + 1;
        END_PROGRAM
        PROGRAM Reader VAR_EXTERNAL left, right : Cell; scans, torn : DINT; END_VAR
            scans := scans + 1;
            IF left.n <> right.n THEN torn := torn + 1; END_IF;
        END_PROGRAM
        CONFIGURATION Plant RESOURCE Cpu ON PLC
            TASK A(INTERVAL := T#1ms, PRIORITY := 1); TASK B(INTERVAL := T#1ms, PRIORITY := 0);
            PROGRAM One WITH A : Writer; PROGRAM Two WITH B : Reader;
        END_RESOURCE END_CONFIGURATION"""


async def test_two_hundred_reloads_with_a_subscriber():
    async with connected(two_tasks(0)) as (plc, client):
        watcher = await Watcher().watch(client, ["left.n", "right.n"])
        resident = []
        for number in range(1, 201):
            await plc.reload(two_tasks(number % 37))
            left, right = await values(client, "left.n", "right.n")
            equal(left, right)
            resident.append(int(Path(f"/proc/{plc.process.pid}/statm").read_text().split()[1]))
        assert min(resident[-20:]) < max(resident[40:60]) + 1024, f"memory grew, in pages: {resident}"
        await plc.gantry("stop")
        scans = [task["scans"] for task in (await plc.status())["tasks"]]
        equal(await values(client, "left.n", "scans", "torn"), [*scans, 0])
        await watcher.sees("left.n", scans[0])
        await watcher.sees("right.n", scans[0])
        lefts, rights = ([it.Value.Value for it in watcher.values[name]] for name in ["left.n", "right.n"])
        equal(lefts[: len(rights)], rights[: len(lefts)])
        assert len(lefts) > 20 and lefts == sorted(lefts)


async def test_a_client_never_sees_or_makes_an_unequal_pair():
    source = """VAR_GLOBAL a, b, torn : INT; END_VAR
        PROGRAM Main VAR_EXTERNAL a, b, torn : INT; END_VAR IF a <> b THEN torn := torn + 1; END_IF; END_PROGRAM
        CONFIGURATION Plant RESOURCE Cpu ON PLC PROGRAM Busy : Main; END_RESOURCE END_CONFIGURATION"""
    async with connected(source) as (_, client):
        for number in range(100):
            equal(await write_all(client, {"a": int16(number), "b": int16(number)}), ["Good"] * 2)
        equal(await values(client, "torn"), [0])
    async with connected(two_tasks(0)) as (_, client):
        pairs = [await values(client, "left.n", "right.n") for _ in range(500)]
        equal([pair for pair in pairs if pair[0] != pair[1]], [])
        assert pairs[0] < pairs[-1]


async def test_nodes_come_and_go_with_an_event():
    async with connected() as (plc, client):
        watcher = await Watcher().watch(client, ["Cpu.level", "tuning.low", "result"])
        await watcher.subscription.subscribe_events(client.nodes.server, ua.ObjectIds.GeneralModelChangeEventType)
        await write(client, "tuning.low", int16(-5))
        await plc.reload(PLANT.replace("level : REAL", "flow : REAL").replace("low : INT", "low : DINT"))
        await watcher.sees_status("Cpu.level", "BadNodeIdUnknown")
        await eventually(lambda: watcher.last("tuning.low").Value == ua.Variant(-5, ua.VariantType.Int32))
        equal(await statuses(client, "Cpu.level", "Cpu.flow"), ["BadNodeIdUnknown", "Good"])
        equal(await node(client, "#Resources.Cpu.GlobalVars").get_children(), [node(client, "Cpu.flow")])
        await eventually(lambda: watcher.events)
        changes = {change.Affected.Identifier: change.Verb for change in watcher.events[0].Changes}
        verbs = ua.ModelChangeStructureVerbMask
        expected = [verbs.NodeAdded, verbs.NodeDeleted, verbs.DataTypeChanged]
        equal([changes["Cpu.flow"], changes["Cpu.level"], changes["tuning"]], expected)
        await plc.gantry("rollback")
        await watcher.sees("Cpu.level", 2.5)
        await write(client, "setpoint", int16(4))
        await watcher.sees("result", 8)


async def test_a_structure_with_an_old_definition_is_refused():
    async with connected(PLANT.replace("ceiling : tuning.high : INT READ_ONLY;", "")) as (plc, client):
        old = (await read(client, "tuning"))[0].Value
        equal(await write(client, "tuning", old), "Good")
        swapped = PLANT.replace("low : INT", "next : INT").replace("high : INT := 9", "low : INT := 9")
        await plc.reload(swapped.replace("ceiling : tuning.high : INT READ_ONLY;", ""))
        equal(await write(client, "tuning", old), "BadTypeMismatch")


async def test_quality_follows_forces_stops_and_faults():
    async with connected(settings="[opcua]\nanonymous = 'engineer'") as (plc, client):
        watcher = await Watcher().watch(client, ["wanted", "valve", "#Status.State"])
        # The value stays, so only the status is news.
        await plc.gantry("force wanted=1")
        await watcher.sees_status("wanted", "GoodLocalOverride")
        equal(await statuses(client, "setpoint", "valve"), ["GoodLocalOverride", "Good"])
        await plc.gantry("release wanted")
        await watcher.sees_status("wanted", "Good")

        equal(await call(client, "Stop"), "Good")
        await watcher.sees("#Status.State", "stopped")
        await watcher.sees_status("wanted", "UncertainLastUsableValue")
        await watcher.sees("valve", 0)
        equal(await call(client, "Start"), "Good")
        await watcher.sees("valve", 55)

        await write(client, "divisor", int16(0))
        await watcher.sees("#Status.State", "faulted")
        await watcher.sees_status("wanted", "UncertainNoCommunicationLastUsableValue")
        await watcher.sees("valve", 0)
        kind, place = await values(client, "#Status.Fault.Kind", "#Status.Fault.Place")
        line = PLANT[: PLANT.index("/ divisor")].count("\n") + 1
        assert kind == "division-by-zero" and f"main.st:{line}:" in place, (kind, place)
        equal(await call(client, "Start"), "BadInvalidState")
        equal(await call(client, "Reset"), "Good")
        await watcher.sees_status("wanted", "Good")
        await watcher.sees("valve", 55)


@contextlib.contextmanager
def modbus_device(port):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, MODBUS_SERVER, "tcp", port], **pipes) as device:
        try:
            port = device.stdout.readline().split()[1]
            print("set 1 input_register 0 41", file=device.stdin, flush=True)
            yield port
        finally:
            device.kill()


async def test_a_lost_device_shows_in_quality():
    with contextlib.ExitStack() as device, Controller() as plc:
        port = device.enter_context(modbus_device("0"))
        section = f"[[io.modbus]]\nname = 'field'\nhost = '127.0.0.1'\nport = {port}\ntimeout = '5s'\non_loss = 'hold'"
        channels = "[[io.modbus.device]]\nname = 'meter'\ninputs = [{ input_register = 0, to = '%IW0' }]"
        plc.write("gantry.toml", f"{section}\n{channels}")
        async with plc.start().client() as client:
            health = "#Status.Devices.field.meter.Ok"
            watcher = await Watcher().watch(client, ["sensor", health])
            await watcher.sees("sensor", 41)
            device.close()
            await watcher.sees_status("sensor", "BadNoCommunication")
            await watcher.sees(health, False)
            equal(await statuses(client, "sensor", "ticks"), ["BadNoCommunication", "Good"])
            device.enter_context(modbus_device(port))
            await watcher.sees("sensor", 41)
            await watcher.sees(health, True)


main(globals())
