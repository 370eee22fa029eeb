"""Random well-typed expressions without side effects. No operator has only constant operands."""

import random
from dataclasses import dataclass, field

from model import (
    BITS,
    BOOL,
    DINT,
    INT,
    INTEGERS,
    LINT,
    LREAL,
    REAL,
    STRING,
    UDINT,
    Array,
    Record,
    Scalar,
    Type,
    Value,
)

COMPARISONS = {"=": "==", "<>": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}


@dataclass
class Scope:
    """What one POU can name."""

    random: random.Random
    palette: list[Scalar]
    """The types of which there is a variable."""
    risk: float
    """The chance that a subscript, divisor or selector is left unguarded."""
    readable: dict[Type, list[tuple[Value, list[str | Array]]]] = field(default_factory=dict)
    writable: dict[Type, list[tuple[Value, list[str | Array]]]] = field(default_factory=dict)
    ranged: list[tuple[Value, int, int]] = field(default_factory=list)
    """Variables that are known to lie between two numbers."""
    functions: list[tuple[str, Scalar, list[Scalar]]] = field(default_factory=list)

    def declare(self, root: Value, writable: bool, kind: Type | None = None, path: tuple = ()) -> None:
        kind = kind or root.type
        self.readable.setdefault(kind, []).append((root, list(path)))
        if writable:
            self.writable.setdefault(kind, []).append((root, list(path)))
        if isinstance(kind, Array):
            self.declare(root, writable, kind.element, (*path, kind))
        elif isinstance(kind, Record):
            for name, inner in kind.fields.items():
                if not kind.is_block or name.startswith("o"):
                    self.declare(root, writable and not kind.is_block, inner, (*path, name))

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def place(self, kind: Type, depth: int = 1, writable: bool = False) -> Value:
        choices = (self.writable if writable else self.readable)[kind]
        if depth < 0:
            choices = [choice for choice in choices if not choice[1]] or choices
        root, path = self.random.choice(choices)
        st, c = root.st, root.c
        for step in path:
            if isinstance(step, str):
                st, c = f"{st}.{step}", f"{c}.{step}"
            else:
                index_st, index_c = self.subscript(step, depth)
                st = f"{st[:-1]}, {index_st}]" if st.endswith("]") else f"{st}[{index_st}]"
                c += f"[at({index_c}, {step.low}, {step.length})]"
        return Value(st, f"text({c}.units)" if kind is STRING and not writable else c, kind)

    def subscript(self, array: Array, depth: int) -> tuple[str, str]:
        fitting = [entry for entry in self.ranged if entry[2] - entry[1] < array.length]
        if fitting and self.chance(0.85):
            variable, low, high = fitting[-1] if self.chance(0.6) else self.random.choice(fitting)
            least, most = array.low - low, array.high - high
            shift = 0 if least <= 0 <= most and self.chance(0.7) else self.random.randint(least, most)
            if self.chance(self.risk):
                shift = self.random.choice([least - 1, most + 1])
            st = variable.st if variable.type.kind == "signed" or not shift else f"TO_DINT({variable.st})"
            if not shift:
                return st, variable.c
            if abs(shift) < 100:
                return f"{st} {'+-'[shift < 0]} {abs(shift)}", f"(int64_t){variable.c} + {shift}"
        if depth < 0 or self.chance(0.4):
            return (str(self.random.randint(array.low, array.high)),) * 2
        number = self.converted(DINT, depth - 1)
        if self.chance(self.risk):
            st, c = f"{number.st} MOD {array.length + 1}", f"{number.c} % {array.length + 1}"
        elif self.chance(0.4):
            bounds = f"{array.low}, %s, {array.high}"
            return f"LIMIT({bounds % number.st})", f"LIMIT({bounds % number.c})"
        elif self.chance(0.5):
            st, c = f"ABS({number.st} MOD {array.length})", f"abs({number.c} % {array.length})"
        else:
            mask = (1 << (array.length.bit_length() - 1)) - 1
            st, c = f"DWORD_TO_DINT(DINT_TO_DWORD({number.st}) AND {mask})", f"({number.c} & {mask})"
        return f"{st} + {array.low}", f"{c} + {array.low}"

    def literal(self, kind: Scalar) -> Value:
        pick = self.random.choice
        if kind is BOOL:
            return pick([Value("TRUE", "1", BOOL), Value("FALSE", "0", BOOL)])
        if kind is STRING:
            text = "".join(pick("ab1") for _ in range(self.random.randrange(6)))
            return Value(f"'{text}'", f'text("{text}")', STRING)
        if kind.kind == "real":
            text = pick(["0.0", "1.0", "-1.0", "0.5", "2.0", "0.1", "1.0E9", f"{self.random.uniform(-99, 99):.3f}"])
            return Value(f"{kind.name}#{text}", f"({text}{'f' * (kind is REAL)})", kind)
        power = 1 << self.random.randrange(8 * kind.size)
        small, any_value = self.random.randint(-9, 20), self.random.randint(kind.low, kind.high)
        number = pick([small, small, small, power, power - 1, -power, any_value, pick([kind.low, kind.high])])
        number = number if kind.low <= number <= kind.high else abs(number) - 1
        return Value(f"{kind.name}#{number}", f"(({kind.c}){number % 2**64}u)", kind)

    def operand(self, kind: Scalar, depth: int) -> Value:
        return self.literal(kind) if self.chance(0.35) else self.value(kind, depth)

    def pair(self, kind: Scalar, depth: int) -> list[Value]:
        operands = [self.value(kind, depth), self.operand(kind, depth)]
        return operands[::-1] if self.chance(0.2) else operands

    def value(self, kind: Scalar, depth: int) -> Value:
        roll = self.random.random()
        if depth <= 0 or roll < 0.15:
            counters = [variable for variable, _, _ in self.ranged if variable.type is kind]
            if counters and self.chance(0.3):
                return self.random.choice(counters)
            return self.place(kind, depth) if kind in self.readable else self.converted(kind, depth - 1)
        if roll < 0.25 and kind is not STRING:
            return self.converted(kind, depth - 1)
        if roll < 0.33:
            return self.selection(kind, depth - 1)
        if roll < 0.42 and (functions := [entry for entry in self.functions if entry[1] is kind]):
            name, _, inputs = self.random.choice(functions)
            arguments = [self.operand(each, depth - 1) for each in inputs]
            st = ", ".join(argument.st for argument in arguments)
            return Value(f"{name}({st})", f"{name}({', '.join(argument.c for argument in arguments)})", kind)
        methods = {"bool": self.condition, "bits": self.logic, "real": self.real, "string": self.string}
        return methods.get(kind.kind, self.arithmetic)(kind, depth - 1)

    def converted(self, kind: Scalar, depth: int) -> Value:
        sources = [each for each in self.palette if kind.kind != "real" or each in INTEGERS or each.kind == "real"]
        source = self.random.choice(sources)
        if source.kind in ("real", "string") and kind not in INTEGERS and kind.kind != "real":
            source = self.palette[0]
        value = self.value(source, depth)
        if source is kind:
            return value
        if source is STRING:
            st, c, source = f"LEN({value.st})", f"length({value.c})", INT
            if self.chance(0.5):
                sought = self.operand(STRING, depth)
                st, c = f"FIND({value.st}, {sought.st})", f"find({value.c}, {sought.c})"
            if kind is INT:
                st, source = f"DINT_TO_INT({st})", kind
            value = Value(st, c, source)
            if source is kind:
                return value
        if kind is BOOL:
            return Value(
                f"({value.st} <> 0)" if source in INTEGERS else f"{source.name}_TO_BOOL({value.st})",
                f"({value.c} != 0)",
                BOOL,
            )
        c = (
            f"rounded({value.c}, {int(kind.name == 'ULINT')})"
            if source.kind == "real" and kind.kind != "real"
            else value.passed
        )
        return Value(f"{source.name}_TO_{kind.name}({value.st})", f"(({kind.c}){c})", kind)

    def selection(self, kind: Scalar, depth: int) -> Value:
        first, second = self.pair(kind, depth)
        both_st, both_c = f"{first.st}, {second.st}", f"{first.passed}, {second.passed}"
        roll = self.random.random()
        if roll < 0.5 and kind.kind not in ("bool", "string"):
            name = self.random.choice(["MIN", "MAX"])
            return Value(f"{name}({both_st})", f"{name}({both_c})", kind)
        if roll < 0.85:
            gate = self.value(BOOL, depth)
            return Value(f"SEL({gate.st}, {both_st})", f"MUX({gate.c}, {both_c}, {second.passed})", kind)
        number, third, count = self.converted(UDINT, depth), self.operand(kind, 0), 3 + self.chance(self.risk)
        st = f"MUX({number.st} MOD {count}, {both_st}, {third.st})"
        return Value(st, f"MUX({number.c} % {count}, {both_c}, {third.passed})", kind)

    def condition(self, _: Scalar, depth: int) -> Value:
        roll = self.random.random()
        if roll < 0.1:
            inner = self.value(BOOL, depth)
            return Value(f"(NOT {inner.st})", f"(!{inner.c})", BOOL)
        if roll < 0.4:
            left, right = self.value(BOOL, depth), self.value(BOOL, depth)
            st, c = self.random.choice([("AND", "&&"), ("OR", "||"), ("XOR", "!=")])
            return Value(f"({left.st} {st} {right.st})", f"({left.c} {c} {right.c})", BOOL)
        kind = self.random.choice(self.palette)
        if kind in BITS and self.chance(0.5):
            word, bit = self.place(kind, depth), self.random.randrange(8 * kind.size)
            return Value(f"{word.st}.{bit}", f"((bool)({word.c} >> {bit} & 1))", BOOL)
        left, right = self.pair(kind, depth)
        st, c = self.random.choice(list(COMPARISONS.items()))
        if kind is STRING:
            return Value(f"({left.st} {st} {right.st})", f"(compare({left.c}, {right.c}) {c} 0)", BOOL)
        cast = f"({widened(kind, [left, right], False).c})"
        return Value(f"({left.st} {st} {right.st})", f"({cast}{left.c} {c} {cast}{right.c})", BOOL)

    def arithmetic(self, kind: Scalar, depth: int) -> Value:
        operator = self.random.choice(["+", "+", "+", "-", "-", "*", "*", "/", "MOD", "unary"])
        left, right = self.pair(kind, depth)
        if operator in ("/", "MOD", "unary"):
            left = self.value(kind, depth)
        if operator == "unary":
            if kind.kind != "signed":
                return left
            wide = widened(kind, [left], True)
            st, c = self.random.choice([(f"(-{left.st})", f"(-{left.c})"), (f"ABS({left.st})", f"ABS({left.passed})")])
            return Value(st, f"(({wide.c}){c})", kind, wide if wide is not kind else None)
        if operator == "/" and (right.st == f"{kind.name}#0" or not self.chance(self.risk)):
            right = self.divisor(kind, depth)
        wide = widened(kind, [left, right], operator == "-")
        a, b = f"({wide.c}){left.c}", f"({wide.c}){right.c}"
        c = {"/": f"DIV({a}, {b})", "MOD": f"MOD({a}, {b})"}.get(operator, f"({a} {operator} {b})")
        return Value(f"({left.st} {operator} {right.st})", c, kind, wide if wide is not kind else None)

    def divisor(self, kind: Scalar, depth: int) -> Value:
        if self.chance(0.6):
            literal = self.literal(kind)
            return self.divisor(kind, depth) if literal.st.endswith("#0") else literal
        value = self.value(kind, 0)
        if self.chance(0.5):
            return Value(f"MAX({value.st}, 1)", f"MAX({value.passed}, ({kind.c})1)", kind)
        return Value(f"SEL({value.st} = 0, {value.st}, 3)", f"({value.c} ? {value.c} : ({kind.c})3)", kind)

    def logic(self, kind: Scalar, depth: int) -> Value:
        operator = self.random.choice(["AND", "OR", "XOR", "XOR", "NOT", "SHL", "SHR", "ROL", "ROR"])
        left = self.value(kind, depth)
        if operator == "NOT":
            return Value(f"(NOT {left.st})", f"(({kind.c})~{left.c})", kind)
        if operator in ("AND", "OR", "XOR"):
            right, c = self.operand(kind, depth), {"AND": "&", "OR": "|", "XOR": "^"}[operator]
            return Value(f"({left.st} {operator} {right.st})", f"(({kind.c})({left.c} {c} {right.c}))", kind)
        st = c = str(self.random.randrange(8 * kind.size + 2))
        if self.chance(0.4):
            count = self.converted(UDINT, depth)
            st, c = f"{count.st} MOD 70", f"{count.c} % 70"
        return Value(f"{operator}({left.st}, {st})", f"(({kind.c}){operator}({left.c}, {c}, {8 * kind.size}))", kind)

    def real(self, kind: Scalar, depth: int) -> Value:
        operator = self.random.choice(["+", "+", "-", "-", "*", "*", "/", "unary"])
        if operator == "unary":
            inner, suffix = self.value(kind, depth), "" if kind is LREAL else "f"
            forms = [
                ("(-%s)", "(-%s)"),
                ("ABS(%s)", f"fabs{suffix}(%s)"),
                ("SQRT(ABS(%s))", f"sqrt{suffix}(fabs{suffix}(%s))"),
            ]
            st, c = self.random.choice(forms)
            return Value(st % inner.st, c % inner.c, kind)
        left, right = self.pair(kind, depth)
        return Value(f"({left.st} {operator} {right.st})", f"({left.c} {operator} {right.c})", kind)

    def string(self, _: Scalar, depth: int) -> Value:
        name, shape = self.random.choice(
            [
                ("CONCAT", "s"),
                ("CONCAT", "s"),
                ("LEFT", "n"),
                ("RIGHT", "n"),
                ("MID", "np"),
                ("INSERT", "sn"),
                ("DELETE", "np"),
                ("REPLACE", "snp"),
            ]
        )
        arguments = [self.value(STRING, depth)]
        for letter in shape:
            least = int(letter == "p")
            if letter == "s":
                arguments.append(self.operand(STRING, depth))
            elif self.chance(0.6):
                arguments.append(Value(*[str(self.random.randint(least, 6))] * 2, LINT))
            else:
                number = self.converted(UDINT, 0)
                arguments.append(Value(f"{number.st} MOD 14 + {least}", f"{number.c} % 14 + {least}", LINT))
        st, c = ", ".join(each.st for each in arguments), ", ".join(each.c for each in arguments)
        return Value(f"{name}({st})", f"{name}({c})", STRING)


def widened(kind: Scalar, operands: list[Value], may_turn_negative: bool) -> Scalar:
    """The type in which an operation is done."""
    if kind.size >= 4 or kind not in INTEGERS:
        return kind
    return DINT if may_turn_negative or any((each.wide or kind).kind == "signed" for each in operands) else UDINT
