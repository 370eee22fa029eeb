"""Every type through asyncua. What is written is checked through `gantry get`, which shares no conversion with it."""

from datetime import UTC, datetime

from asyncua import ua
from support import (
    PROGRAMS,
    Watcher,
    connected,
    equal,
    int16,
    main,
    node,
    outcome,
    read,
    statuses,
    values,
    write,
    write_all,
)

TYPES = (PROGRAMS / "types.st").read_text()
T = ua.VariantType


def utc(*fields):
    return datetime(*fields, tzinfo=UTC)


# The name, its type on the wire, its initial value, another value, and that one as an IEC literal.
VARIABLES = [
    ("aBool", T.Boolean, True, False, "FALSE"),
    ("aSint", T.SByte, -128, 127, "127"),
    ("anInt", T.Int16, -32768, 32767, "32767"),
    ("aDint", T.Int32, -(2**31), 2**31 - 1, "2147483647"),
    ("aLint", T.Int64, -(2**53) - 1, 2**63 - 1, "9223372036854775807"),
    ("aUsint", T.Byte, 255, 128, "128"),
    ("aUint", T.UInt16, 65535, 32768, "32768"),
    ("aUdint", T.UInt32, 2**32 - 1, 2**31, "2147483648"),
    ("aUlint", T.UInt64, 2**64 - 1, 2**63, "9223372036854775808"),
    ("aByte", T.Byte, 0xA5, 0x81, "16#81"),
    ("aWord", T.UInt16, 0xBEEF, 0xF0, "16#00F0"),
    ("aDword", T.UInt32, 0xDEADBEEF, 0x80000001, "16#80000001"),
    ("anLword", T.UInt64, 2**63 + 1, 2**64 - 2, "16#FFFFFFFFFFFFFFFE"),
    ("aReal", T.Float, 0.5, -1.25, "-1.25"),
    ("anLreal", T.Double, 0.1, 0.3, "0.3"),
    ("aTime", T.Int64, 61_005, -1500, "T#-1s500ms"),
    ("anLtime", T.Int64, 1_002_000, 7, "LTIME#7ns"),
    ("aDate", T.DateTime, utc(2024, 2, 29), utc(1969, 7, 20), "D#1969-07-20"),
    ("anLdate", T.Int64, 86_400 * 10**9, 2 * 86_400 * 10**9, "LDATE#1970-01-03"),
    ("aTod", T.UInt32, 56_215_360, 86_399_999, "TOD#23:59:59.999"),
    ("anLtod", T.Int64, 1_500_000_000, 60 * 10**9, "LTOD#00:01:00"),
    ("aDt", T.DateTime, utc(1984, 6, 25, 15, 36, 55), utc(2040, 1, 2, 3, 4, 5), "DT#2040-01-02-03:04:05"),
    ("anLdt", T.Int64, 2 * 10**9, 3 * 10**9, "LDT#1970-01-01-00:00:03"),
    ("aChar", T.Byte, 65, 122, "'z'"),
    ("aWchar", T.UInt16, 0x3A9, 0x3B1, '"α"'),
    ("aString", T.String, "größe", "12345678", "'12345678'"),
    ("aWstring", T.String, "阀门", "ñ€", '"ñ€"'),
    ("aColour", T.Int32, 2, 1, "Green"),
    ("aGear", T.Int32, -1, 5, "High"),
    ("aPercent", T.Int16, 50, 100, "100"),
    ("aBit", T.Boolean, False, True, "TRUE"),
    ("numbers", T.Int32, [1, 2, 3, 4, 5], [5, 4, 3, 2, -1], "[5, 4, 3, 2, -1]"),
    ("grid", T.Int16, [[1, 2, 3], [4, 5, 6]], [[6, 5, 4], [3, 2, 1]], "[6, 5, 4, 3, 2, 1]"),
    ("flags", T.Boolean, [True, False, True], [False, True, True], "[FALSE, TRUE, TRUE]"),
    ("words", T.String, ["one", "two"], ["", "three"], "['', 'three']"),
    ("colours", T.Int32, [2, 0], [1, 2], "[Green, Blue]"),
]


async def test_a_setpoint_is_browsed_written_and_followed():
    async with connected() as (_, client):
        equal(await client.get_namespace_index("urn:gantry:plc"), 2)
        folder = await client.nodes.objects.get_child(["3:DeviceSet", "2:Plant", "4:AccessVars"])
        paths = {(await child.read_browse_name()).Name: child for child in await folder.get_children()}
        equal(paths["setpoint"].nodeid.to_string(), "ns=2;s=setpoint")
        watcher = await Watcher().watch(client, ["result"])
        await paths["setpoint"].write_value(int16(21))
        await watcher.sees("result", 42)
        equal(await write(client, "result", int16(0)), "BadNotWritable")


