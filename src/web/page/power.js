// What the wires of a diagram carry, worked out from the variables as the last scan left them.

/** @typedef {import("./diagram.js").Part} Part */
/** @typedef {import("./diagram.js").Pin} Pin */
/** An IEC literal, or nothing if it cannot be known. @typedef {string | undefined} Carried */
/** @typedef {{ name?: string, literal?: string, function?: string, arguments?: Formula[] }} Formula */

/** @type {Record<string, number>} */
const NANOSECONDS = { d: 864e11, h: 36e11, m: 6e10, s: 1e9, ms: 1e6, us: 1e3, ns: 1 };

/** @param {boolean} value */
const literal = (value) => (value ? "TRUE" : "FALSE");
/** @param {Carried} value */
const isBoolean = (value) => value === "TRUE" || value === "FALSE";
/** @param {Carried} value */
export const not = (value) => (isBoolean(value) ? literal(value === "FALSE") : undefined);
/** @param {Carried[]} values */
const all = (values) => (values.includes("FALSE") ? "FALSE" : values.every(isBoolean) ? "TRUE" : undefined);
/** @param {Carried[]} values */
const any = (values) => not(all(values.map(not)));

/** Functions have no variables, so the plainest are repeated here. @type {Map<string, (inputs: Carried[]) => Carried>} */
const FUNCTIONS = new Map([
  ["AND", all],
  ["OR", any],
  ["NOT", ([input]) => not(input)],
  [
    "XOR",
    (inputs) => (inputs.every(isBoolean) ? literal(inputs.filter((it) => it === "TRUE").length % 2 === 1) : undefined),
  ],
  ["GT", comparison((left, right) => left > right)],
  ["GE", comparison((left, right) => left >= right)],
  ["LT", comparison((left, right) => left < right)],
  ["LE", comparison((left, right) => left <= right)],
  ["EQ", comparison((left, right) => left === right)],
  ["NE", comparison((left, right) => left !== right)],
]);

/** @param {(left: number, right: number) => boolean} holds @returns {(inputs: Carried[]) => Carried} */
function comparison(holds) {
  return (inputs) => {
    const numbers = inputs.map((input) => magnitude(input ?? ""));
    const areExact = numbers.every((number) => Math.abs(number) <= Number.MAX_SAFE_INTEGER);
    return areExact && numbers.length === 2 ? literal(holds(numbers[0], numbers[1])) : undefined;
  };
}

/** A number, or the nanoseconds of a duration. Anything else is NaN. @param {string} text */
function magnitude(text) {
  if (/^T#(\d+[a-z]+)+$/.test(text)) {
    return [...text.matchAll(/(\d+)([a-z]+)/g)].reduce(
      (sum, [, count, unit]) => sum + Number(count) * NANOSECONDS[unit],
      0,
    );
  }
  return /^-?\d/.test(text) ? Number(text.replace("16#", "0x")) : NaN;
}

/** @param {Formula | undefined} formula @param {(name: string) => Carried} read @returns {Carried} */
export function evaluate(formula, read) {
  if (formula?.name) return read(formula.name);
  const inputs = formula?.arguments?.map((argument) => evaluate(argument, read));
  return inputs ? FUNCTIONS.get(formula?.function ?? "")?.(inputs) : formula?.literal;
}

/** @param {Formula} formula @returns {string[]} */
export function namesIn(formula) {
  return formula.name ? [formula.name] : (formula.arguments ?? []).flatMap(namesIn);
}

/** The state of the wires at one moment. */
export class Flow {
  /** @param {Map<number, Part>} parts @param {(variable: string) => Carried} read */
  constructor(parts, read) {
    this.parts = parts;
    this.read = read;
    /** @type {Map<string, Carried>} */
    this.known = new Map();
  }

  /** What arrives at a pin, before its own negation. @param {Pin | undefined} pin @returns {Carried} */
  input(pin) {
    const values = (pin?.wires ?? []).map((wire) => this.output(wire.from, wire.output));
    return values.length > 1 ? any(values) : values[0];
  }

  /** @param {number} id @param {number} index @returns {Carried} */
  output(id, index) {
    const [key, part] = [`${id} ${index}`, this.parts.get(id)];
    if (part?.outputs[index] && !this.known.has(key)) {
      // A feedback loop finds this.
      this.known.set(key, undefined);
      const value = this.derive(part, part.outputs[index]);
      this.known.set(key, part.outputs[index].modifier === "negated" ? not(value) : value);
    }
    return this.known.get(key);
  }

  /** @param {Part} part @param {Pin} output @returns {Carried} */
  derive(part, { value }) {
    const variable = this.read(value?.name ?? "");
    switch (value?.is) {
      case "true":
        return "TRUE";
      case "variable":
        return variable;
      case "input":
        return this.input(part.inputs[0]);
      case "inputAnd":
        return all([this.input(part.inputs[0]), variable]);
      case "inputAndNot":
        return all([this.input(part.inputs[0]), not(variable)]);
    }
    if (part.kind === "variable" && !part.inputs.length) return this.read(part.text);
    const isPlain = part.inputs.every(
      (pin) => pin.name.toUpperCase() !== "EN" && /^(none|negated)$/.test(pin.modifier),
    );
    if (part.kind !== "block" || part.instance || !isPlain || part.outputs.length !== 1) return undefined;
    const inputs = part.inputs.map((pin) => (pin.modifier === "negated" ? not(this.input(pin)) : this.input(pin)));
    return FUNCTIONS.get(part.text.toUpperCase())?.(inputs);
  }
}
