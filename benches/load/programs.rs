//! Large programs, made from a seed.

use std::fmt::Write;

const BLOCK_LINES: usize = 50;
const BLOCK_STATEMENTS: usize = 42;
const VARIABLES: &str =
    "n0, n1, n2, n3, n4, n5, n6, n7 : DINT; f0, f1, f2, f3, f4, f5 : BOOL; history : ARRAY[0..7] OF DINT;";

/// The same random statements in Structured Text and in C.
struct Statements(u64);

/// A program of function blocks that all differ and have one instance each, and its twin in C.
pub fn many_blocks(lines: usize) -> (String, String) {
    let (mut statements, count) = (Statements(1), lines / BLOCK_LINES);
    let mut st = String::new();
    let mut c = String::from(
        "#include <stdbool.h>\n#include <stdio.h>\n\
         typedef struct { int n0, n1, n2, n3, n4, n5, n6, n7, history[8]; bool f0, f1, f2, f3, f4, f5; } State;\n",
    );
    for block in 0..count {
        let (st_body, c_body): (String, String) = statements.by_ref().take(BLOCK_STATEMENTS).unzip();
        st += &function_block(block, "", &st_body);
        let _ = write!(
            c,
            "State unit{block};\n__attribute__((noinline)) int block{block}(State *s, int feed) {{\n\
             {c_body}return (feed + s->n0 + s->n1 + 1) % 9973;\n}}\n"
        );
    }
    let each = |line: fn(usize) -> String| (0..count).map(line).collect::<String>();
    let _ = write!(
        st,
        "PROGRAM Main\nVAR checksum : DINT;\n{}END_VAR\n{}END_PROGRAM\n",
        each(|block| format!("unit{block} : Block{block};\n")),
        each(|block| format!("unit{block}(feed := checksum, result => checksum);\n")),
    );
    let _ = write!(
        c,
        "int main(void) {{\nint checksum = 0;\n{}printf(\"Main.checksum = %d\\n\", checksum);\n}}\n",
        each(|block| format!("checksum = block{block}(&unit{block}, checksum);\n")),
    );
    (st, c)
}

/// One program that holds all the statements.
pub fn one_body(lines: usize) -> String {
    program(&Statements(1).take(lines).map(|(st, _)| st).collect::<String>())
}

/// One program that is a single CASE.
pub fn one_case(lines: usize) -> String {
    let mut statements = Statements(1);
    let arm = |label| format!("{label}:\n{}", statements.by_ref().take(9).map(|(st, _)| st).collect::<String>());
    program(&format!("CASE feed OF\n{}END_CASE;\n", (0..lines / 10).map(arm).collect::<String>()))
}

/// Function blocks that each hold `width` instances of the one before.
pub fn instance_tree(depth: usize, width: usize) -> String {
    let (mut statements, mut st) = (Statements(1), String::new());
    for block in 0..depth {
        let children = 0..if block == 0 { 0 } else { width };
        let members: String = children.clone().map(|child| format!(" child{child} : Block{};", block - 1)).collect();
        let calls = children.map(|child| format!("child{child}(feed := n0, result => n1);\n"));
        let body: String = statements.by_ref().take(4).map(|(st, _)| st).chain(calls).collect();
        st += &function_block(block, &members, &body);
    }
    st + &format!(
        "PROGRAM Main\nVAR checksum : DINT; root : Block{}; END_VAR\nroot(result => checksum);\nEND_PROGRAM\n",
        depth - 1
    )
}

/// The program with one line in its middle changed.
pub fn edited(program: &str) -> String {
    let (before, after) = program.split_at(program.len() / 2);
    before.to_owned() + &after.replacen("+ feed) MOD 9973", "+ feed + 7) MOD 9973", 1)
}

fn function_block(index: usize, members: &str, body: &str) -> String {
    format!(
        "FUNCTION_BLOCK Block{index}\nVAR_INPUT feed : DINT; END_VAR\nVAR_OUTPUT result : DINT; END_VAR\n\
         VAR {VARIABLES}{members} END_VAR\n{body}result := (feed + n0 + n1 + 1) MOD 9973;\nEND_FUNCTION_BLOCK\n"
    )
}

fn program(body: &str) -> String {
    format!(
        "PROGRAM Main\nVAR checksum, feed : DINT; {VARIABLES} END_VAR\n{body}checksum := n0;\nfeed := n1;\nEND_PROGRAM\n"
    )
}

impl Statements {
    fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) % limit
    }

    /// Three different variables.
    fn names(&mut self, prefix: char, count: u64) -> [String; 3] {
        let mut left: Vec<u64> = (0..count).collect();
        [(); 3].map(|()| format!("{prefix}{}", left.swap_remove(self.below(left.len() as u64) as usize)))
    }
}

impl Iterator for Statements {
    type Item = (String, String);

    fn next(&mut self) -> Option<Self::Item> {
        let ([a, b, c], [p, q, r], k) = (self.names('n', 8), self.names('f', 6), 2 + self.below(97));
        Some(match self.below(5) {
            0 => (
                format!("{a} := ({b} * {k} + {c} + feed) MOD 9973;\n"),
                format!("s->{a} = (s->{b} * {k} + s->{c} + feed) % 9973;\n"),
            ),
            1 => (
                format!("{p} := ({q} OR {a} > {b}) AND NOT {r};\n"),
                format!("s->{p} = (s->{q} | (s->{a} > s->{b})) & !s->{r};\n"),
            ),
            2 => (
                format!("IF {p} THEN {a} := {b} / 2; ELSE {c} := {k}; END_IF;\n"),
                format!("if (s->{p}) s->{a} = s->{b} / 2; else s->{c} = {k};\n"),
            ),
            3 => (format!("history[{a} MOD 8] := {b};\n"), format!("s->history[s->{a} % 8] = s->{b};\n")),
            _ => (format!("{a} := history[{b} MOD 8];\n"), format!("s->{a} = s->history[s->{b} % 8];\n")),
        })
    }
}