async def test_elementary_types_and_arrays():
    async with connected(TYPES) as (plc, client):
        names = [variable[0] for variable in VARIABLES]
        watcher = await Watcher().watch(client, names)
        for (name, wire, initial, other, _), found in zip(VARIABLES, await read(client, *names), strict=True):
            equal((name, found.Value.VariantType, found.Value.Value), (name, wire, initial))
            equal((name, await node(client, name).read_data_type_as_variant_type()), (name, wire))
            await watcher.sees(name, initial)
            equal((name, await write(client, name, ua.Variant(other, wire))), (name, "Good"))
            equal(await values(client, name), [other])
        for (name, _, _, other, literal), shown in zip(VARIABLES, await plc.get(" ".join(names)), strict=True):
            equal(shown, literal)
            await watcher.sees(name, other)
        equal(await values(client, "itsNeighbour"), [True])


async def test_structures_and_arrays_of_them():
    async with connected(TYPES) as (plc, client):
        await client.load_data_type_definitions()
        equal([(it.name, it.value) for it in ua.Gear], [("Reverse", -1), ("Neutral", 0), ("High", 5)])
        watcher = await Watcher().watch(client, ["recipe", "batches", "echo"])
        recipe = await node(client, "recipe").read_value()
        equal((recipe.name, recipe.colour, recipe.doses), ("plain", ua.Colour.Green, [10, 20, 30]))
        equal((recipe.origin, recipe.route), (ua.Point(1.5, 2.5), [ua.Point(0, 0)] * 2))
        equal((recipe.hold, recipe.mask, recipe.since, recipe.active), (2000, 0xF0, utc(2001, 2, 3, 4, 5, 6), True))

        recipe.name, recipe.colour, recipe.hold, recipe.route[1].y = "rich", ua.Colour.Blue, 250, -8.0
        await node(client, "recipe").write_value(recipe)
        await watcher.sees("recipe", recipe)
        equal(await plc.get("recipe.name recipe.hold recipe.route[1].y"), ["'rich'", "T#250ms", "-8.0"])
        equal(await values(client, "recipe.doses", "recipe.route[1].y", "RECIPE.colour"), [[10, 20, 30], -8.0, 2])

        batches = [(await node(client, "batches").read_value())[0], recipe]
        await node(client, "batches").write_value(ua.Variant(batches, T.ExtensionObject))
        await watcher.sees("batches", batches)
        await watcher.sees("echo", recipe)
        equal(await write(client, "batches[2].doses[3]", int16(-3)), "Good")
        recipe.doses[2] = -3
        await watcher.sees("echo", recipe)

        # One bad member refuses the whole structure.
        for member, value, status in [("share", 101, "BadOutOfRange"), ("doses", [1, 2], "BadTypeMismatch")]:
            wrong = await node(client, "recipe").read_value()
            wrong.name = "changed"
            setattr(wrong, member, value)
            equal(await write(client, "recipe", ua.Variant(wrong)), status)
        equal(await write(client, "recipe", ua.Variant(ua.Point(1, 2))), "BadTypeMismatch")
        equal(await values(client, "recipe.name"), ["rich"])


async def test_index_ranges():
    async with connected(TYPES) as (plc, client):
        ranges = [("numbers", "1:2", [2, 3]), ("numbers", "4", [5]), ("numbers", "3:9", [4, 5])]
        ranges += [("grid", "0:1,1:2", [[2, 3], [5, 6]]), ("aString", "1:2", "rö")]
        for name, index_range, expected in ranges:
            equal(await values(client, name, index_range=index_range), [expected])
        for name, index_range in [("numbers", "5"), ("anInt", "0"), ("grid", "0"), ("grid", "0,3")]:
            equal(await statuses(client, name, index_range=index_range), ["BadIndexRangeNoData"])
        equal(await outcome(read(client, "numbers", index_range="2:1")), "BadDecodingError")
        pair = ua.Variant([8, 9], T.Int32)
        equal(await write(client, "numbers", pair, "1:2"), "Good")
        equal(await write(client, "numbers", pair, "4:5"), "BadIndexRangeNoData")
        equal(await write(client, "numbers", pair, "0:2"), "BadIndexRangeDataMismatch")
        equal(await write(client, "grid", int16([[0], [-1]]), "0:1,2"), "Good")
        equal(await write(client, "octets", ua.Variant(b"\x0a\x0b\x0c\x0d", T.ByteString)), "Good")
        equal(await plc.get("numbers grid octets[3]"), ["[1, 8, 9, 4, 5]", "[1, 2, 0, 4, 5, -1]", "16#0D"])
        equal(await values(client, "numbers[-1]", "grid[2,1]"), [1, 4])
        equal(await statuses(client, "numbers[4]", "grid[1]", "recipe.nothing"), ["BadNodeIdUnknown"] * 3)


