"""The address space: names, rights, and the model of OPC 30000."""

from datetime import UTC, datetime

from asyncua import ua
from support import (
    DI,
    PLANT,
    PLCOPEN,
    PROGRAMS,
    connected,
    equal,
    int16,
    main,
    node,
    node_id,
    read,
    statuses,
    values,
    write,
)

A = ua.AttributeIds


async def children(parent, kind=ua.ObjectIds.HierarchicalReferences):
    return [reference.BrowseName.Name for reference in await parent.get_children_descriptions(kind)]


async def test_the_frame_has_the_published_ids():
    async with connected() as (_, client):
        uris = ["urn:gantry:plc", "http://opcfoundation.org/UA/DI/", "http://PLCopen.org/OpcUa/IEC61131-3/"]
        equal((await client.get_namespace_array())[2:], uris)
        devices = await client.nodes.objects.get_child("3:DeviceSet")
        equal(devices.nodeid, ua.NodeId(5001, DI))
        plant = await devices.get_child("2:Plant")
        cpu = await plant.get_child(["4:Resources", "2:Cpu"])
        task, program = await cpu.get_child(["4:Tasks", "2:Fast"]), await cpu.get_child(["4:Programs", "2:Main"])
        for part, number in [(plant, 1001), (cpu, 1002), (task, 1006)]:
            equal(await part.read_type_definition(), ua.NodeId(number, PLCOPEN))
        equal((await client.get_node(await program.read_type_definition()).get_parent()).nodeid.Identifier, 1004)
        equal(await program.get_referenced_nodes(ua.NodeId(4006, PLCOPEN)), [task])
        equal([await (await task.get_child(it)).read_value() for it in ["4:Priority", "4:Interval"]], [2, "T#5ms"])
        equal((await cpu.get_child(["4:GlobalVars", "2:level"])).nodeid, node_id("Cpu.level"))
        equal((await plant.get_child(["4:GlobalVars", "2:bounds", "2:low"])).nodeid, node_id("bounds.low"))
        equal((await plant.get_child(["4:AccessVars", "2:Main", "2:speed"])).nodeid, node_id("Main.speed"))
        timer = node(client, "timer")
        equal(await timer.read_node_class(), ua.NodeClass.Object)
        equal(await children(timer, ua.NodeId(4001, PLCOPEN)), ["IN", "PT"])
        equal(await children(timer, ua.NodeId(4002, PLCOPEN)), ["Q", "ET"])


async def test_every_node_can_be_read_and_leads_back_to_its_parent():
    settings = "[opcua]\nprogram_variables = 'read-only'"
    async with connected((PROGRAMS / "types.st").read_text(), settings) as (_, client):
        waiting, seen = [client.get_node(ua.NodeId(5001, DI))], set()
        while waiting:
            parent = waiting.pop()
            for child in await parent.get_children_descriptions():
                found = client.get_node(child.NodeId)
                inverse = await found.get_referenced_nodes(child.ReferenceTypeId, ua.BrowseDirection.Inverse)
                assert parent in inverse, (parent, child)
                if found in seen:
                    continue
                seen.add(found)
                waiting.append(found)
                equal(await parent.get_child(child.BrowseName), found)
                if child.NodeClass == ua.NodeClass.Variable:
                    value, data_type = await found.read_attributes([A.Value, A.DataType])
                    assert value.StatusCode.is_good(), (child, value)
                    equal(await client.get_node(data_type.Value.Value).read_node_class(), ua.NodeClass.DataType)
        assert node(client, "batches[2].route[1].y") in seen


async def test_declarations_show_as_attributes():
    async with connected((PROGRAMS / "types.st").read_text()) as (_, client):
        texts = await values(client, "recipe", "recipe.origin.x", attribute=A.Description)
        equal([text.Text for text in texts], ["What the mixer makes next", "Millimetres from the left"])
        equal(await values(client, "anInt", "numbers", "grid", attribute=A.ValueRank), [-1, 1, 2])
        equal(await values(client, "numbers", "grid", attribute=A.ArrayDimensions), [[5], [2, 3]])
        types = await values(client, "anInt", "aWord", "aTime", "aDate", "aTod", attribute=A.DataType)
        equal([it.to_string() for it in types], ["i=4"] + [f"ns=4;i={it}" for it in [3002, 3005, 3007, 3008]])
        for name, label, value in [("numbers", "IndexMin", [-1]), ("aPercent", "SubrangeMax", 100)]:
            equal(await (await node(client, name).get_child(f"4:{label}")).read_value(), value)
        names = await client.get_node(await node(client, "aColour").read_data_type()).get_child("0:EnumStrings")
        equal([name.Text for name in await names.read_value()], ["Red", "Green", "Blue"])


