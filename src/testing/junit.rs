//! Verdicts as JUnit XML, which CI servers read.

use super::Verdict;
use std::time::Duration;

/// A failed assertion is a `failure`. Any other fault is an `error`.
pub fn report(suite: &str, verdicts: &[Verdict<'_>], took: Duration) -> String {
    let all = || verdicts.iter().filter_map(|verdict| verdict.failure.as_ref());
    let failures = all().filter(|failure| failure.is_assertion()).count();
    let totals = format!(
        r#"name="{}" tests="{}" failures="{failures}" errors="{}" skipped="0" time="{:.3}""#,
        escaped(suite),
        verdicts.len(),
        all().count() - failures,
        took.as_secs_f64()
    );
    let cases: String = verdicts.iter().map(case).collect();
    let declaration = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
    format!("{declaration}\n<testsuites {totals}>\n  <testsuite {totals}>\n{cases}  </testsuite>\n</testsuites>\n")
}

fn case(verdict: &Verdict<'_>) -> String {
    let (name, position) = (escaped(verdict.test.name.as_str()), &verdict.test.position);
    let (file, line, time) = (escaped(&position.path), position.line, verdict.took.as_secs_f64());
    let head = format!(r#"<testcase name="{name}" classname="{file}" file="{file}" line="{line}" time="{time:.3}""#);
    let Some(failure) = &verdict.failure else { return format!("    {head}/>\n") };
    let tag = if failure.is_assertion() { "failure" } else { "error" };
    let (message, text) = (escaped(&failure.message), escaped(&failure.to_string()));
    let element = format!(r#"<{tag} type="{}" message="{message}">{text}</{tag}>"#, failure.kind);
    format!("    {head}>\n      {element}\n    </testcase>\n")
}

/// For both text and attributes. XML has no way at all to write most control characters.
fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\n' | '\t' => out.push(character),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => out.push('?'),
            _ => out.push(character),
        }
    }
    out
}