async def test_a_value_that_does_not_fit_changes_nothing():
    wrong = [
        ("anInt", 1, T.Int32, "BadTypeMismatch"),
        ("anInt", [1], T.Int16, "BadTypeMismatch"),
        ("anInt", None, T.Null, "BadTypeMismatch"),
        ("aReal", 1.0, T.Double, "BadTypeMismatch"),
        ("aBool", "TRUE", T.String, "BadTypeMismatch"),
        ("numbers", 1, T.Int32, "BadTypeMismatch"),
        ("numbers", [1, 2], T.Int32, "BadTypeMismatch"),
        ("grid", [[1, 2], [3, 4], [5, 6]], T.Int16, "BadTypeMismatch"),
        ("aPercent", 101, T.Int16, "BadOutOfRange"),
        ("aPercent", -1, T.Int16, "BadOutOfRange"),
        ("aColour", 3, T.Int32, "BadOutOfRange"),
        ("aGear", 1, T.Int32, "BadOutOfRange"),
        ("colours", [0, 7], T.Int32, "BadOutOfRange"),
        ("aString", "123456789", T.String, "BadOutOfRange"),
        ("aString", "ööööö", T.String, "BadOutOfRange"),
        ("aString", "a\0b", T.String, "BadOutOfRange"),
        ("aWstring", "abcde", T.String, "BadOutOfRange"),
        ("words", ["fits", "too long"], T.String, "BadOutOfRange"),
        ("aTod", 86_400_000, T.UInt32, "BadOutOfRange"),
        ("aTime", 2**62, T.Int64, "BadOutOfRange"),
        ("aDate", utc(2024, 1, 1, 12), T.DateTime, "BadOutOfRange"),
        ("aDt", utc(2300, 1, 1), T.DateTime, "BadOutOfRange"),
    ]
    async with connected(TYPES) as (plc, client):
        names = " ".join({name for name, *_ in wrong})
        before = await plc.get(names)
        for name, value, wire, status in wrong:
            equal((name, value, await write(client, name, ua.Variant(value, wire))), (name, value, status))
        equal(await plc.get(names), before)
        mixed = {"anInt": int16(4), "aPercent": int16(400), "missing": int16(4)}
        equal(await write_all(client, mixed), ["Good", "BadOutOfRange", "BadNodeIdUnknown"])
        equal(await plc.get("anInt aPercent"), ["4", "50"])


async def test_the_compact_times_and_texts_of_codesys():
    source = """VAR_GLOBAL delay : TIME := T#49d; day : DATE := D#2100-01-01; text : STRING := 'é'; END_VAR
                PROGRAM Main END_PROGRAM"""
    async with connected(source, "[project]\ndialect = 'codesys'") as (plc, client):
        equal(await values(client, "delay", "day", "text"), [49 * 86_400_000, utc(2100, 1, 1), "é"])
        wrong = {"delay": ua.Variant(-1, T.Int64), "day": ua.Variant(utc(1969, 1, 1)), "text": ua.Variant("阀")}
        equal(await write_all(client, wrong), ["BadOutOfRange"] * 3)
        equal(await write_all(client, {"delay": ua.Variant(1500, T.Int64), "text": ua.Variant("€")}), ["Good"] * 2)
        equal(await plc.get("delay text"), ["T#1s500ms", "'€'"])


async def test_unions_references_named_values_and_paths_to_addresses():
    source = """TYPE Both : UNION whole : WORD; halves : ARRAY[0..1] OF BYTE; END_UNION;
                    Mask : WORD (Low := 1, High := 16#8000);
                    Mixed : STRUCT both : Both; target : REF_TO INT; timer : TON; mask : Mask; END_STRUCT; END_TYPE
                PROGRAM Work VAR timer : TON; END_VAR END_PROGRAM
                CONFIGURATION Plant VAR_GLOBAL mixed : Mixed; END_VAR
                    RESOURCE Cpu ON PLC TASK Fast(INTERVAL := T#10ms, PRIORITY := 1); PROGRAM Main WITH Fast : Work;
                    END_RESOURCE
                    VAR_ACCESS switch : Cpu.%IX1.1 : BOOL READ_ONLY; drive : %QW3 : WORD READ_WRITE;
                        delay : Cpu.Main.timer.PT : TIME READ_WRITE; END_VAR
                END_CONFIGURATION"""
    async with connected(source, "[project]\ndialect = 'codesys'") as (plc, client):
        equal(await node(client, "#GlobalVars").get_children(), [node(client, "mixed")])
        await client.load_data_type_definitions()
        equal(await values(client, "mixed", "mixed.target", "switch"), [ua.Mixed(b"\0\0", 1), "NULL", False])
        variants = {"mixed": ua.Variant(ua.Mixed(b"\x34\x12", 6)), "mixed.target": ua.Variant("NULL")}
        variants |= {"switch": ua.Variant(True), "drive": ua.Variant(9, T.UInt16), "delay": ua.Variant(20, T.Int64)}
        equal(await write_all(client, variants), ["Good", "BadNotWritable", "BadNotWritable", "Good", "Good"])
        equal(await plc.get("mixed.both.whole %QW3 Main.timer.PT"), ["16#1234", "16#0009", "T#20ms"])
        equal(await values(client, "mixed.mask"), [6])


main(globals())
