"""Random statements. Each line is a pair: its ST, and C that does the same."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from expressions import Scope
from model import BITS, BOOL, DINT, STRING, Array, Record, Scalar, Type, Value

Line = tuple[str, str]


@dataclass
class Callee:
    """A function block, or a function with in-outs."""

    name: str
    inputs: dict[str, Scalar]
    in_outs: dict[str, Type]
    result: Scalar | None = None
    record: Record | None = None


@dataclass
class Body:
    scope: Scope
    counters: list[Value]
    """The loop counters that are not in use. Only loops write them."""
    callees: list[Callee] = field(default_factory=list)
    references: list[tuple[str, Scalar]] = field(default_factory=list)
    lasting: Scope | None = None
    """The variables that a reference may point to."""
    leave: str = "return;"
    loops: int = 0

    def block(self, count: int, depth: int) -> list[Line]:
        return [line for _ in range(count) for line in self.statement(depth)]

    def inner(self, depth: int) -> list[Line]:
        return [("  " + st, c) for st, c in self.block(self.scope.random.randint(1, 3), depth - 1)]

    def statement(self, depth: int) -> Iterator[Line]:
        choices = [self.assignment] * 6 + [self.accumulation, self.accumulation, self.copy, self.bit]
        choices += [self.call] * 3 * bool(self.callees) + [self.binding] * bool(self.references)
        choices += [self.jump] * self.scope.chance(0.6 if self.loops else 0.2)
        if depth > 0:
            choices += [self.branch] * 3 + [self.case, self.guard]
            choices += ([self.count] * 3 + [self.sweep] * 5 + [self.repeat]) * bool(self.counters)
        return self.scope.random.choice(choices)(depth)

    def target(self) -> Value:
        return self.scope.place(self.scope.random.choice(self.scope.palette), writable=True)

    def assignment(self, _: int) -> Iterator[Line]:
        target = self.target()
        yield assign(target, self.scope.value(target.type, self.scope.random.randint(0, 3)))

    def accumulation(self, _: int) -> Iterator[Line]:
        target = self.target()
        yield self.fold(target, self.scope.operand(target.type, self.scope.random.randint(0, 1)))

    def fold(self, target: Value, value: Value) -> Line:
        kind = target.type
        if kind is STRING:
            st, c = f"CONCAT({target.st}, {value.st})", f"CONCAT(text({target.c}.units), {value.c})"
        elif kind is BOOL or kind in BITS:
            # In ST, AND and OR on BOOL stop early.
            word, sign = self.scope.random.choice([("XOR", "^"), ("AND", "&"), ("OR", "|")])
            sign *= 1 + (kind is BOOL and word != "XOR")
            st, c = f"{target.st} {word} {value.st}", f"{target.c} {sign} {value.c}"
        elif self.scope.chance(0.3):
            name = self.scope.random.choice(["MIN", "MAX"])
            st, c = f"{name}({target.st}, {value.st})", f"{name}({target.c}, {value.passed})"
        else:
            sign = self.scope.random.choice("++-")
            st, c = f"{target.st} {sign} {value.st}", f"{target.c} {sign} {value.c}"
        return assign(target, Value(st, c, kind))

    def copy(self, depth: int) -> Iterator[Line]:
        kinds = [kind for kind in self.scope.writable if isinstance(kind, Record) and not kind.is_block]
        kinds += [
            root.type for paths in self.scope.writable.values() for root, path in paths if is_plain_array(root, path)
        ]
        if not kinds:
            yield from self.assignment(depth)
            return
        kind = self.scope.random.choice(kinds)
        target, source = self.scope.place(kind, writable=True), self.scope.place(kind)
        yield f"{target.st} := {source.st};", f"memmove(&{target.c}, &{source.c}, {kind.size});"

    def bit(self, depth: int) -> Iterator[Line]:
        target = self.target()
        if target.type not in BITS:
            yield from self.assignment(depth)
            return
        bit, value = self.scope.random.randrange(8 * target.type.size), self.scope.value(BOOL, 1)
        c = f"{target.c} = ({target.c} & ~(1ul << {bit})) | (uint64_t){value.c} << {bit};"
        yield f"{target.st}.{bit} := {value.st};", c

    def binding(self, _: int) -> Iterator[Line]:
        name, kind = self.scope.random.choice(self.references)
        if self.scope.chance(self.scope.risk):
            yield f"{name} := NULL;", f"{name} = 0;"
        else:
            target = self.lasting.place(kind, writable=True)
            yield f"{name} := REF({target.st});", f"{name} = &{target.c};"

    def call(self, _: int) -> Iterator[Line]:
        scope = self.scope
        callee = scope.random.choice(self.callees)
        inputs = {name: scope.operand(kind, 1) for name, kind in callee.inputs.items()}
        in_outs = {name: scope.place(kind, -1, writable=True) for name, kind in callee.in_outs.items()}
        addresses = [f"&{value.c}" for value in in_outs.values()]
        if callee.record is None:
            target = scope.random.choice([root for root, path in scope.writable[callee.result] if is_fixed(root, path)])
            st = ", ".join(f"{name} := {value.st}" for name, value in (inputs | in_outs).items())
            c = ", ".join([value.c for value in inputs.values()] + addresses)
            yield assign(target, Value(f"{callee.name}({st})", f"{callee.name}({c})", callee.result))
            return
        instance = scope.place(callee.record, -1)
        inputs = {name: value for name, value in inputs.items() if scope.chance(0.8)}
        st = ", ".join(f"{name} := {value.st}" for name, value in (in_outs | inputs).items())
        c = f"{{ {callee.name} *b = &{instance.c}; "
        c += "".join(f"void *to_{name} = {address}; " for name, address in zip(in_outs, addresses, strict=True))
        c += "".join(f"b->{name} = {value.c}; " for name, value in inputs.items())
        bound = "".join(f", to_{name}" for name in in_outs)
        yield f"{instance.st}({st});", c + f"run_{callee.name}(b{bound}); }}"

    def jump(self, _: int) -> Iterator[Line]:
        jumps = [("RETURN;", self.leave)] + [("EXIT;", "break;"), ("CONTINUE;", "continue;")] * 3 * bool(self.loops)
        (st, c), condition = self.scope.random.choice(jumps), self.scope.condition(BOOL, 1)
        yield f"IF {condition.st} THEN {st} END_IF;", f"if ({condition.c}) {c}"

    def branch(self, depth: int) -> Iterator[Line]:
        for index in range(self.scope.random.choice([1, 1, 1, 2])):
            condition = self.scope.value(BOOL, 2)
            yield f"{'ELSIF' if index else 'IF'} {condition.st} THEN", f"{'} else ' * bool(index)}if ({condition.c}) {{"
            yield from self.inner(depth)
        if self.scope.chance(0.5):
            yield "ELSE", "} else {"
            yield from self.inner(depth)
        yield "END_IF;", "}"

    def guard(self, depth: int) -> Iterator[Line]:
        """One statement, under a test that makes a variable a safe subscript."""
        kind = self.scope.palette[0]
        variable = self.scope.random.choice([root for root, path in self.scope.readable[kind] if is_fixed(root, path)])
        low = self.scope.random.randint(0, 2)
        high = low + self.scope.random.randint(0, 7)
        st, c = variable.st, variable.c
        yield f"IF {st} >= {low} AND {st} < {high + 1} THEN", f"if ({c} >= {low} && {c} <= {high}) {{"
        self.scope.ranged.append((variable, low, high))
        yield from self.assignment(depth)
        self.scope.ranged.pop()
        yield "END_IF;", "}"

    def case(self, depth: int) -> Iterator[Line]:
        number, pick = self.scope.converted(DINT, 1), self.scope.random.choice
        yield f"CASE {number.st} MOD 11 OF", f"{{ int32_t k = {number.c} % 11; if (0) {{"
        low = pick([-10, -2, 0, 0, 1])
        for _ in range(self.scope.random.randint(1, 4)):
            high = low + pick([0, 0, 0, 1, 4])
            yield f"{low}..{high}:" if high > low else f"{low}:", f"}} else if (k >= {low} && k <= {high}) {{"
            yield from self.inner(depth - 1)
            low = high + pick([1, 1, 2])
        if self.scope.chance(0.6):
            yield "ELSE", "} else {"
            yield from self.inner(depth - 1)
        yield "END_CASE;", "} }"

    def sweep(self, _: int) -> Iterator[Line]:
        """The kind of loop that can be vectorised."""
        return self.count(0)

    def count(self, depth: int) -> Iterator[Line]:
        scope, counter = self.scope, self.counters.pop()
        kind, arrays = counter.type, [each for each in scope.readable if isinstance(each, Array)]
        array = scope.random.choice(arrays) if arrays else Array(0, 4, BOOL)
        low = max(array.low + scope.random.choice([0, 0, 0, 1]), kind.low)
        high = max(array.high - scope.random.choice([0, 0, 0, 1]), kind.low)
        high = min(high, low + 5) if self.loops else high
        if kind.size < 4 and scope.chance(0.05):
            low, high = kind.high - 4, kind.high
        step = scope.random.choice([1] * 8 + [2, 3] + [-1, -1, -2] * (kind.kind == "signed"))
        ends = [(str(low),) * 2, (str(high),) * 2]
        if scope.chance(0.3) and low <= high:
            number = scope.converted(kind, 0)
            limited = f"LIMIT({low}, {number.st}, {high})", f"LIMIT(({kind.c}){low}, {number.passed}, ({kind.c}){high})"
            ends[scope.random.choice([0, 1, 1])] = limited
        elif scope.chance(0.25):
            # This adds zero, but ranges cannot tell, so the checks stay.
            number = f"TO_DINT({counter.st})"
            zero = f"DWORD_TO_DINT(DINT_TO_DWORD({number} * ({number} + 1)) AND 1)"
            ends[1] = f"TO_{kind.name}({high} + {zero})", str(high)
        (start_st, start_c), (end_st, end_c) = ends[:: 1 if step > 0 else -1]
        test = f"{counter.c} = n, n {'<=' if step > 0 else '>='} end"
        st = f"FOR {counter.st} := {start_st} TO {end_st}{f' BY {step}' * (step != 1)} DO"
        yield st, f"for (int64_t n = {start_c}, end = {end_c}; {test}; n += {step}) {{"
        scope.ranged.append((counter, low, max(low, high)))
        self.loops += 1
        yield from self.inner(depth) if depth else self.element_wise()
        self.loops -= 1
        scope.ranged.pop()
        self.counters.append(counter)
        yield "END_FOR;", "}"

    def element_wise(self) -> Iterator[Line]:
        scope, tables = self.scope, (self.scope.readable, self.scope.writable)
        kinds = [kind.element for kind in scope.writable if isinstance(kind, Array) and kind.element in scope.palette]
        kind = scope.random.choice(kinds or scope.palette)
        if scope.chance(0.1):
            yield from self.copy(0)
            return
        scope.readable, scope.writable = ({**table, kind: favour_elements(table[kind])} for table in tables)
        for _ in range(scope.random.choice([1, 1, 2])):
            value = scope.literal(kind) if scope.chance(0.1) else scope.value(kind, scope.random.choice([0, 1, 1, 2]))
            if kind is not STRING and scope.chance(0.35):
                st, c = self.fold(scope.place(kind, -1, writable=True), value)
            else:
                st, c = assign(scope.place(kind, 0, writable=True), value)
            if scope.chance(0.25):
                left, right = scope.pair(kind, 0)
                test = f"compare({left.c}, {right.c}) > 0" if kind is STRING else f"{left.passed} > {right.passed}"
                if not left.wide and not right.wide:
                    st, c = f"IF {left.st} > {right.st} THEN {st} END_IF;", f"if ({test}) {c}"
            yield st, c
        scope.readable, scope.writable = tables

    def repeat(self, depth: int) -> Iterator[Line]:
        counter, condition = self.counters.pop(), self.scope.value(BOOL, 1)
        st, c, most = counter.st, counter.c, self.scope.random.randint(1, 6)
        tests_first = self.scope.chance(0.5)
        yield f"{st} := 0;", f"{c} = 0;"
        yield (
            (f"WHILE {st} < {most} AND {condition.st} DO", f"while ({c} < {most} && {condition.c}) {{")
            if tests_first
            else ("REPEAT", "do {")
        )
        yield f"  {st} := {st} + 1;", f"{c}++;"
        self.scope.ranged.append((counter, 1, most))
        self.loops += 1
        yield from self.inner(depth)
        self.loops -= 1
        self.scope.ranged.pop()
        self.counters.append(counter)
        until = f"UNTIL {st} >= {most} OR {condition.st} END_REPEAT;", f"}} while (!({c} >= {most} || {condition.c}));"
        yield ("END_WHILE;", "}") if tests_first else until


def assign(target: Value, value: Value) -> Line:
    c = f"store({value.c})" if target.type is STRING else value.c
    return f"{target.st} := {value.st};", f"{target.c} = {c};"


def is_fixed(root: Value, path: list) -> bool:
    """Whether a place is a variable of its own, which evaluating cannot fault."""
    return not path and not root.st.endswith("^")


def is_plain_array(root: Value, path: list) -> bool:
    element = root.type.element if isinstance(root.type, Array) else None
    return not path and element is not None and not (isinstance(element, Record) and element.is_block)


def favour_elements(places: list) -> list:
    return places + [place for place in places if place[1] and isinstance(place[1][-1], Array)] * 6