async def test_rights_follow_the_declarations():
    writable = ["wanted", "setpoint", "Main.speed", "tuning.low", "valve", "timer.PT"]
    read_only = ["result", "doubled", "capacity", "sensor", "ceiling", "tuning.high", "range.low", "bounds.low"]
    read_only += ["curve[2]", "table[2]", "range", "tuning", "curve", "table", "#Status.State"]
    async with connected() as (plc, client):
        levels = await values(client, *writable, *read_only, attribute=A.UserAccessLevel)
        equal(levels, [3] * len(writable) + [1] * len(read_only))
        for name in read_only:
            equal((name, await write(client, name, int16(77))), (name, "BadNotWritable"))
        for name in ["curve", "table"]:
            equal(await write(client, name, int16([77]), "1"), "BadNotWritable")
        for name in ["Main.speed", "tuning.low"]:
            equal(await write(client, name, int16(8)), "Good")
        expected = ["8", "(low := 1, high := 9)", "(low := 8, high := 9)", "[1, 2, 3]", "0"]
        equal(await plc.get("Main.rate bounds tuning table sensor"), expected)
        equal(await statuses(client, "Main.secret", "Main.rate", "level"), ["BadNodeIdUnknown"] * 3)


async def test_the_project_file_hides_or_opens_variables():
    names = ["wanted", "Main.secret", "setpoint"]
    async with connected() as (plc, client):
        for settings, expected in [
            ("globals = 'read-only'", ["BadNotWritable", "BadNodeIdUnknown", "Good"]),
            ("globals = 'hidden'\nprogram_variables = 'read-only'", ["BadNodeIdUnknown", "BadNotWritable", "Good"]),
            ("program_variables = 'read-write'", ["Good", "Good", "Good"]),
        ]:
            plc.write("gantry.toml", f"[opcua]\n{settings}")
            await plc.gantry("reload")
            equal([await write(client, name, int16(5)) for name in names], expected)
        equal(await children(node(client, "#Programs.Main"), ua.NodeId(4004, PLCOPEN)), ["rate", "secret"])
        plc.write("gantry.toml", "[opcua]\nglobal = 'hidden'")
        assert "did you mean `globals`" in await plc.gantry("reload", status=1)


async def test_a_long_folder_is_browsed_in_pages():
    source = f"VAR_GLOBAL {' '.join(f'g{n} : INT;' for n in range(250))} END_VAR PROGRAM Main END_PROGRAM"
    async with connected(source) as (_, client):
        wanted = ua.BrowseDescription(node_id("#GlobalVars"), ReferenceTypeId=ua.NodeId(35), ResultMask=63)
        page = (await client.uaclient.browse(ua.BrowseParameters(ua.ViewDescription(), 100, [wanted])))[0]
        pages = [page]
        while page.ContinuationPoint:
            page = (await client.uaclient.browse_next(ua.BrowseNextParameters(False, [page.ContinuationPoint])))[0]
            pages.append(page)
        equal([len(page.References) for page in pages], [100, 100, 50])
        equal([it.BrowseName.Name for page in pages for it in page.References], [f"g{n}" for n in range(250)])
        used = await client.uaclient.browse_next(ua.BrowseNextParameters(False, [pages[0].ContinuationPoint]))
        equal(used[0].StatusCode.name, "BadContinuationPointInvalid")


async def test_status_nodes():
    async with connected() as (plc, client):
        equal(await values(client, "#Status.State", "#Status.Running", "#Status.Fault.Kind"), ["running", True, ""])
        await plc.gantry("stop")
        ticks, scans, longest = await values(client, "ticks", "#Tasks.Fast.Scans", "#Tasks.Fast.ExecutionMax")
        assert ticks == scans and longest > 0, (ticks, scans, longest)


async def test_a_source_timestamp_is_that_of_the_scan():
    began = datetime.now(UTC)
    async with connected(PLANT.replace("T#5ms", "T#1h")) as (_, client):
        first, second = (await read(client, "ticks"))[0], (await read(client, "ticks"))[0]
        equal((second.Value.Value, second.SourceTimestamp), (1, first.SourceTimestamp))
        assert began < first.SourceTimestamp < first.ServerTimestamp < second.ServerTimestamp


main(globals())
