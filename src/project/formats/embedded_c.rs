//! OpenPLC and Beremiz pass the text of a pragma on to their C compiler. To skip it would be to drop code.

use crate::diagnostic::{Code, Diagnostic};
use gantry_grammar::{FileId, Span};
use std::ops::Range;

/// The first words of the pragmas that are not C.
const HARMLESS: [&str; 10] =
    ["attribute", "if", "elsif", "else", "end_if", "define", "undefine", "enable", "disable", "region"];

/// Timers that people copy from matiec's library read the clock so.
const READS_CLOCK: &str = "{__SET_VAR(data__->,CURRENT_TIME,,__CURRENT_TIME)}";
const READS_CLOCK_IN_ST: &str = "CURRENT_TIME := __CURRENT_TIME();";

/// Reports each pragma that holds C, and puts blanks in its place. `in_file` turns an offset into one in the file.
pub fn refuse(text: &mut String, file: FileId, in_file: impl Fn(u32) -> u32, diagnostics: &mut Vec<Diagnostic>) {
    if text.contains(READS_CLOCK) {
        *text = text.replace(READS_CLOCK, &format!("{READS_CLOCK_IN_ST:0$}", READS_CLOCK.len()));
    }
    let (mut code, mut found) = (String::with_capacity(text.len()), false);
    for range in pragmas(text).filter(|range| is_c(&text[range.clone()])) {
        let start = in_file(range.start as u32);
        let mut diagnostic = Diagnostic::new(
            Code::Unsupported,
            Span { file, start, end: start + 1 },
            "C code in a pragma is not supported",
        );
        diagnostic.hint("write it in ST".to_owned());
        diagnostics.push(diagnostic);
        code.push_str(&text[code.len()..range.start]);
        code.extend(text[range].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
        found = true;
    }
    if found {
        code.push_str(&text[code.len()..]);
        *text = code;
    }
}

fn is_c(pragma: &str) -> bool {
    let inner = pragma.trim_matches(['{', '}']).trim();
    let first = inner.split(|next: char| !next.is_alphanumeric() && next != '_').next().unwrap_or_default();
    let is_comment = inner.lines().all(|line| line.trim_start().starts_with("//"));
    let is_known = HARMLESS.iter().any(|word| first.eq_ignore_ascii_case(word)) && !inner.contains(';');
    !is_comment && !is_known && inner.contains([';', '(', '#', '='])
}

/// C that has braces of its own stands between double ones.
fn pragmas(text: &str) -> impl Iterator<Item = Range<usize>> {
    const PAIRS: [(&str, &str); 7] =
        [("{{", "}}"), ("{", "}"), ("(*", "*)"), ("/*", "*/"), ("//", "\n"), ("'", "'"), ("\"", "\"")];
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            at += text[at..].find(['{', '(', '/', '\'', '"'])?;
            let Some((opener, closer)) = PAIRS.into_iter().find(|(opener, _)| text[at..].starts_with(opener)) else {
                at += 1;
                continue;
            };
            let start = at;
            at += opener.len();
            loop {
                let end = at + text[at..].find(closer)?;
                let escapes = text[at..end].bytes().rev().take_while(|&byte| byte == b'$').count();
                at = end + closer.len();
                if opener != closer || escapes % 2 == 0 {
                    break;
                }
            }
            if opener.starts_with('{') {
                return Some(start..at);
            }
        }
    })
}
