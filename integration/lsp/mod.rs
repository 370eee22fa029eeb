//! `gantry lsp`, driven over standard input and output.

mod editor;

use crate::support::Bench;
use editor::Editor;
use serde_json::{Value, json};

const LIBRARY: &str = "TYPE Mode : (Idle, Busy); Job : STRUCT mode : Mode; size : INT; END_STRUCT; END_TYPE
INTERFACE Device METHOD Halt VAR_INPUT hard : BOOL; END_VAR END_METHOD END_INTERFACE
(* Moves <b>water</b> *)
FUNCTION_BLOCK Pump IMPLEMENTS Device
  VAR_INPUT
    speed : REAL; // In percent
    enable : BOOL;
  END_VAR
  VAR_OUTPUT job : Job; END_VAR
  VAR secret : INT; END_VAR
  METHOD PUBLIC Halt VAR_INPUT hard : BOOL; END_VAR secret := BOOL_TO_INT(hard); END_METHOD
  IF enable AND speed > 0.0 THEN job.mode := Busy; END_IF;
END_FUNCTION_BLOCK
FUNCTION Twice : INT VAR_INPUT n : INT; END_VAR Twice := 2 * n; END_FUNCTION
CONFIGURATION Plant
  VAR_GLOBAL total : INT; END_VAR
  TASK Fast(INTERVAL := T#10ms, PRIORITY := 0);
  PROGRAM First WITH Fast : Main;
END_CONFIGURATION
";

/// `main.st` with one more line, the sixth.
fn main_with(line: &str) -> String {
    let head = "PROGRAM Main\r\nVAR_EXTERNAL total : INT; END_VAR\r\n\
        VAR pumps : ARRAY[1..2] OF Pump; any : Device; speed : REAL; next : Job := (size := 1); wait : TON; END_VAR\r\n\
        (* \u{1f6b0}\u{e4} *) pumps[1](speed := speed, enable := TRUE);\r\n\
        any := pumps[2]; any.Halt(hard := FALSE); total := Twice(pumps[1].job.size);\r\n";
    format!("{head}{line}\r\nEND_PROGRAM\r\n")
}

struct Session {
    editor: Editor,
    bench: Bench,
    /// What the editor has of `main.st`.
    text: String,
}

impl Session {
    fn new() -> Self {
        let (bench, text) = (Bench::new(&main_with("")), main_with(""));
        bench.write("my library.st", LIBRARY);
        let mut editor = Editor::start(bench.command("lsp"), &bench.path(""));
        editor.open("main.st", &text);
        assert_eq!(editor.diagnostics("main.st"), [] as [Value; 0]);
        Self { editor, bench, text }
    }

    fn type_line(&mut self, line: &str) {
        self.text = main_with(line);
        self.editor.change("main.st", json!({ "text": self.text }));
    }

    /// The response about the first place in `main.st` that reads like `around`, at its `|`.
    fn ask(&mut self, method: &str, around: &str, mut parameters: Value) -> Value {
        let before = &self.text[..self.text.find(&around.replace('|', "")).unwrap() + around.find('|').unwrap()];
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        parameters["position"] = json!({ "line": before.matches('\n').count(), "character": character });
        parameters["textDocument"] = json!({ "uri": self.editor.uri("main.st") });
        self.editor.request(&format!("textDocument/{method}"), parameters)
    }

    /// The places in a result, each as `library:LINE` or `main:LINE`.
    fn places(&mut self, method: &str, around: &str) -> String {
        let found = self.ask(method, around, json!({ "context": { "includeDeclaration": true } }));
        let place = |it: &Value| {
            let file = if it["uri"] == self.editor.uri("my library.st") { "library" } else { "main" };
            format!("{file}:{}", it["range"]["start"]["line"].as_u64().unwrap() + 1)
        };
        let mut places: Vec<String> = found["result"].as_array().expect(around).iter().map(place).collect();
        places.sort_by_key(|place| place.starts_with("main"));
        places.join(" ")
    }

    fn complete(&mut self, line: &str) -> Vec<String> {
        self.type_line(&line.replace('|', ""));
        let found = self.ask("completion", &format!("\n{line}\r"), json!({}));
        let text = |item: &Value| item["insertText"].as_str().or(item["label"].as_str()).unwrap().to_owned();
        found["result"]["items"].as_array().unwrap().iter().map(text).collect()
    }
}

#[test]
fn diagnostics_follow_edits_in_utf16_columns_and_across_files() {
    let Session { mut editor, bench: _bench, .. } = Session::new();
    let range = |from, to| json!({ "start": { "line": 3, "character": from }, "end": { "line": 3, "character": to } });
    editor.change("main.st", json!({ "range": range(28, 33), "text": "sped" }));
    let found = editor.diagnostics("main.st");
    assert_eq!((found.len(), &found[0]["range"], &found[0]["code"]), (1, &range(28, 32), &json!("E101")));
    assert!(found[0]["message"].as_str().unwrap().contains("did you mean `speed`?"));
    editor.change("main.st", json!({ "range": range(30, 30), "text": "e" }));
    assert!(editor.diagnostics("main.st").is_empty());

    editor.open("my library.st", &LIBRARY.replace("Twice", "Double"));
    assert_eq!(editor.diagnostics("main.st")[0]["range"]["start"]["line"], 4);
    editor.notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri("my library.st") } }));
    assert!(editor.diagnostics("main.st").is_empty());
}

