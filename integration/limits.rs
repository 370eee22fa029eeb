//! Past each limit comes a clear error, and just within it a program that runs.

use crate::support::Bench;

fn program(variables: &str, body: &str) -> String {
    format!("PROGRAM Main VAR n : DINT; {variables} END_VAR\n{body}\nEND_PROGRAM\n")
}

/// The line for each number, with `#` standing for it and `@` for the next.
fn chain(count: usize, line: &str) -> String {
    (0..count).map(|at| line.replace('#', &at.to_string()).replace('@', &(at + 1).to_string()) + "\n").collect()
}

fn nested(count: usize, open: &str, inside: &str, close: &str) -> String {
    [&open.repeat(count), inside, &close.repeat(count)].concat()
}

fn constants(count: usize, tail: &str) -> String {
    let row = chain(count, &format!("c# : DINT := c@{tail};"));
    format!("VAR_GLOBAL CONSTANT {row} c{count} : DINT := 0; END_VAR {}", program("", "n := c0;"))
}

fn instances(depth: usize) -> String {
    let blocks = chain(depth, "FUNCTION_BLOCK F# VAR inner : F@; END_VAR inner(); END_FUNCTION_BLOCK");
    format!("{blocks} FUNCTION_BLOCK F{depth} END_FUNCTION_BLOCK {}", program("f : F0;", "f(); n := 1;"))
}

#[track_caller]
fn refuses(source: &str, cause: &str) {
    let output = Bench::new(source).gantry("check --message-format short");
    let is_it = |line: &str| line.contains("error[E002]") && line.contains(cause);
    assert!(output.status == 1 && output.stderr.lines().any(is_it), "{cause}: {:.500}", output.stderr);
}

#[track_caller]
fn gives(source: &str, n: i32) {
    assert_eq!(Bench::new(source).ok("sim --print Main.n"), format!("Main.n = {n}\n"));
}

#[test]
fn nesting() {
    refuses(&program("", &format!("n := {};", nested(50_000, "(", "1", ")"))), "256 levels");
    refuses(&program("", &nested(20_000, "IF n = 0 THEN ", "", "END_IF;")), "256 levels");
    refuses(&program("", &format!("LD n\n{}", nested(20_000, "ADD( n\n", "", ")\n"))), "256 levels");
    refuses(&program(&format!("a : {}INT;", "ARRAY[0..0] OF ".repeat(20_000)), ""), "256 levels");
    refuses(&format!("NAMESPACE a{} END_NAMESPACE", ".a".repeat(20_000)), "256 parts");
    refuses(&format!("TYPE T0 : INT; {} END_TYPE", chain(300, "T@ : REF_TO T#;")), "references nest");
    gives(
        &program("", &nested(250, "IF n = 0 THEN ", &format!("n := {};", nested(250, "(1 + ", "n", ")")), "END_IF;")),
        250,
    );
    gives(&program("", &format!("LD n\n{}ST n", nested(250, "ADD( 1\n", "", ")\n"))), 250);
}

#[test]
fn long_expressions() {
    refuses(&program("", &format!("n := n{};", " + 1".repeat(30_000))), "10000 operators");
    refuses(&program("", &format!("n := {}n;", "- ".repeat(30_000))), "10000 operators");
    refuses(&program("", &format!("n := {};", nested(3, "ADD(", "n", &(", n".repeat(9000) + ")")))), "10000 operators");
    gives(&program("", &format!("n := n{};", " + 1".repeat(9990))), 9990);
    gives(&program("", &format!("LD n\n{}ST n", "ADD 1\n".repeat(12_000))), 12_000);
}

#[test]
fn declarations_that_depend_on_each_other() {
    refuses(&constants(5000, " + 1"), "4096 declarations");
    refuses(&constants(60, &" + 1".repeat(300)), "too deep");
    refuses(&instances(300), "256 deep");
    refuses(&format!("CLASS C0 END_CLASS {}", chain(300, "CLASS C@ EXTENDS C# END_CLASS")), "256 deep");
    gives(&constants(4000, " + 1 + 1 + 1"), 12_000);
    gives(&instances(250), 1);
}

#[test]
fn data() {
    refuses(&program("a : ARRAY[0..1000, 0..1000, 0..1000, 0..1000] OF INT;", ""), "elements");
    refuses(&program("a : ARRAY[1..200_000_000] OF LINT;", ""), "bytes");
    refuses(&program("a, b : ARRAY[1..100_000_000] OF LINT;", ""), "bytes");
    refuses(&program(&format!("a : ARRAY[0..0{}] OF INT;", ", 0..0".repeat(16)), ""), "16 dimensions");
    refuses(&program("s : STRING[1048577];", ""), "1048576");
    refuses(&format!("TYPE T0 : INT; {} END_TYPE", chain(64, "T@ : STRUCT a, b : T#; END_STRUCT;")), "bytes");
    gives(&program("a : ARRAY[1..10_000_000] OF INT := [10_000_000(7)];", "n := a[n + 10_000_000];"), 7);
}

#[test]
fn the_stack() {
    let function = "FUNCTION F : DINT VAR a : ARRAY[0..80_000_000] OF DINT; END_VAR F := a[F]; END_FUNCTION";
    Bench::new(&(program("", "n := F();") + function)).fails("sim", 1, "error[E002]: the local variables");
}

#[test]
fn tasks() {
    let tasks = chain(65, "TASK T#(INTERVAL := period, PRIORITY := 1); PROGRAM P# WITH T# : Main;");
    let globals = "VAR_GLOBAL CONSTANT period : TIME := T#1s; END_VAR";
    refuses(&format!("{} CONFIGURATION C {globals} {tasks} END_CONFIGURATION", program("", "")), "64 tasks");
}

#[test]
fn a_file() {
    let bench = Bench::new("");
    std::fs::File::create(bench.path("main.st")).unwrap().set_len((64 << 20) + 1).unwrap();
    bench.fails("check", 1, "limit of 64 MiB");
}
