//! The text that CODESYS 2.3 and TwinCAT 2 export: ST and IL, among sections that hold no code.

use crate::diagnostic::{Code, Diagnostic};
use gantry_grammar::{FileId, Span};
use std::ops::Range;

/// The first and last line of each section, and what it holds.
const SETTINGS: [(&str, &str, &str); 7] = [
    ("LIBRARY", "END_LIBRARY", "the list of libraries"),
    ("_ALARMCONFIG", "_END_ALARMCONFIG", "the alarm configuration"),
    ("PLC_CONFIGURATION", "PLC_END", "the PLC configuration"),
    ("RESOURCE", "END_RESOURCE", "the resource's task settings"),
    ("_WORKSPACE", "_END_WORKSPACE", "the workspace"),
    ("VISUALISATION", "END_VISUALISATION", "a visualisation"),
    ("_TOOLS", "_END_TOOLS", "the list of tools"),
];
const DIAGRAMS: [(&str, &str); 3] = [("_LD_BODY", "LD"), ("_FBD_BODY", "FBD"), ("_CFC_BODY", "CFC")];
const BODY_ENDS: [&str; 5] = ["END_PROGRAM", "END_FUNCTION", "END_FUNCTION_BLOCK", "END_ACTION", "END_TRANSITION"];

/// Whether the text has the marks that the exporter puts before each object.
pub fn is_export(text: &str) -> bool {
    text.contains("(* @NESTEDCOMMENTS := ") || text.contains("(* @END_DECLARATION := ")
}

/// The text with blanks in place of what is not ST or IL, so that positions stay as they are.
pub fn code_only(text: &str, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> String {
    let mut lines: Vec<(usize, &str)> = Vec::new();
    text.split_inclusive('\n').fold(0, |start, line| {
        lines.push((start, line.trim_end()));
        start + line.len()
    });
    let mut skipped: Vec<Range<usize>> = Vec::new();
    let (mut is_noted, mut has_no_end) = ([false; SETTINGS.len()], [false; SETTINGS.len()]);
    let mut index = 0;
    while let Some(&(start, line)) = lines.get(index) {
        let span = Span { file, start: start as u32, end: (start + line.len()) as u32 };
        let opens = |first: &str| line == first || first == "VISUALISATION" && line.starts_with("VISUALISATION ");
        let rest = &lines[index..];
        if let Some(kind) = SETTINGS.iter().position(|(first, ..)| opens(first)).filter(|&kind| !has_no_end[kind]) {
            let (_, last, content) = SETTINGS[kind];
            match rest.iter().position(|&(_, line)| line == last) {
                Some(length) => {
                    skipped.push(start..rest[length].0 + last.len());
                    index += length;
                    if !std::mem::replace(&mut is_noted[kind], true) {
                        diagnostics.push(Diagnostic::new(
                            Code::Skipped,
                            span,
                            format!("skipped {content}, which holds no code"),
                        ));
                    }
                }
                None => has_no_end[kind] = true,
            }
        } else if let Some((_, language)) = DIAGRAMS.iter().find(|(first, _)| line == *first) {
            let length = rest.iter().position(|(_, line)| BODY_ENDS.contains(line)).unwrap_or(rest.len());
            skipped.push(start..rest.get(length).map_or(text.len(), |&(end, _)| end));
            index += length;
            let message = format!(
                "{language} in a CODESYS 2.3 export is not supported: convert this POU to IL before exporting it"
            );
            diagnostics.push(Diagnostic::new(Code::Unsupported, span, message));
        }
        index += 1;
    }
    let mut code = String::with_capacity(text.len());
    for range in skipped {
        code.push_str(&text[code.len()..range.start]);
        code.extend(text[range].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
    }
    code.push_str(&text[code.len()..]);
    code
}
