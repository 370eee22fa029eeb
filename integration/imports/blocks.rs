//! Functions and function blocks in diagrams, and the graphical error conditions of the standard's Annex E.

use super::xml::*;
use super::{folder, refused, runs};

#[test]
fn a_chained_block_sees_this_scans_output() {
    let parts = [
        write(1, "2.CV", "count"),
        block(2, "counter:CTU", "CU=3.Q R= PV=6 Q CV"),
        block(3, "timer:TON", "IN=4 PT=5 Q ET").at(0, 200),
        read(4, "a"),
        read(5, "T#20ms"),
        read(6, "9"),
    ];
    let document = program(IEC, "a count:INT counter:CTU timer:TON", &sheet("FBD", parts));
    runs(&document, &[("a", "11101111")], &[("count", "0 0 1 1 1 1 2 2")]);
}

#[test]
fn a_block_that_feeds_two_others_runs_once() {
    let counter = pou("Counter", "functionBlock", &variables("outputVars", "n:INT"), &text("ST", "n := n + 1;"), "");
    let body = sheet(
        "FBD",
        [block(1, "c:Counter", "n"), block(2, "MUL", "IN1=1.n IN2=1.n OUT"), write(3, "2", "x"), write(4, "1", "y")],
    );
    runs(&project(IEC, &(counter + &main("c:Counter x:INT y:INT", &body, ""))), &[], &[("x", "1 4 9"), ("y", "1 2 3")]);
}

#[test]
fn a_block_that_is_not_enabled_writes_nothing() {
    let rung = ladder([
        contact(1, "0", "on"),
        read(2, "5"),
        block(3, "MOVE", "EN=1 IN=2 ENO OUT"),
        write(4, "3.OUT", "small"),
        read(5, "12"),
        read(6, "divisor"),
        block(7, "DIV", "EN=3.ENO IN1=5 IN2=6 ENO OUT"),
        write(8, "7.OUT", "share"),
        coil(9, "7.ENO", "ok"),
        block(10, "GT", "EN=1 IN1=6 IN2=2 ENO OUT"),
        coil(11, "10.OUT", "large"),
    ]);
    let document = program(IEC, "on ok large small:USINT=1 share:INT=7 divisor:INT", &rung);
    let expected = [("small", "1 5 5 5 5"), ("share", "7 4 4 2 2"), ("ok", "01010"), ("large", "00010")];
    runs(&document, &[("on", "01110"), ("divisor", "1 3 0 6 12")], &expected);
}

#[test]
fn a_function_block_under_en_keeps_its_state() {
    let rung = ladder([
        contact(1, "0", "on"),
        read(2, "a"),
        block(3, "c:CTU", "EN=1 CU=2 ENO CV"),
        coil(4, "3.ENO", "ran"),
        write(5, "3.CV", "n"),
    ]);
    runs(
        &program(IEC, "on a ran n:INT c:CTU", &rung),
        &[("on", "110011"), ("a", "101001")],
        &[("n", "1 1 1 1 1 2"), ("ran", "110011")],
    );
}

#[test]
fn pins_negate_and_take_edges() {
    let parts = [
        read(1, "a"),
        read(2, "b").with("negated='true'"),
        block(3, "AND", "^IN1=1 !IN2=2 !OUT"),
        write(4, "3", "quiet"),
        write(5, "3", "held").with("negated='true' storage='set'"),
    ];
    runs(
        &program(IEC, "a b quiet held", &sheet("FBD", parts)),
        &[("a", "10110"), ("b", "01111")],
        &[("quiet", "11011"), ("held", "00111")],
    );
}

#[test]
fn a_users_function_has_outputs_and_in_outs() {
    let interface = [
        "<returnType><INT/></returnType>".into(),
        variables("inputVars", "n:INT"),
        variables("outputVars", "odd"),
        variables("inOutVars", "sum:INT"),
    ];
    let half = pou(
        "Half",
        "function",
        &interface.concat(),
        &text("ST", "Half := n / 2; odd := n MOD 2 = 1; sum := sum + n;"),
        "",
    );
    let parts = [
        read(1, "n"),
        read(2, "total"),
        contact(3, "0", "on"),
        block(4, "Half", "EN=3 n=1 &sum=2 OUT odd"),
        write(5, "4.OUT", "h"),
        coil(6, "4.odd", "odd"),
        write(7, "4.sum", "copy"),
    ];
    let document = project(IEC, &(half + &main("on odd n:INT h:INT total:INT copy:INT", &ladder(parts), "")));
    runs(&document, &[("n", "4 7 9"), ("on", "110")], &[("h", "2 3 3"), ("odd", "010"), ("copy", "4 11 11")]);
}