#[test]
fn the_project_file_chooses_the_dialect_even_for_a_file_that_is_not_saved() {
    let bench = Bench::new("");
    bench.write("vendor/gantry.toml", "[project]\ndialect = 'codesys'");
    let mut editor = Editor::start(bench.command("lsp --stdio"), &bench.path(""));
    for (file, errors) in [("vendor/new.st", 0), ("new.st", 1)] {
        editor.open(file, "PROGRAM P VAR p : POINTER TO INT; END_VAR END_PROGRAM");
        assert_eq!(editor.diagnostics(file).len(), errors);
    }
}

#[test]
fn hover_definition_and_references_work_in_a_broken_statement() {
    let mut session = Session::new();
    session.type_line("pumps[2](speed := pumps[1].speed + , enable := wait.Q) total := LIMIT(");
    let mut hover = |around| session.ask("hover", around, json!({}))["result"]["contents"]["value"].to_string();
    assert!(hover("[1].spe|ed +").contains(r"VAR_INPUT speed : REAL\n```\n\nIn percent"));
    assert!(hover("OF Pump|").contains(r"Moves \\<b>water"));
    assert!(hover("wait.|Q").contains("Q : BOOL") && hover("LIM|IT").contains("MX"));
    assert_eq!(session.places("definition", "[2](|speed"), "library:6");
    assert_eq!(session.places("definition", ":= sp|eed,"), "main:3");
    assert_eq!(session.places("definition", "|total := Twice"), "library:16");
    assert_eq!(session.places("references", "[1](|speed"), "library:6 library:12 main:4 main:6 main:6");
    assert_eq!(session.places("references", "(|size"), "library:1 main:3 main:5");
    assert_eq!(session.places("references", "|Twice"), "library:14 library:14 main:5");
}

#[test]
fn renaming_keeps_the_program_whole_or_is_refused() {
    let mut session = Session::new();
    session.type_line("IF next.mode = Mode#Idle THEN next.mode := Busy; END_IF;");
    session.bench.write("main.st", &session.text);
    let names = ["|Halt", "|hard", "|total", "|Twice", "|Main", "OF |Pump", "|Busy", "|Mode#", ".|mode", "[1](|speed"];
    let renamed: Vec<Value> =
        names.iter().map(|around| session.ask("rename", around, json!({ "newName": "fresh" }))).collect();
    for (around, response) in names.into_iter().zip(renamed) {
        for (file, text) in [("main.st", session.text.as_str()), ("my library.st", LIBRARY)] {
            let edits = response["result"]["changes"][session.editor.uri(file)].as_array().expect(around);
            let mut lines: Vec<Vec<u16>> = text.split('\n').map(|line| line.encode_utf16().collect()).collect();
            for edit in edits.iter().rev() {
                let number = |end: &str, part: &str| edit["range"][end][part].as_u64().unwrap() as usize;
                let columns = number("start", "character")..number("end", "character");
                lines[number("start", "line")].splice(columns, "fresh".encode_utf16());
            }
            session.bench.write(file, String::from_utf16(&lines.join(&10)).unwrap());
        }
        assert_eq!(session.bench.gantry("check").stderr, "", "{around}");
    }
    for (around, name, reason) in [
        ("|pumps", "speed", "declared twice"),
        ("|pumps", "END_IF", "keyword"),
        ("|pumps", "2 pumps", "not a name"),
        ("|TON", "Timer", "standard library"),
        ("|Busy", "next", "error"),
    ] {
        let response = session.ask("rename", around, json!({ "newName": name }));
        assert!(response["error"]["message"].to_string().contains(reason), "{name}: {response}");
    }
}

