// What the wires of a diagram carry, worked out from the variables as the last scan left them.

/** @typedef {import("./diagram.js").Part} Part */
/** @typedef {import("./diagram.js").Pin} Pin */
/** An IEC literal, or nothing if it cannot be known. @typedef {string | undefined} Carried */

/** @param {boolean} value */
const literal = (value) => (value ? "TRUE" : "FALSE");
/** @param {Carried} value */
const isBoolean = (value) => value === "TRUE" || value === "FALSE";
/** @param {string} text */
const constant = (text) => (/^(TRUE|FALSE|-?[\d.]+|\w+#[\w.]+|'[^']*')$/i.test(text) ? text.toUpperCase() : undefined);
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
    const isPlain = inputs.every((input) => /^-?\d{1,15}(\.\d+)?$/.test(input ?? ""));
    return isPlain && inputs.length === 2 ? literal(holds(Number(inputs[0]), Number(inputs[1]))) : undefined;
  };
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
        return variable ?? constant(value.name ?? "");
      case "input":
        return this.input(part.inputs[0]);
      case "inputAnd":
        return all([this.input(part.inputs[0]), variable]);
      case "inputAndNot":
        return all([this.input(part.inputs[0]), not(variable)]);
    }
    if (part.kind === "variable" && !part.inputs.length) return constant(part.text);
    const isPlain = part.inputs.every(
      (pin) => pin.name.toUpperCase() !== "EN" && /^(none|negated)$/.test(pin.modifier),
    );
    if (part.kind !== "block" || part.instance || !isPlain || part.outputs.length !== 1) return undefined;
    const inputs = part.inputs.map((pin) => (pin.modifier === "negated" ? not(this.input(pin)) : this.input(pin)));
    return FUNCTIONS.get(part.text.toUpperCase())?.(inputs);
  }
}