#[test]
fn a_result_wraps_on_its_wire_and_an_untyped_one_fits_each_reader() {
    let parts = [
        read(1, "n"),
        block(2, "ADD", "IN1=1 IN2=1 OUT"),
        block(3, "LT", "IN1=2 IN2=1 OUT"),
        write(4, "3", "wrapped"),
        read(5, "1"),
        read(6, "2"),
        block(7, "SEL", "G=3 IN0=5 IN1=6 OUT"),
        write(8, "7", "small"),
        write(9, "7", "real"),
    ];
    let document = program(IEC, "n:INT wrapped small:USINT real:REAL", &sheet("FBD", parts));
    runs(&document, &[("n", "5 30000")], &[("wrapped", "01"), ("small", "1 2"), ("real", "1.0 2.0")]);
}

#[test]
fn connectors_carry_a_wire() {
    let named = |part: Part, name: &str| part.with(&format!("name='{name}'"));
    let parts = |connector: &str, continuation: &str| {
        let ends =
            [named(wired("connector", 2, "1"), connector), named(Part::new("continuation", 3, ""), continuation)];
        program(IEC, "a b", &sheet("FBD", [read(1, "a"), write(4, "3", "b")].into_iter().chain(ends)))
    };
    runs(&parts("link", "LINK"), &[("a", "010")], &[("b", "010")]);
    refused(&parts("link", "other"), &["no connector `other`", "continuation 3"]);
    refused(&parts("a", "a"), &["E104", "both a connector and a variable"]);
}

#[test]
fn explicit_order_beats_position_and_data_flow() {
    let parts = |[add, store, copy]: [u32; 3]| {
        let order = |number| format!("executionOrderId='{number}'");
        let ordered = [
            block(3, "ADD", "IN1=1 IN2=2 OUT").with(&order(add)),
            write(4, "3", "x").with(&order(store)),
            write(6, "5", "y").with(&order(copy)).at(0, 90),
        ];
        program(
            IEC,
            "n:INT x:INT y:INT",
            &sheet("FBD", [read(1, "n"), read(2, "1"), read(5, "x").at(0, 90)].into_iter().chain(ordered)),
        )
    };
    runs(&parts([0, 0, 0]), &[("n", "1 2 3")], &[("x", "2 3 4"), ("y", "2 3 4")]);
    runs(&parts([1, 2, 0]), &[("n", "1 2 3")], &[("x", "2 3 4"), ("y", "0 2 3")]);
    runs(&parts([2, 1, 3]), &[("n", "1 2 3")], &[("x", "0 2 3"), ("y", "0 2 3")]);
}

#[test]
fn a_feedback_variable_starts_with_its_initial_value_and_breaks_the_loop() {
    let parts = || {
        [
            write(1, "3", "before"),
            read(2, "1"),
            block(3, "ADD", "IN1=4 IN2=2 OUT"),
            write_and_read(4, "3", "n"),
            write(5, "4", "after"),
        ]
    };
    runs(
        &program(IEC, "n:INT=10 before:INT after:INT", &sheet("FBD", parts())),
        &[],
        &[("before", "11 12"), ("after", "11 12")],
    );
    runs(&program(IEC, "n:INT before:INT after:INT", &sheet("FBD", parts())), &[], &[("n", "1 2")]);
}

#[test]
fn a_loop_with_no_variable_reads_the_last_scans_value() {
    let latch = [
        read(1, "on"),
        read(2, "off"),
        block(3, "OR", "IN1=1 IN2=4 OUT"),
        block(4, "AND", "IN1=3 !IN2=2 OUT"),
        write(5, "4", "run"),
    ];
    runs(&program(IEC, "on off run", &sheet("FBD", latch)), &[("on", "01000"), ("off", "00010")], &[("run", "01100")]);
    let sum = [read(1, "n"), block(2, "ADD", "IN1=1 IN2=2 OUT"), write(3, "2", "sum")];
    runs(&program(IEC, "n:INT sum:INT", &sheet("FBD", sum)), &[("n", "1 2 3")], &[("sum", "1 3 6")]);
    let blink = [read(1, "T#10ms"), block(2, "t:TON", "!IN=2.Q PT=1 Q"), write(3, "2.Q", "tick")];
    runs(&program(IEC, "t:TON tick", &sheet("FBD", blink)), &[], &[("tick", "010010")]);
}

#[test]
fn a_fault_names_the_pou_and_the_block() {
    let body = sheet("FBD", [read(1, "n"), block(7, "DIV", "IN1=1 IN2=1 OUT"), write(3, "7", "n")]);
    let output = folder(&[("plc.xml", &program(IEC, "n:INT", &body))]).gantry("sim");
    let first = output.stderr.lines().next().unwrap_or_default();
    assert_eq!(output.status, 3, "{output:?}");
    assert!(
        first.starts_with("plc.xml:7:1: fault[division-by-zero]") && first.contains("`Main`, block 7 `DIV`"),
        "{first}"
    );
}