#[test]
fn a_rename_that_would_silently_capture_another_name_is_refused() {
    let mut session = Session::new();
    session.text = "VAR_GLOBAL most : INT; END_VAR PROGRAM Main VAR n : INT; END_VAR n := most; END_PROGRAM".into();
    session.editor.change("main.st", json!({ "text": session.text }));
    let response = session.ask("rename", "|n :=", json!({ "newName": "most" }));
    assert!(response["error"]["message"].to_string().contains("hide"), "{response}");
}

#[test]
fn completion_offers_members_parameters_and_names_in_unfinished_code() {
    let mut session = Session::new();
    assert_eq!(session.complete("IF pumps[total + 1].|"), ["speed", "enable", "job", "Halt"]);
    assert_eq!(session.complete("total := Twice(pumps[1].job.si|"), ["mode", "size"]);
    assert_eq!(session.complete("next.mode := Mode#|"), ["Idle", "Busy"]);
    assert_eq!(session.complete("pumps[1](speed := ABS(1.0), |")[..3], ["enable := ", "job => ", "total"]);
    let names = session.complete("to|");
    assert!(["total", "Twice", "TON", "LIMIT", "Busy", "END_IF"].iter().all(|it| names.contains(&it.to_string())));
    assert!(session.complete("// pumps[1].|").is_empty());
}

#[test]
fn signature_help_marks_the_parameter_being_written() {
    let mut session = Session::new();
    for (line, label, active) in [
        ("pumps[1](enable := (1 > ", "Pump(speed : REAL, enable : BOOL, => job : Job)", 1),
        ("total := LIMIT(0, Twice(1), ", "LIMIT(MN, IN, MX)", 2),
        ("total := LIMIT(0, Twice(", "Twice(n : INT) : INT", 0),
    ] {
        session.type_line(line);
        let help = &session.ask("signatureHelp", &format!("{line}|\r"), json!({}))["result"];
        assert_eq!((&help["signatures"][0]["label"], &help["activeParameter"]), (&json!(label), &json!(active)));
    }
}

#[test]
fn the_outline_covers_files_that_are_broken_or_not_open() {
    let mut session = Session::new();
    session.type_line("IF (");
    let mut outline = |file| {
        let parameters = json!({ "textDocument": { "uri": session.editor.uri(file) } });
        session.editor.request("textDocument/documentSymbol", parameters)["result"].clone()
    };
    let names = |all: &Value| {
        all.as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(names(&outline("main.st")[0]["children"]), "total pumps any speed next wait");
    assert_eq!(names(&outline("my library.st")), "Mode Job Device Pump Twice Plant");
}

#[test]
fn no_prefix_of_a_file_and_no_bad_message_upsets_the_server() {
    let mut session = Session::new();
    session.editor.send("{not json");
    session.editor.notify("textDocument/didChange", json!({ "textDocument": 5 }));
    assert_eq!(session.editor.request("textDocument/unheardOf", json!({}))["error"]["code"], -32601);
    assert_eq!(session.editor.request("textDocument/hover", json!({}))["error"]["code"], -32602);
    let document = json!({ "uri": session.editor.uri("my library.st") });
    session.editor.open("my library.st", "");
    for end in (0..LIBRARY.len()).step_by(11) {
        session.editor.change("my library.st", json!({ "text": &LIBRARY[..end] }));
        let position = json!({ "line": LIBRARY[..end].matches('\n').count(), "character": 999 });
        let parameters =
            json!({ "textDocument": document, "position": position, "context": { "includeDeclaration": false } });
        for method in ["hover", "definition", "references", "completion", "signatureHelp", "documentSymbol"] {
            let response = session.editor.request(&format!("textDocument/{method}"), parameters.clone());
            assert!(response["error"].is_null(), "{method} after {end} bytes: {response}");
        }
    }
    assert_eq!(session.editor.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    session.editor.notify("exit", Value::Null);
    assert!(session.editor.server.wait().unwrap().success());
}
