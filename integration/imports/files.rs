//! Files as people save them, and folders as their tools leave them.

use super::xml::*;
use super::{folder, refused};

const SOURCE: &str = "PROGRAM Main\n(* Füllstand *)\nVAR n\u{a0}: INT; END_VAR\nn := 7;\nEND_PROGRAM\n";

#[test]
fn every_encoding_and_extension_gives_the_same_program() {
    let xml = program(IEC, "n:INT", &text("ST", "// Füllstand\nn := 7;"));
    for (name, source) in [("a.ST", SOURCE), ("a.iecst", SOURCE), ("a.TXT", SOURCE), ("a.exp", SOURCE), ("a.XML", &xml)]
    {
        let windows = source.replace('\n', "\r\n");
        let forms: [Vec<u8>; 4] = [
            format!("\u{feff}{windows}").into(),
            format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            source.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            source.replace('\n', "\r").chars().map(|character| character as u8).collect(),
        ];
        for bytes in forms {
            let bench = folder(&[]);
            bench.write(name, bytes);
            assert_eq!(bench.ok("sim --print Main.n"), "Main.n = 7\n", "{name}");
        }
    }
}

#[test]
fn build_output_backups_and_other_files_are_not_sources() {
    let generated = format!("{SOURCE}CONFIGURATION Plant\nEND_CONFIGURATION\n");
    let diagram = program(OPENPLC, "n:INT", &text("ST", "n := 1;"));
    let bench = folder(&[
        ("plc.xml", &diagram),
        ("plc.bak.xml", &diagram),
        ("beremiz.xml", "<BeremizRoot/>"),
        ("upload.st", &generated),
        ("build/generated_plc.st", &generated),
        ("backup/plc.xml", &diagram),
        ("notes.txt", "PROGRAM for Monday"),
        ("data.txt", "\0\0\0\0\u{1}\u{2}"),
    ]);
    assert_eq!(bench.ok("sim --print Main.n"), "Main.n = 1\n");
}

#[test]
fn hostile_and_broken_xml_is_refused() {
    let entities: String = (1..30).map(|level| format!("<!ENTITY e{level} '&e{0};&e{0};&e{0};'>", level - 1)).collect();
    let bomb = program(IEC, "", "<ST>&e29;</ST>")
        .replace("<project", &format!("<!DOCTYPE project [<!ENTITY e0 'x'>{entities}]><project"));
    refused(&bomb, &["DOCTYPE"]);
    refused(&document(IEC, &("<a>".repeat(100_000) + &"</a>".repeat(100_000))), &["E002", "nest"]);
    refused(&document(IEC, "<types>\n</typos>"), &["plc.xml:5:", "not well-formed"]);
    refused(program(IEC, "", "").trim_end_matches("</project>"), &["ends too early"]);
}

#[test]
fn no_damage_to_a_diagram_causes_a_crash() {
    let chart = [
        step(1, "", "Start"),
        read(2, "a"),
        block(3, "AND", "EN=2 ^IN1=2 IN2=3.OUT ENO OUT"),
        transition(4, "1", &wires("3")),
        jump_to(5, "4", "Start"),
    ];
    let rung = [
        contact(6, "3.ENO|7", "a"),
        coil(7, "6", "a"),
        wired("connector", 8, "7"),
        write_and_read(9, "8", "a"),
        actions(10, "1", &[("", "a")]),
    ];
    let whole = program(OPENPLC, "a", &sheet("SFC", chart.into_iter().chain(rung)));
    let mut random = fastrand::Rng::with_seed(1);
    let bench = folder(&[]);
    for _ in 0..40 {
        let mut pieces: Vec<String> = whole.split('\'').map(str::to_owned).collect();
        for _ in 0..3 {
            let value = random.usize(5..pieces.len() / 2) * 2 + 1;
            pieces[value] = if random.bool() { random.u32(..11).to_string() } else { String::new() };
        }
        bench.write("plc.xml", pieces.join("'"));
        let output = bench.gantry("check plc.xml");
        assert!(
            output.status == 0 || output.status == 1 && output.stderr.contains("error["),
            "{output:?}\n{}",
            pieces.join("'")
        );
    }
}
