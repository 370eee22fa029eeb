// Every type of programs/types.st through node-opcua-client. URL names the server, and NODE_PACKAGES the folder
// in which scripts/test has installed the client.

import assert from "node:assert/strict";
import { createRequire } from "node:module";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";

const opcua = createRequire(`${process.env.NODE_PACKAGES}/`)("node-opcua-client");
const { AttributeIds, DataType, VariantArrayType } = opcua;

/**
 * A 64-bit integer as the client has it: the high and the low word.
 * @param {bigint} value
 */
const long = (value) => [Number(BigInt.asUintN(32, value >> 32n)), Number(BigInt.asUintN(32, value))];

/** @type {[string, string, unknown, unknown][]} The name, its type on the wire, its initial value, and another. */
const SCALARS = [
  ["aBool", "Boolean", true, false],
  ["aSint", "SByte", -128, 127],
  ["anInt", "Int16", -32768, 32767],
  ["aDint", "Int32", -(2 ** 31), 2 ** 31 - 1],
  ["aLint", "Int64", long(-(2n ** 53n) - 1n), long(2n ** 63n - 1n)],
  ["aUsint", "Byte", 255, 128],
  ["aUint", "UInt16", 65535, 32768],
  ["aUdint", "UInt32", 2 ** 32 - 1, 2 ** 31],
  ["aUlint", "UInt64", long(2n ** 64n - 1n), long(2n ** 63n)],
  ["aByte", "Byte", 0xa5, 0x81],
  ["aWord", "UInt16", 0xbeef, 0xf0],
  ["aDword", "UInt32", 0xdeadbeef, 0x80000001],
  ["anLword", "UInt64", long(2n ** 63n + 1n), long(5n)],
  ["aReal", "Float", 0.5, -1.25],
  ["anLreal", "Double", 0.1, 0.3],
  ["aTime", "Int64", long(61005n), long(-1500n)],
  ["anLtime", "Int64", long(1002000n), long(7n)],
  ["aDate", "DateTime", new Date("2024-02-29Z"), new Date("1969-07-20Z")],
  ["anLdate", "Int64", long(86400n * 10n ** 9n), long(0n)],
  ["aTod", "UInt32", 56215360, 86399999],
  ["anLtod", "Int64", long(1500000000n), long(1n)],
  ["aDt", "DateTime", new Date("1984-06-25T15:36:55Z"), new Date("2040-01-02T03:04:05Z")],
  ["anLdt", "Int64", long(2000000000n), long(3n)],
  ["aChar", "Byte", 65, 122],
  ["aWchar", "UInt16", 0x3a9, 0x3b1],
  ["aString", "String", "größe", "12345678"],
  ["aWstring", "String", "阀门", "ñ€"],
  ["aColour", "Int32", 2, 1],
  ["aGear", "Int32", -1, 5],
  ["aPercent", "Int16", 50, 100],
  ["aBit", "Boolean", false, true],
];

/** @type {[string, string, unknown[], unknown[], number[]?][]} The same, and the lengths of a matrix. */
const ARRAYS = [
  ["numbers", "Int32", [1, 2, 3, 4, 5], [5, 4, 3, 2, -1]],
  ["grid", "Int16", [1, 2, 3, 4, 5, 6], [6, 5, 4, 3, 2, 1], [2, 3]],
  ["flags", "Boolean", [true, false, true], [false, true, true]],
  ["words", "String", ["one", "two"], ["x", "three"]],
  ["colours", "Int32", [2, 0], [1, 2]],
];

/**
 * The same text for equal values, whichever kind of array or object holds them.
 * @param {unknown} value
 */
const text = (value) => JSON.stringify(ArrayBuffer.isView(value) ? Object.values(value) : value);

/** @param {string} name */
const valueOf = (name) => ({ nodeId: `ns=2;s=${name}`, attributeId: AttributeIds.Value });

const client = opcua.OPCUAClient.create({ connectionStrategy: { maxRetry: 0 }, transportTimeout: 60_000 });
await client.connect(process.env.URL);
const session = await client.createSession();
const subscription = await session.createSubscription2({
  requestedPublishingInterval: 10,
  requestedMaxKeepAliveCount: 100,
  requestedLifetimeCount: 100_000,
  publishingEnabled: true,
});

/** @type {Map<string, string>} */
const latest = new Map();
for (const name of [...[...SCALARS, ...ARRAYS].map((variable) => variable[0]), "recipe", "batches", "echo"]) {
  const item = opcua.ClientMonitoredItem.create(subscription, valueOf(name), { samplingInterval: 10 }, 2);
  item.on("changed", (/** @type {any} */ data) => latest.set(name, text(data.value.value)));
}

/** @param {string} name */
const read = async (name) => (await session.read(valueOf(name))).value;

/**
 * @param {string} name
 * @param {object} variant
 */
const write = async (name, variant) => (await session.write({ ...valueOf(name), value: { value: variant } })).name;

/**
 * Waits until the subscription has reported a value, and then reads it too.
 * @param {string} name
 * @param {unknown} value
 */
async function becomes(name, value) {
  for (const deadline = Date.now() + 60_000; latest.get(name) !== text(value) && Date.now() < deadline; ) {
    await sleep(5);
  }
  assert.deepEqual([name, latest.get(name), text((await read(name)).value)], [name, text(value), text(value)]);
}

for (const variable of [...SCALARS, ...ARRAYS]) {
  const [name, type, initial, value, dimensions] = variable;
  const shape = dimensions ? "Matrix" : ARRAYS.some((array) => array === variable) ? "Array" : "Scalar";
  const found = await read(name);
  assert.deepEqual([name, DataType[found.dataType], VariantArrayType[found.arrayType]], [name, type, shape]);
  await becomes(name, initial);
  const variant = { dataType: DataType[type], arrayType: VariantArrayType[shape], dimensions, value };
  assert.deepEqual([name, await write(name, variant)], [name, "Good"]);
  await becomes(name, value);
}
assert.equal(await write("aPercent", { dataType: DataType.Int16, value: 101 }), "BadOutOfRange");
assert.equal(await write("aPercent", { dataType: DataType.Int32, value: 1 }), "BadTypeMismatch");

const recipe = (await read("recipe")).value;
assert.equal(text([recipe.name, recipe.colour, [...recipe.doses], recipe.origin.y]), '["plain",1,[10,20,30],2.5]');
assert.equal(text([recipe.hold, recipe.mask, recipe.since]), '[[0,2000],240,"2001-02-03T04:05:06.000Z"]');
Object.assign(recipe, { name: "rich", colour: 2, hold: long(250n) });
recipe.route[1].y = -8;
assert.equal(await write("recipe", { dataType: DataType.ExtensionObject, value: recipe }), "Good");
await becomes("recipe", recipe);
assert.equal((await read("recipe.route[1].y")).value, -8);

const batches = [(await read("batches")).value[0], recipe];
const list = { dataType: DataType.ExtensionObject, arrayType: VariantArrayType.Array, value: batches };
assert.equal(await write("batches", list), "Good");
await becomes("batches", batches);
await becomes("echo", recipe);

await session.close();
await client.disconnect();
