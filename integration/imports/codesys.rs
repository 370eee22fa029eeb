//! What CODESYS and TwinCAT add to PLCopen XML, and the text that CODESYS 2.3 exports.

use super::xml::*;
use super::{folder, refused, runs};

fn operator(id: u32, kind: &str, pins: &str) -> Part {
    block(id, kind, pins).holding(&added("<CallType>operator</CallType>"))
}

#[test]
fn operators_number_their_pins_and_execute_boxes_hold_st() {
    let target = "<outputVariables><variable formalParameter='Out3'><connectionPointOut><expression>rest</expression></connectionPointOut></variable></outputVariables>";
    let rungs = ladder([
        Part::new("vendorElement", 1, added("<ElementType>networktitle</ElementType>")),
        contact(2, "0", "on"),
        read(3, "n"),
        read(4, "2"),
        operator(5, "GT", "EN=2 In2=3 In3=4 Out1"),
        block(6, "EXECUTE", "EN=5.Out1 ENO")
            .holding(&added("<CallType>execute</CallType><STCode>runs := runs + 1;</STCode>")),
        coil(7, "6.ran", "ran"),
        operator(8, "SUB", "EN=2 In2=3 In3=4 ENO").holding(target),
    ]);
    let document = program(CODESYS, "on ran n:INT runs:INT rest:INT", &rungs);
    runs(&document, &[("on", "1101"), ("n", "1 3 4 5")], &[("runs", "0 1 1 2"), ("ran", "0101"), ("rest", "-1 1 1 3")]);
}

#[test]
fn cfc_counts_from_zero_and_has_nameless_connectors() {
    let parts = [
        read(1, "a"),
        wired("connector", 2, "1").with("name=''"),
        write(3, "2", "b").with("executionOrderId='1'"),
        read(4, "b"),
        wired("connector", 5, "4").with("name=''"),
        write(6, "5", "c").with("executionOrderId='0'"),
    ];
    let body = text("ST", "") + &added(&sheet("CFC", parts));
    runs(&program(CODESYS, "a b c", &body), &[("a", "100")], &[("b", "100"), ("c", "010")]);
}

#[test]
fn a_step_has_entry_main_and_exit_actions() {
    let guids = [
        "a6b08bd8-b696-47e3-9cbf-7408b61c9ff8",
        "700a583f-b4d4-43e4-8c14-629c7cd3bec8",
        "a2621e18-7de3-4ea6-ae6d-89e9e0b7befd",
    ];
    let (mut attributes, mut bodies) = (String::new(), String::new());
    for (guid, name) in guids.into_iter().zip(["Enter", "Stay", "Leave"]) {
        attributes += &format!("<attribute guid='{guid}'>{name}</attribute>");
        bodies +=
            &format!("<action name='{name}'><body>{}</body></action>", text("ST", &format!("n{name} := n{name} + 1;")));
    }
    let parts = [
        step(1, "", "Work").holding(&added(&format!("<attributes>{attributes}</attributes>"))),
        read(2, "go;"),
        transition(3, "1", &wires("2")),
        step(4, "3", "Done"),
    ];
    let document = project(
        CODESYS,
        &main("go nEnter:INT nStay:INT nLeave:INT", &sheet("SFC", parts), &format!("<actions>{bodies}</actions>")),
    );
    runs(&document, &[("go", "0100")], &[("nEnter", "1 1 1 1"), ("nStay", "1 2 2 2"), ("nLeave", "0 0 1 1")]);
}

#[test]
fn the_branches_of_a_selection_may_end_in_steps_and_jumps() {
    let parts = [
        step(1, "", "Start"),
        wired("selectionDivergence", 2, "1"),
        when(3, "2", "a"),
        step(4, "3", "One"),
        when(5, "2", "b"),
        step(6, "5", "Other"),
        when(7, "2", "TRUE"),
        jump_to(8, "7", "Start"),
        wired("selectionConvergence", 9, "4|6|8"),
        when(10, "9", "TRUE"),
        jump_to(11, "10", "Start"),
    ];
    let expected = [("Start.X", "10101"), ("One.X", "01000"), ("Other.X", "00010")];
    runs(&program(CODESYS, "a b", &sheet("SFC", parts)), &[("a", "01000"), ("b", "00010")], &expected);
}

