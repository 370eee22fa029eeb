//! Graphical SFC.

use super::xml::*;
use super::{refused, runs};

#[test]
fn steps_have_named_inline_and_timed_actions() {
    let chart = sheet(
        "SFC",
        [
            step(1, "", "Wait"),
            when(2, "1", "go"),
            step(3, "2", "Work"),
            actions(
                4,
                "3",
                &[
                    ("", "busy"),
                    ("qualifier='P1'", "entries := entries + 1;"),
                    ("qualifier='D' duration='T#20ms'", "late"),
                    ("qualifier='P0'", "Leave"),
                ],
            ),
            when(5, "3", "Work.T >= T#20ms"),
            jump_to(6, "5", "Wait"),
        ],
    );
    let leave =
        format!("<actions><action name='Leave'><body>{}</body></action></actions>", ladder([coil(1, "0", "left")]));
    let document = project(IEC, &main("go busy late left entries:INT", &chart, &leave));
    runs(
        &document,
        &[("go", "010000")],
        &[("busy", "001110"), ("late", "000010"), ("left", "000001"), ("entries", "0 0 1 1 1 1")],
    );
}

#[test]
fn a_selection_takes_the_left_branch_unless_priorities_say_otherwise() {
    let chart = |priority: &str| {
        let parts = [
            step(1, "", "Start"),
            wired("selectionDivergence", 2, "1"),
            when(3, "2", "TRUE").at(200, 0).with(priority),
            when(4, "2", "TRUE").at(100, 0),
            step(5, "3", "OnRight"),
            step(6, "4", "OnLeft"),
            when(7, "5", "TRUE"),
            when(8, "6", "TRUE"),
            wired("selectionConvergence", 9, "7").holding(&wires("8")),
            step(10, "9", "Done"),
        ];
        program(IEC, "", &sheet("SFC", parts))
    };
    runs(&chart(""), &[], &[("OnLeft.X", "10"), ("OnRight.X", "00"), ("Done.X", "01")]);
    runs(&chart("priority='1'"), &[], &[("OnLeft.X", "00"), ("OnRight.X", "10"), ("Done.X", "01")]);
}

#[test]
fn simultaneous_branches_wait_for_a_macro_step() {
    let inner = sheet("SFC", [wired("step", 1, "").with("name='First'"), when(2, "1", "a"), step(3, "2", "Last")]);
    let parts = [
        step(1, "", "Start"),
        when(2, "1", "TRUE"),
        wired("simultaneousDivergence", 3, "2"),
        step(4, "3", "Beside"),
        wired("macroStep", 5, "3").with("name='Macro'").holding(&format!("<body>{inner}</body>")),
        wired("simultaneousConvergence", 6, "4").holding(&wires("5")),
        when(7, "6", "TRUE"),
        step(8, "7", "Done"),
    ];
    let expected = [("Beside.X", "1110"), ("First.X", "1100"), ("Last.X", "0010"), ("Done.X", "0001")];
    runs(&program(IEC, "a", &sheet("SFC", parts)), &[("a", "0010")], &expected);
}

#[test]
fn a_condition_is_in_any_language() {
    let bodies = [
        text("ST", "a AND b"),
        text("ST", ":= a AND b;"),
        text("ST", "Ready := a AND b; // both"),
        text("ST", "Ready := a; IF NOT b THEN Ready := FALSE; END_IF"),
        text("IL", "LD a\nAND b\nST Ready"),
        ladder([contact(1, "0", "a"), contact(2, "1", "b"), coil(3, "2", "Ready")]),
        sheet("FBD", [read(1, "a"), read(2, "b"), block(3, "AND", "IN1=1 IN2=2 OUT"), write(4, "3", "Ready")]),
    ];
    for body in bodies {
        let chart =
            sheet("SFC", [step(1, "", "Start"), transition(2, "1", "<reference name='Ready'/>"), step(3, "2", "Done")]);
        let named = format!("<transitions><transition name='Ready'><body>{body}</body></transition></transitions>");
        runs(&project(IEC, &main("a b", &chart, &named)), &[("a", "101"), ("b", "011")], &[("Done.X", "001")]);
    }
}

#[test]
fn blocks_that_feed_a_transition_run_in_every_scan() {
    let parts = || {
        [
            step(1, "", "Start"),
            read(2, "a"),
            read(3, "T#20ms"),
            block(4, "timer:TON", "IN=2 PT=3 Q"),
            block(5, "OR", "IN1=4.Q IN2=4.Q OUT"),
            contact(6, "5", "b").with("negated='true'"),
            transition(7, "1", &wires("6")),
            step(8, "7", "Done"),
        ]
    };
    runs(&program(IEC, "a=TRUE b timer:TON", &sheet("SFC", parts())), &[], &[("Done.X", "00111")]);
    // There they run among the actions, after the transitions, while contacts are read at once.
    runs(&program(OPENPLC, "a=TRUE b timer:TON", &sheet("SFC", parts())), &[], &[("Done.X", "00011")]);
    runs(&program(OPENPLC, "a=TRUE b timer:TON", &sheet("SFC", parts())), &[("b", "00010")], &[("Done.X", "00001")]);
}

#[test]
fn a_broken_chart_is_refused_at_its_element() {
    let chart = |parts: Vec<Part>| program(IEC, "a", &sheet("SFC", parts));
    refused(&chart(vec![step(1, "", "Start"), when(2, "1", "a")]), &["E701", "transition 2"]);
    refused(
        &chart(vec![step(1, "", "Start"), when(2, "1", "a"), jump_to(3, "2", "Nowhere")]),
        &["no step `Nowhere`", "jump 3"],
    );
    refused(
        &chart(vec![step(1, "", "Start"), transition(2, "1", ""), jump_to(3, "2", "Start")]),
        &["no condition", "transition 2"],
    );
    refused(&chart(vec![step(1, "", "Start"), actions(2, "1", &[("", "a := lost;")])]), &["`lost`", "action block 2"]);
    refused(&chart(vec![step(1, "", "Start"), step(2, "1", "Next")]), &["take turns", "step 2 `Next`"]);
    let second_start = wired("step", 3, "2").with("name='Other' initialStep='true'");
    refused(&chart(vec![step(1, "", "Start"), when(2, "1", "a"), second_start]), &["E701"]);
}
