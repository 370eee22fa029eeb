//! Hints for the mistakes of those who come from other languages, where "did you mean" would not help.

use crate::diagnostic::{Code, Diagnostic};
use crate::source::Sources;
use crate::types::ELEMENTARY_NAMES;

/// Keywords that other languages have, and what to write instead.
const KEYWORDS: &[(&str, &str)] = &[
    ("ENDIF", "`END_IF`"),
    ("ENDFOR", "`END_FOR`"),
    ("ENDWHILE", "`END_WHILE`"),
    ("ENDCASE", "`END_CASE`"),
    ("ELSEIF", "`ELSIF`"),
    ("ELIF", "`ELSIF`"),
    ("BREAK", "`EXIT`"),
];

const TYPES: &[(&str, &str)] = &[
    ("INTEGER", "`INT` or `DINT`"),
    ("SHORT", "`INT`"),
    ("LONG", "`DINT` or `LINT`"),
    ("FLOAT", "`REAL`"),
    ("DOUBLE", "`LREAL`"),
    ("BOOLEAN", "`BOOL`"),
];

/// The error may be at either character.
const SIGNS: &[(&str, &str)] = &[
    ("==", "`=`"),
    ("!=", "`<>`"),
    ("&&", "`AND`"),
    ("||", "`OR`"),
    ("|", "`OR`"),
    ("!", "`NOT`"),
    ("% ", "`MOD`"),
    ("++", "`x := x + 1`"),
    ("--", "`x := x - 1`"),
    ("+=", "`x := x + y`"),
    ("-=", "`x := x - y`"),
    ("0x", "hexadecimal numbers as in `16#FF`"),
];

pub fn add_hints(sources: &Sources, diagnostics: &mut [Diagnostic]) {
    for diagnostic in diagnostics.iter_mut().take(super::HINTED_DIAGNOSTICS) {
        let around = sources.file(diagnostic.span.file).text.split_at_checked(diagnostic.span.start as usize);
        let (before, after) = around.unwrap_or_default();
        let advice = match diagnostic.code {
            Code::Syntax => for_syntax(&diagnostic.message, before, after),
            _ => for_meaning(diagnostic, sources.text(diagnostic.span), before),
        };
        diagnostic.hint(advice.map(|advice| format!("write {advice}")));
    }
}

fn for_syntax(message: &str, before: &str, after: &str) -> Option<&'static str> {
    let is_here = |sign: &str| {
        after.starts_with(sign) || sign.len() > 1 && before.ends_with(&sign[..1]) && after.starts_with(&sign[1..])
    };
    let last_word = before.trim_end().rsplit(|it: char| !it.is_ascii_alphanumeric() && it != '_').next()?;
    let follows_number = last_word.starts_with(|it: char| it.is_ascii_digit()) && before.ends_with(last_word);
    let starts_line = before.trim_end_matches([' ', '\t']).ends_with('\n');
    let first = after.chars().next()?;
    Some(match SIGNS.iter().find(|(sign, _)| is_here(sign)) {
        Some(&(_, advice)) => advice,
        None if follows_number && "dhmsDHMS".contains(first) => "durations as in `T#5s`",
        None if follows_number && first == '.' || before.ends_with(" .") => "a digit on each side of the point",
        None if starts_line && first == '#' => "comments as `// this` or `(* this *)`",
        None if first.is_alphabetic() && !first.is_ascii() => "names with the letters A to Z, digits and `_`",
        None if message.ends_with("found `AT`") => "the address before the colon, as in `level AT %IW0 : INT`",
        None if message == "expected `..`, found `]`" => "both bounds, as in `ARRAY[1..10]`",
        None if message == "this `IF` has no `END_IF`" && has_else_if(after) => "`ELSIF`; `ELSE IF` opens another IF",
        None if starts_line && message.starts_with("expected `;`") => "`;` at the end of the statement above",
        None => return look_up(KEYWORDS, last_word),
    })
}

fn for_meaning(diagnostic: &Diagnostic, text: &str, before: &str) -> Option<&'static str> {
    let says = |start: &str, rest: &str| diagnostic.message.starts_with(start) && diagnostic.message.contains(rest);
    Some(match diagnostic.code {
        Code::UnknownName if text.eq_ignore_ascii_case("END") && before.trim_end().ends_with(';') => {
            "a block's end as one word, such as `END_IF`"
        }
        Code::UnknownName => return look_up(KEYWORDS, text),
        Code::UnknownType => return look_up(TYPES, text),
        Code::TypeMismatch if says("expected TIME", "found an integer") => "durations as in `T#100ms`",
        Code::TypeMismatch if says("expected STRING", "") && text.starts_with('"') => "a STRING in single quotes",
        Code::InvalidOperand if says("`+`", "STRING") => "`CONCAT(a, b)` to join strings",
        Code::NotCallable if ELEMENTARY_NAMES.iter().any(|ty| text.eq_ignore_ascii_case(ty)) => {
            "conversions as in `INT_TO_REAL(x)` or `TO_REAL(x)`"
        }
        _ => return None,
    })
}

fn look_up(table: &[(&str, &'static str)], text: &str) -> Option<&'static str> {
    table.iter().find(|(word, _)| text.eq_ignore_ascii_case(word)).map(|&(_, advice)| advice)
}

fn has_else_if(text: &str) -> bool {
    text.lines().take(50).any(|line| line.to_ascii_uppercase().contains("ELSE IF "))
}