#[test]
fn an_application_has_methods_properties_global_lists_and_tasks() {
    let result = "<returnType><INT/></returnType>";
    let method = |name, inputs, code| {
        added(&format!(
            "<Method name='{name}'><interface>{result}{}</interface><body>{}</body></Method>",
            variables("inputVars", inputs),
            text("ST", code)
        ))
    };
    let members = [
        method("Add", "amount:INT", "total := total + amount; Add := total;"),
        added(&format!(
            "<Property name='Twice'><interface>{result}</interface><GetAccessor><body>{}</body></GetAccessor></Property>",
            text("ST", "Twice := total * 2;")
        )),
    ];
    let sum = pou("Sum", "functionBlock", &variables("localVars", "total:INT"), &text("ST", ""), &members.concat());
    let excluded = added("<BuildProperties><ExcludeFromBuild>true</ExcludeFromBuild></BuildProperties>");
    let unfinished = pou("Draft", "program", "", &text("ST", "IF"), &excluded);
    let main = unfinished + &main("sum:Sum twice:INT", &text("ST", "sum.Add(Plant.stride); twice := sum.Twice;"), "");
    let task = format!(
        "<task name='Fast' interval='PT0S' priority='1'><pouInstance name='Main' typeName=''/>{}</task>",
        added("<TaskSettings KindOfTask='Cyclic' Interval='5000' IntervalUnit='us'/>")
    );
    let globals = variables("globalVars", "stride:INT=3").replace("<globalVars>", "<globalVars name='Plant'>");
    let application =
        added(&format!("<resource name='Application'>{task}{globals}{}{}</resource>", added(&sum), added(&main)));
    let bench = folder(&[("export.xml", &document(CODESYS, &application))]);
    assert_eq!(bench.ok("sim --for 20ms --print Main.twice"), "Main.twice = 24\n");
}

#[test]
fn what_would_change_behaviour_is_refused_by_name() {
    let branch = Part::new("vendorElement", 1, added("<ParallelBranch mode='sce'/>"));
    refused(&program(CODESYS, "", &ladder([branch])), &["E004", "short-circuit"]);
    let timed = step(1, "", "Start").holding(&added("<attributes><attribute guid='1'>t#2s</attribute></attributes>"));
    refused(&program(CODESYS, "", &sheet("SFC", [timed])), &["E004", "step 1 `Start`"]);
    refused(&program(OPENPLC, "a", &text("ST", "(* {x;} *) {{ if (a) { b(); } }} a := TRUE;")), &["E004", "C code"]);
    refused(&program(OPENPLC, "a:MQTT_SEND b:MQTT_RECEIVE", &text("ST", "a(); b();")), &["E006", "`MQTT_SEND`"]);
}

const EXPORT: &str = "(* @NESTEDCOMMENTS := 'Yes' *)
PROGRAM PLC_PRG
VAR n : INT; p : POINTER TO INT; END_VAR
(* @END_DECLARATION := '0' *)
p := ADR(n); p^ := 7;
END_PROGRAM

LIBRARY
Standard.lib 4.10.05 11:14:46
(* @LIBRARYSYMFILEINFO := '0' *)
NumOfPOUs: 1
TON: 0
END_LIBRARY
_ALARMCONFIG
_ALARMCONFIGNEXTTEXTID : 10002
_END_ALARMCONFIG
";

#[test]
fn a_text_export_chooses_its_dialect_and_skips_settings_with_a_note() {
    let output = folder(&[("PLANT.EXP", EXPORT)]).gantry("sim --print PLC_PRG.n");
    assert_eq!(output.stdout, "PLC_PRG.n = 7\n", "{output:?}");
    assert!(output.stderr.contains("list of libraries") && output.stderr.contains("alarm configuration"), "{output:?}");
    let ladder = EXPORT.replace("p := ADR(n); p^ := 7;", "_LD_BODY\n_NETWORKS : 1");
    folder(&[("PLANT.EXP", &ladder)]).fails("check --message-format short", 1, "PLANT.EXP:5:1: error[E004]");
}
