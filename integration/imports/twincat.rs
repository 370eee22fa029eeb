//! TwinCAT 3 projects.

use super::folder;
use crate::support::Bench;

fn object(content: &str) -> String {
    format!(
        "\u{feff}<?xml version=\"1.0\" encoding=\"utf-8\"?>\r\n<TcPlcObject Version=\"1.1.0.1\">\r\n{content}\r\n</TcPlcObject>"
    )
}

fn code(tag: &str, name: &str, declaration: &str, body: &str, members: &str) -> String {
    format!(
        "<{tag} Name='{name}'>\r\n<Declaration><![CDATA[{declaration}]]></Declaration>\r\n\
         <Implementation><ST><![CDATA[{body}]]></ST></Implementation>{members}</{tag}>"
    )
}

fn task(name: &str, microseconds: u32, program: &str) -> String {
    object(&format!(
        "<Task Name='{name}'><CycleTime>{microseconds}</CycleTime><Priority>20</Priority><PouCall><Name>{program}</Name></PouCall></Task>"
    ))
}

fn project(name: &str, files: &[&str], references: &str) -> String {
    let files: String = files.iter().map(|file| format!("<Compile Include='{file}'/>")).collect();
    format!(
        "<Project><PropertyGroup><Title>{name}</Title></PropertyGroup><ItemGroup>{files}{references}</ItemGroup></Project>"
    )
}

/// An application with two tasks, beside the library that it uses.
fn solution(main_body: &str) -> Bench {
    let members = [
        code("Method", "Advance", "METHOD Advance", "count := count + Settings.STRIDE;", ""),
        format!(
            "<Property Name='Value'><Declaration>PROPERTY Value : INT</Declaration>{}</Property>",
            code("Get", "Get", "", "Value := count;", "")
        ),
    ];
    let counter = code(
        "POU",
        "Counter",
        "// Counts.\r\nFUNCTION_BLOCK Counter IMPLEMENTS Advancing\r\nVAR count : INT; END_VAR",
        "",
        &members.concat(),
    );
    let interface = "<Itf Name='Advancing'><Declaration>INTERFACE Advancing</Declaration><Method Name='Advance'><Declaration>METHOD Advance</Declaration></Method></Itf>";
    let variables = "PROGRAM MAIN\r\nVAR counter : Tools.Counter; seen : INT; mode : Mode := Mode.Auto; END_VAR";
    let reference = "<PlaceholderReference Include='Toolbox'><Namespace>Tools</Namespace>
        <Parameters><Parameter ListName='SETTINGS'><Key>STRIDE</Key><Value>5</Value></Parameter></Parameters></PlaceholderReference>";
    let own = ["pous\\Main.TcPOU", "POUs\\Slow%20Work.TcPOU", "Mode.TcDUT", "Fast.TcTTO", "Slow.TcTTO"];
    folder(&[
        (
            "Tools/Toolbox.plcproj",
            &project("Toolbox", &["Counter.TcPOU", "Advancing.TcIO", "Settings.TcGVL", "Test.TcTTO"], ""),
        ),
        ("Tools/Counter.TcPOU", &object(&counter)),
        ("Tools/Advancing.TcIO", &object(interface)),
        (
            "Tools/Settings.TcGVL",
            &object(
                "<GVL Name='Settings'><Declaration>VAR_GLOBAL CONSTANT STRIDE : INT := 1; END_VAR</Declaration></GVL>",
            ),
        ),
        ("Tools/Test.TcTTO", &task("Test", 1000, "Absent")),
        ("App/App.plcproj", &project("App", &own, reference)),
        (
            "App/POUs/MAIN.TcPOU",
            &object(&code(
                "POU",
                "MAIN",
                variables,
                main_body,
                &code("Action", "Look", "", "seen := counter.Value;", ""),
            )),
        ),
        (
            "App/POUs/Slow Work.TcPOU",
            &object(&code("POU", "Work", "PROGRAM Work VAR n : INT; END_VAR", "n := n + 1;", "")),
        ),
        ("App/POUs/Unlisted.TcPOU", "not even XML"),
        (
            "App/Mode.TcDUT",
            &object("<DUT Name='Mode'><Declaration>TYPE Mode : (Off, Auto); END_TYPE</Declaration></DUT>"),
        ),
        ("App/Fast.TcTTO", &task("Fast", 5000, "MAIN")),
        ("App/Slow.TcTTO", &task("Slow", 10_000, "Work")),
    ])
}

#[test]
fn a_project_runs_with_its_tasks_and_its_library() {
    let bench = solution("counter.Advance(); Look();");
    for paths in [".", "App/App.plcproj Tools/Toolbox.plcproj"] {
        let printed = bench.ok(&format!("sim {paths} --for 20ms --print MAIN.seen --print MAIN.mode --print Work.n"));
        assert_eq!(printed, "MAIN.seen = 20\nMAIN.mode = Auto\nWork.n = 2\n");
    }
}

#[test]
fn diagnostics_and_faults_point_at_the_real_line() {
    solution("Look();\r\n  seen := lost;").fails(
        "check --message-format short",
        1,
        "App/POUs/MAIN.TcPOU:7:11: error[E101]",
    );
    solution("Look();\r\n\r\nseen := 1 / seen;").fails("sim", 3, "App/POUs/MAIN.TcPOU:8:");
}

#[test]
fn what_is_missing_or_ambiguous_is_named() {
    let bench = solution("");
    bench.fails("check App --message-format short", 1, "error[E006]");
    std::fs::remove_file(bench.path("App/Slow.TcTTO")).unwrap();
    bench.fails("check", 1, "App/Slow.TcTTO`, which is not there");
    bench.write("Other/Other.plcproj", project("Other", &[], ""));
    bench.fails("check", 1, "second TwinCAT project");
}

#[test]
fn a_diagram_in_twincats_own_format_is_refused_by_name() {
    let pou = "<POU Name='Main'><Declaration>PROGRAM Main</Declaration><Implementation><NWL/></Implementation></POU>";
    folder(&[("Main.TcPOU", &object(pou))]).fails("check", 1, "export this POU as PLCopen XML");
}
