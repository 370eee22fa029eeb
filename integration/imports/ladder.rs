//! Contacts, coils, and the order of rungs.

use super::xml::*;
use super::{folder, refused, runs};

#[test]
fn contacts_in_series_and_in_parallel() {
    let rung = ladder([
        contact(1, "0", "start"),
        contact(2, "0", "motor"),
        contact(3, "1|2", "stop").with("negated='true'"),
        coil(4, "3", "motor"),
        coil(5, "4", "idle").with("negated='true'"),
    ]);
    let inputs = [("start", "010011"), ("stop", "000110")];
    runs(&program(IEC, "start stop motor idle", &rung), &inputs, &[("motor", "011001"), ("idle", "100110")]);
}

#[test]
fn set_reset_and_edge_coils() {
    let rungs = ladder([
        contact(1, "0", "a"),
        coil(2, "1", "held").with("storage='set'"),
        coil(3, "1", "rose").with("edge='rising'"),
        coil(4, "1", "fell").with("edge='falling'"),
        contact(5, "0", "b"),
        coil(6, "5", "held").with("storage='reset'"),
    ]);
    let expected = [("held", "0111001"), ("rose", "0100010"), ("fell", "0001000")];
    runs(&program(IEC, "a b held rose fell", &rungs), &[("a", "0110011"), ("b", "0000110")], &expected);
}

#[test]
fn an_edge_contact_watches_its_variable_even_without_power() {
    let rungs = ladder([
        contact(1, "0", "gate"),
        contact(2, "1", "a").with("edge='rising'"),
        coil(3, "2", "rose"),
        contact(4, "0", "a").with("edge='falling'"),
        coil(5, "4", "fell"),
    ]);
    let inputs = [("gate", "001111"), ("a", "011011")];
    runs(&program(IEC, "gate a rose fell", &rungs), &inputs, &[("rose", "000010"), ("fell", "000100")]);
    runs(&program(OPENPLC, "gate a rose fell", &rungs), &inputs, &[("rose", "000010"), ("fell", "100100")]);
}

#[test]
fn a_contact_that_feeds_several_coils_is_read_once() {
    let rung =
        ladder([contact(1, "0", "a"), coil(2, "1", "a").with("storage='reset'"), coil(3, "1", "seen").at(0, 40)]);
    for exporter in [IEC, OPENPLC, CODESYS] {
        runs(&program(exporter, "a=TRUE seen", &rung), &[], &[("seen", "10"), ("a", "00")]);
    }
}

#[test]
fn rungs_run_from_the_top_whatever_their_order_in_the_file() {
    let rungs = |second_at| {
        ladder([
            contact(1, "0", "b").at(10, second_at),
            coil(2, "1", "c").at(90, second_at),
            contact(3, "0", "a").at(10, 50),
            coil(4, "3", "b").at(90, 50),
        ])
    };
    for exporter in [IEC, OPENPLC] {
        runs(&program(exporter, "a b c", &rungs(100)), &[("a", "010")], &[("c", "010")]);
        runs(&program(exporter, "a b c", &rungs(10)), &[("a", "010")], &[("c", "001")]);
    }
}

#[test]
fn a_block_that_feeds_no_coil_runs_in_its_place_except_in_openplc() {
    let rungs = ladder([
        contact(1, "0", "a"),
        block(2, "pulse:R_TRIG", "CLK=1 Q"),
        contact(3, "0", "pulse.Q").at(0, 90),
        coil(4, "3", "b").at(90, 90),
    ]);
    runs(&program(IEC, "a b pulse:R_TRIG", &rungs), &[("a", "0111")], &[("b", "0100")]);
    runs(&program(OPENPLC, "a b pulse:R_TRIG", &rungs), &[("a", "0111")], &[("b", "0010")]);
}

#[test]
fn jumps_and_returns_take_effect_when_their_rung_is_done() {
    let rungs = ladder([
        contact(1, "0", "skip"),
        wired("jump", 2, "1").with("label='later'"),
        coil(3, "1", "skipped").at(0, 20),
        contact(4, "0", "a").at(0, 100),
        coil(5, "4", "first").at(90, 100),
        Part::new("label", 6, "").with("label='later'").at(0, 200),
        contact(7, "0", "leave").at(0, 220),
        wired("return", 8, "7").at(90, 220),
        contact(9, "0", "a").at(0, 300),
        coil(10, "9", "second").at(90, 300),
    ]);
    let inputs = [("a", "1100"), ("skip", "1000"), ("leave", "0010")];
    runs(
        &program(IEC, "a skip leave skipped first second", &rungs),
        &inputs,
        &[("skipped", "1000"), ("first", "0100"), ("second", "1110")],
    );
}

#[test]
fn long_and_meshed_rungs_take_linear_time() {
    let series = (1..12_000).map(|id| contact(id, &(id - 1).to_string(), "a")).chain([coil(12_000, "11999", "b")]);
    folder(&[("plc.xml", &program(IEC, "a b", &ladder(series)))]).ok("check");
    let pair = |id: u32| if id < 3 { "0".to_owned() } else { format!("{}|{}", (id - 1) / 2 * 2 - 1, (id - 1) / 2 * 2) };
    let mesh = (1..=120)
        .map(|id| contact(id, &pair(id), if id % 2 == 0 { "a" } else { "b" }))
        .chain([coil(121, "119|120", "c")]);
    runs(&program(IEC, "a b c", &ladder(mesh)), &[("a", "010"), ("b", "001")], &[("c", "011")]);
}

#[test]
fn diagnostics_name_the_pou_and_the_element() {
    let with = |parts: [Part; 2]| program(IEC, "a b n:INT", &ladder(parts));
    refused(
        &with([contact(1, "0", "missing"), coil(2, "1", "b")]),
        &["plc.xml:7:", "E101", "`Main`, contact 1 `missing`"],
    );
    refused(&with([contact(1, "0", "a"), coil(2, "1", "n")]), &["E201", "`Main`"]);
    refused(&with([contact(1, "0", "a"), coil(2, "9", "b")]), &["comes from no output", "coil 2 `b`"]);
    refused(&with([contact(1, "0", "a"), coil(2, "1", "")]), &["names no variable", "coil 2"]);
    refused(&with([contact(1, "0", "a"), coil(1, "1", "b")]), &["localId"]);
    refused(
        &with([contact(1, "0", "a"), wired("jump", 2, "1").with("label='nowhere'")]),
        &["E504", "jump 2 `nowhere`"],
    );
    refused(&with([contact(1, "0", "a"), Part::new("gadget", 2, "")]), &["E004", "`gadget`"]);
    let edge = ladder([contact(1, "0", "a").with("edge='rising'"), coil(2, "1", "Rose")]);
    let interface = format!("<returnType><BOOL/></returnType>{}", variables("inputVars", "a"));
    refused(&project(IEC, &pou("Rose", "function", &interface, &edge, "")), &["keeps nothing", "`Rose`, contact 1"]);
}
