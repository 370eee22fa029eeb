//! IL costs nothing over ST.

use crate::support::Bench;

#[test]
fn a_list_compiles_to_the_code_of_the_same_statements() {
    let instructions = |body: &str| {
        let variables = "a, b, c : INT; x, y, z : BOOL; t : TON;";
        let dump = Bench::new(&format!("PROGRAM Main VAR {variables} END_VAR\n{body}\nEND_PROGRAM")).ok("dump asm");
        dump.lines().filter(|line| !line.trim_start().starts_with(';')).count()
    };
    let list = "LD a\nADD b\nMUL( c\nSUB 1\n)\nLIMIT b, 99\nST a\nLD x\nORN( y\nXOR z\n)\nIN t\nLD t.Q\nST z";
    let statements = "a := LIMIT((a + b) * (c - 1), b, 99); t(IN := x OR NOT (y XOR z)); z := t.Q;";
    assert_eq!(instructions(list), instructions(statements));
    assert!(instructions(list) > instructions("") + 20);
}
