"""A random program for each seed: a structure, functions, function blocks and a PROGRAM."""

import random

from expressions import Scope
from model import (
    BITS,
    BOOL,
    DINT,
    INT,
    INTEGERS,
    REALS,
    SINT,
    STRING,
    UDINT,
    UINT,
    USINT,
    Array,
    Record,
    Scalar,
    Type,
    Value,
    declare_in_c,
    dimensions,
    spell,
)
from statements import Body, Callee, Line


class Program:
    """`lines` pairs ST with C line by line, so that both name the same line in a fault."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.name = f"P{seed}"
        self.random = rng = random.Random(seed)
        others = rng.sample([*INTEGERS, *BITS, *REALS, *REALS, INT, DINT, STRING], rng.randint(0, 3))
        self.palette = list(dict.fromkeys([rng.choice([*INTEGERS, INT, DINT, DINT]), BOOL, *others]))
        self.scalars = [kind for kind in self.palette if kind is not STRING]
        self.risk = rng.choice([0, 0, 0, 0, 0.15])
        self.lines: list[Line] = []
        self.functions: list[tuple[str, Scalar, list[Scalar]]] = []
        self.callees: list[Callee] = []
        self.aggregates: list[Type] = []
        self.declare_aggregates()
        for index in range(rng.choice([0, 1, 1, 2])):
            (self.function if rng.random() < 0.5 else self.block)(f"{self.name}_{index}")
        self.state = self.block(self.name, "PROGRAM")

    def declare_aggregates(self) -> None:
        pick, elements = self.random.choice, [*self.palette, self.palette[0], self.palette[-1]]
        if self.random.random() < 0.4:
            record = Record(f"{self.name}_S", {f"m{n}": pick(self.palette) for n in range(self.random.randint(1, 4))})
            members = " ".join(f"{name} : {spell(kind)};" for name, kind in record.fields.items())
            self.lines.append((f"TYPE {record.name} : STRUCT {members} END_STRUCT; END_TYPE", typedef(record)))
            self.aggregates.append(record)
            elements += [record, record]
        for _ in range(self.random.randint(1, 2)):
            array = Array(pick([0, 0, 1, 1, -3, 5]), pick([2, 4, 5, 8, 9, 16, 19, 32, 37]), pick(elements))
            self.aggregates.append(Array(pick([0, 1]), 3, array) if array.length < 9 and pick([0, 0, 1]) else array)

    def variables(self, prefix: str, kinds: list) -> dict:
        return {f"{prefix}{index}": kind for index, kind in enumerate(kinds)}

    def some(self, kinds: list, least: int, most: int) -> list:
        return self.random.choices(kinds, k=self.random.randint(least, most))

    def start(self, in_outs: dict[str, Type]) -> tuple[Scope, list[Callee]]:
        scope = Scope(self.random, self.palette, self.risk, functions=list(self.functions))
        for name, kind in in_outs.items():
            scope.declare(Value(name, f"(*{name})", kind), True)
        return scope, list(self.callees)

    def function(self, name: str) -> None:
        result, inputs = self.random.choice(self.scalars), self.variables("i", self.some(self.scalars, 1, 3))
        in_outs = self.variables("x", self.some(self.palette + self.aggregates, 0, 2) * self.random.randint(0, 2))
        own, counters = self.variables("v", self.palette + self.some(self.aggregates, 0, 1)), self.counters()
        scope, callees = self.start(in_outs)
        # A function that is called in expressions does not fault, so the order of evaluation cannot show.
        scope.risk *= bool(in_outs)
        for variable, kind in (inputs | own).items():
            scope.declare(Value(variable, variable, kind), variable in own)
        initial = {variable: self.initial(scope, kind) for variable, kind in (own | counters).items()}
        parameters = [declare_in_c(*each) for each in inputs.items()] + pointers(in_outs)
        self.lines.append((f"FUNCTION {name} : {result.name}", f"{result.c} {name}({', '.join(parameters)}) {{"))
        self.lines += [(section("VAR_INPUT", inputs), f"{result.c} result = 0;"), (section("VAR_IN_OUT", in_outs), "")]
        c = " ".join(f"{declare_in_c(each, kind)} = {initial[each][1]};" for each, kind in (own | counters).items())
        self.lines.append((section("VAR", own | counters, initial), c))
        counting = [Value(each, each, kind) for each, kind in counters.items()]
        body = Body(scope, counting, callable_in(scope, callees), leave="return result;")
        self.lines += body.block(self.random.randint(0, 3), 2)
        value = scope.value(result, 2)
        self.lines += [(f"{name} := {value.st};", f"return {value.c};"), ("END_FUNCTION", "}")]
        if in_outs:
            self.callees.append(Callee(name, inputs, in_outs, result))
        else:
            self.functions.append((name, result, list(inputs.values())))

    def block(self, name: str, keyword: str = "FUNCTION_BLOCK") -> Record:
        is_program, pick = keyword == "PROGRAM", self.random.choice
        inputs = self.variables("i", [] if is_program else self.some(self.scalars, 1, 2))
        outputs = self.variables("o", [] if is_program else self.some(self.scalars, 1, 2))
        in_outs = self.variables(
            "x", [] if is_program else self.some(self.palette + self.aggregates, 0, 1) * pick([1, 2])
        )
        blocks = [callee.record for callee in self.callees if callee.record]
        kinds = (
            self.palette
            + self.some(self.palette, 0, 3)
            + self.aggregates * is_program
            + self.some(self.aggregates, 0, 1)
        )
        own = self.variables("v", kinds + [pick([each, each, Array(1, 2, each)]) for each in blocks])
        counters, temporaries = self.counters(), self.variables("t", self.some(self.scalars, 0, 2))
        record = Record(name, inputs | outputs | own | counters, is_block=True)
        scope, callees = self.start(in_outs)
        for variable, kind in (inputs | outputs | own).items():
            scope.declare(Value(variable, f"s->{variable}", kind), variable not in inputs)
        initial = {variable: self.initial(scope, kind) for variable, kind in record.fields.items()}
        c = f"{typedef(record)} const {name} initial_{name} = {{{', '.join(c for _, c in initial.values())}}};"
        self.lines += [(f"{keyword} {name}", c)]
        self.lines += [(section("VAR_INPUT", inputs, initial), ""), (section("VAR_OUTPUT", outputs, initial), "")]
        header = f"void run_{name}({', '.join([f'{name} *s', *pointers(in_outs)])}) {{"
        self.lines += [(section("VAR_IN_OUT", in_outs), header), (section("VAR", own | counters, initial), "")]
        references = self.variables("r", self.some(self.scalars, 0, 2) if self.random.random() < 0.3 else [])
        body = Body(scope, [Value(each, f"s->{each}", kind) for each, kind in counters.items()])
        self.declare_temporaries(body, temporaries, references)
        body.callees = callable_in(scope, callees)
        self.lines += body.block(self.random.randint(3, 8) if is_program else self.random.randint(1, 4), 2)
        self.lines.append((f"END_{keyword}", "}"))
        self.callees.append(Callee(name, inputs, in_outs, record=record))
        return record

    def declare_temporaries(self, body: Body, temporaries: dict[str, Scalar], references: dict[str, Scalar]) -> None:
        scope = body.scope
        for name, kind in temporaries.items():
            scope.declare(Value(name, name, kind), True)
        c = " ".join(f"{declare_in_c(*each)} = 0;" for each in temporaries.items())
        self.lines.append((section("VAR_TEMP", temporaries), c))
        if not references:
            return
        # A reference may only be taken to what outlives the call.
        lasting = {
            kind: [each for each in places if each[0].c.startswith("s->")] for kind, places in scope.writable.items()
        }
        body.lasting = Scope(self.random, self.palette, self.risk, scope.readable, lasting, scope.ranged)
        self.lines.append(
            ("VAR_TEMP " + " ".join(f"{n} : REF_TO {k.name};" for n, k in references.items()) + " END_VAR", "")
        )
        for name, kind in references.items():
            target = body.lasting.place(kind, -1, writable=True)
            self.lines.append((f"{name} := REF({target.st});", f"{kind.c} *{name} = &{target.c};"))
            scope.declare(Value(f"{name}^", f"(*NOT_NULL({name}))", kind), True)
        body.references = list(references.items())

    def counters(self) -> dict[str, Scalar]:
        return self.variables("n", self.some([INT, INT, INT, DINT, DINT, UINT, UDINT, SINT, USINT], 2, 2))

    def initial(self, scope: Scope, kind: Type) -> Line:
        """An initial value. Its ST is empty for the default."""
        arrays, element = dimensions(kind)
        count = kind.size // element.size
        if isinstance(element, Record):
            c = f"initial_{element.name}" if element.is_block else "{}"
            return "", "{" + ", ".join([c] * count) + "}" if arrays and element.is_block else c
        values = [scope.literal(element) for _ in range(count)]
        st = ", ".join(value.st for value in values)
        c = ", ".join(value.st.replace("'", '"') if element is STRING else value.c for value in values)
        return f"[{st}]" if arrays else st, f"{{{c}}}" if arrays or element is STRING else c


def callable_in(scope: Scope, callees: list[Callee]) -> list[Callee]:
    """Those for which there are an instance and variables to pass."""
    return [
        callee
        for callee in callees
        if all(kind in scope.writable for kind in callee.in_outs.values()) and (callee.record or BOOL) in scope.readable
    ]


def section(keyword: str, variables: dict, initial: dict[str, Line] | None = None) -> str:
    values = {name: f" := {st}" for name, (st, _) in (initial or {}).items() if st}
    declarations = " ".join(f"{name} : {spell(kind)}{values.get(name, '')};" for name, kind in variables.items())
    return f"{keyword} {declarations} END_VAR" if variables else ""


def pointers(in_outs: dict[str, Type]) -> list[str]:
    return [declare_in_c(f"(*{name})", kind) for name, kind in in_outs.items()]


def typedef(record: Record) -> str:
    return (
        f"typedef struct {{ {' '.join(f'{declare_in_c(*each)};' for each in record.fields.items())} }} {record.name};"
    )
