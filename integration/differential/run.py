"""Runs seeded random programs with `--opt none`, with `--opt speed`, and as C compiled by gcc.

All three must agree on every variable, and on the line of a fault and the state at it. Many programs share a process;
one that faults runs alone. Each batch also runs in ways that C does not model, where the two levels must agree.
"""

import argparse
import math
import re
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from model import Scalar, decode, printable
from programs import Program

SCANS = 3
BATCH = 50
VARIANT_BATCH = 4
PRELUDE = Path(__file__).resolve().parent / "prelude.h"
GCC = ["gcc", "-O0", "-w", "-fwrapv", "-ffp-contract=off", "-frounding-math", "-fsignaling-nans", "-pipe"]
POINTERS = "TYPE AnyPointer : POINTER TO INT; END_TYPE\n"
VARIANTS = [(["--dialect", "codesys"], POINTERS), (["--checked"], "")]
"""Flags, and more source text. A program with pointers gets less alias analysis."""
LEAF = re.compile(r"(?:^|[\[(, ])('[^']*'|[^\[\](), ']+)(?=[\]),]|$)")

Outcome = tuple[int, bytes]
"""The line of the fault or 0, and the variables."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gantry", help="the binary")
    parser.add_argument("--programs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0, help="of the first program")
    parser.add_argument("--keep", type=Path, help="a folder for the programs that differ")
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.programs)
    faulting = differing = 0
    with tempfile.TemporaryDirectory() as scratch:
        for start in range(0, len(seeds), BATCH):
            programs = [Program(seed) for seed in seeds[start : start + BATCH]]
            pairs = list(zip(programs, run_in_c(programs, Path(scratch)), strict=True))
            alone = [[pair] for pair in pairs if pair[1][0]]
            faulting += len(alone)
            for group in [[pair for pair in pairs if not pair[1][0]], *alone]:
                for program, problem in differences(arguments.gantry, group, Path(scratch)):
                    differing += 1
                    print(f"seed {program.seed}: {problem}", flush=True)
                    if arguments.keep:
                        arguments.keep.mkdir(parents=True, exist_ok=True)
                        (arguments.keep / f"{program.name}.st").write_text(source([program], 0))
                        (arguments.keep / f"{program.name}.c").write_text(source([program], 1))
            for flags, extra in VARIANTS:
                if not levels_agree(arguments.gantry, programs, flags, extra, Path(scratch)):
                    differing += 1
                    print(
                        f"seeds {programs[0].seed} to {programs[-1].seed}: the levels differ with {flags}", flush=True
                    )
    print(f"{len(seeds)} programs, of which {faulting} fault; {differing} differ")
    sys.exit(differing > 0)


def source(programs: list[Program], language: int) -> str:
    return "".join(
        "#line 1\n" * language + "".join(line[language] + "\n" for line in program.lines) for program in programs
    )


def run_in_c(programs: list[Program], scratch: Path) -> list[Outcome]:
    names = [program.name for program in programs]
    calls = "".join(f"simulate((void *)run_{name}, &initial_{name}, sizeof({name}), {SCANS});\n" for name in names)
    (scratch / "twin.c").write_text(f'#include "{PRELUDE}"\n{source(programs, 1)}int main(void) {{\n{calls}}}\n')
    subprocess.run([*GCC, scratch / "twin.c", "-o", scratch / "twin", "-lm"], check=True)
    rows = subprocess.run([scratch / "twin"], check=True, capture_output=True, text=True).stdout.splitlines()
    return [(int(line), bytes.fromhex(state)) for line, state in map(str.split, rows)]


def differences(gantry: str, group: list[tuple[Program, Outcome]], scratch: Path) -> list[tuple[Program, str]]:
    if not group:
        return []
    (scratch / "main.st").write_text(source([program for program, _ in group], 0))
    names = [list(printable(program.name, program.state, 0)) for program, _ in group]
    command = [gantry, "sim", scratch / "main.st", f"--scans={SCANS}"]
    command += [f"--print={name}" for each in names for name, _, _ in each]
    fault_line = group[0][1][0]
    problems: dict[Program, str] = {}
    faults = set()
    for level in ("none", "speed"):
        run = subprocess.run([*command, "--opt", level], capture_output=True, text=True, check=False)
        fault = re.search(r"main\.st:(\d+):\d+: fault\[.*", run.stderr)
        faults.add(fault and fault[0])
        if run.returncode != (3 if fault_line else 0) or fault_line != (int(fault[1]) if fault else 0):
            if len(group) > 1:
                halves = group[: len(group) // 2], group[len(group) // 2 :]
                return [found for half in halves for found in differences(gantry, half, scratch)]
            cause = re.search(r"(error|fault\[|panicked).*\n?.*", run.stderr)
            expected = f"a fault on line {fault_line}" if fault_line else "no fault"
            return [(group[0][0], f"--opt {level}: exit {run.returncode}, expected {expected}: {cause and cause[0]}")]
        rows = iter(run.stdout.splitlines())
        for (program, (_, state)), variables in zip(group, names, strict=True):
            for _, kind, offset in variables:
                row, leaves = next(rows), decode(kind, state, offset)
                texts = LEAF.findall(row.split(" = ", 1)[1])
                if len(texts) != len(leaves) or not all(
                    same(text, *leaf) for text, leaf in zip(texts, leaves, strict=True)
                ):
                    problems.setdefault(program, f"--opt {level}: {row}, but C has {[value for _, value in leaves]}")
    if len(faults) > 1:
        problems.setdefault(group[0][0], f"the faults differ: {faults}")
    return list(problems.items())


def levels_agree(gantry: str, programs: list[Program], flags: list[str], extra: str, scratch: Path) -> bool:
    """The first fault ends the run, so only a few programs take part."""
    programs = programs[:VARIANT_BATCH]
    (scratch / "main.st").write_text(source(programs, 0) + extra)
    names = [name for program in programs for name, _, _ in printable(program.name, program.state, 0)]
    command = [gantry, "sim", scratch / "main.st", f"--scans={SCANS}", *flags, *(f"--print={name}" for name in names)]
    runs = [subprocess.run([*command, "--opt", level], capture_output=True, check=False) for level in ("none", "speed")]
    return runs[0].returncode in (0, 3) and len({(run.returncode, run.stdout, run.stderr) for run in runs}) == 1


def same(text: str, kind: Scalar, value: float | bytes) -> bool:
    if kind.kind == "string":
        return text[1:-1].encode() == value.split(b"\0")[0]
    if kind.kind == "bool":
        return text == ("TRUE" if value else "FALSE")
    if kind.kind != "real":
        return int(text.removeprefix("16#"), 16 if kind.kind == "bits" else 10) == value
    if math.isnan(value):
        return math.isnan(float(text))
    return struct.pack(kind.code, float(text)) == struct.pack(kind.code, value)


if __name__ == "__main__":
    main()
