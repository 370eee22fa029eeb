"""The types and expressions of random programs, each with its spelling in ST and in C."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Scalar:
    name: str
    c: str
    kind: str
    """bool, signed, unsigned, bits, real or string."""
    size: int
    code: str
    """For the module struct."""

    @property
    def alignment(self) -> int:
        return 1 if self.kind == "string" else self.size

    @property
    def low(self) -> int:
        return -(1 << (8 * self.size - 1)) if self.kind == "signed" else 0

    @property
    def high(self) -> int:
        return self.low + (1 << (8 * self.size)) - 1


@dataclass(frozen=True, eq=False)
class Array:
    low: int
    length: int
    element: "Type"

    @property
    def high(self) -> int:
        return self.low + self.length - 1

    @property
    def size(self) -> int:
        return self.length * self.element.size

    @property
    def alignment(self) -> int:
        return self.element.alignment


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    fields: dict[str, "Type"]
    is_block: bool = False

    @property
    def alignment(self) -> int:
        return max(field.alignment for field in self.fields.values())

    @property
    def size(self) -> int:
        *_, (_, last, offset) = self.placed()
        return round_up(offset + last.size, self.alignment)

    def placed(self) -> Iterator[tuple[str, "Type", int]]:
        offset = 0
        for name, field in self.fields.items():
            offset = round_up(offset, field.alignment)
            yield name, field, offset
            offset += field.size


Type = Scalar | Array | Record


@dataclass(frozen=True)
class Value:
    st: str
    c: str
    type: Type
    wide: Scalar | None = None
    """The 32-bit type that narrow arithmetic was done in, until it is stored or passed."""

    @property
    def passed(self) -> str:
        return f"(({self.type.c}){self.c})" if self.wide else self.c


BOOL = Scalar("BOOL", "bool", "bool", 1, "B")
SINT, INT, DINT, LINT = SIGNED = [
    Scalar(name, f"int{8 << n}_t", "signed", 1 << n, "bhiq"[n])
    for n, name in enumerate(["SINT", "INT", "DINT", "LINT"])
]
USINT, UINT, UDINT, ULINT = UNSIGNED = [
    Scalar("U" + signed.name, "u" + signed.c, "unsigned", signed.size, signed.code.upper()) for signed in SIGNED
]
BYTE, WORD, DWORD, LWORD = BITS = [
    Scalar(name, like.c, "bits", like.size, like.code)
    for name, like in zip(["BYTE", "WORD", "DWORD", "LWORD"], UNSIGNED, strict=True)
]
REAL, LREAL = REALS = [Scalar("REAL", "float", "real", 4, "f"), Scalar("LREAL", "double", "real", 8, "d")]
TEXT_CAPACITY = 11
STRING = Scalar(f"STRING[{TEXT_CAPACITY}]", "Stored", "string", TEXT_CAPACITY + 1, f"{TEXT_CAPACITY + 1}s")
INTEGERS = SIGNED + UNSIGNED


def round_up(offset: int, alignment: int) -> int:
    return -(-offset // alignment) * alignment


def dimensions(kind: Type) -> tuple[list[Array], Type]:
    """An array of arrays is declared as one array of several dimensions."""
    found = []
    while isinstance(kind, Array):
        found.append(kind)
        kind = kind.element
    return found, kind


def spell(kind: Type) -> str:
    arrays, element = dimensions(kind)
    ranges = ", ".join(f"{array.low}..{array.high}" for array in arrays)
    return f"ARRAY[{ranges}] OF {element.name}" if arrays else element.name


def declare_in_c(name: str, kind: Type) -> str:
    arrays, element = dimensions(kind)
    base = element.c if isinstance(element, Scalar) else element.name
    return f"{base} {name}" + "".join(f"[{array.length}]" for array in arrays)


def printable(name: str, kind: Type, offset: int) -> Iterator[tuple[str, Type, int]]:
    """The names to print so as to see all of a variable, each with its offset in the C structure."""
    if isinstance(kind, Record) and kind.is_block:
        for field, inner, at in kind.placed():
            yield from printable(f"{name}.{field}", inner, offset + at)
    elif isinstance(kind, Array) and isinstance(kind.element, Record) and kind.element.is_block:
        for index in range(kind.length):
            yield from printable(f"{name}[{kind.low + index}]", kind.element, offset + index * kind.element.size)
    else:
        yield name, kind, offset


def decode(kind: Type, memory: bytes, offset: int) -> list[tuple[Scalar, int | float | bytes]]:
    if isinstance(kind, Scalar):
        return [(kind, struct.unpack_from(kind.code, memory, offset)[0])]
    if isinstance(kind, Record):
        return [leaf for _, field, at in kind.placed() for leaf in decode(field, memory, offset + at)]
    element, size = kind.element, kind.element.size
    if isinstance(element, Scalar):
        return [(element, value) for value in struct.unpack_from(element.code * kind.length, memory, offset)]
    return [leaf for index in range(kind.length) for leaf in decode(element, memory, offset + index * size)]
