//! The standard library: function blocks and functions written in ST, and the table of built-in functions.
//!
//! The ST files are compiled in the dialect that they serve, whose name `{IF defined(...)}` finds defined. They may
//! call `__NOW`, `__MOVE`, `__FILL` and `__COMPARE`. On a parameter, the attribute `any_integer` lets
//! every integer type connect to it, and `alias` gives it a second name. On a function, `fault` holds the message of the
//! fault that follows if it clears an ENO that is not connected.

pub mod functions;

use crate::dialect::Dialect;
use crate::source::{Sources, Unit};
use gantry_grammar::{Name, Source};

/// The namespaces under which vendors ship what is in this library.
pub const LIBRARY_NAMES: [&str; 8] =
    ["Standard", "Standard64", "Util", "SysMem", "Tc2_Standard", "Tc2_System", "Tc2_Math", "Tc2_Utilities"];

/// Adds the library of each dialect to `sources`, and parses it.
pub fn units(sources: &mut Sources, dialects: impl IntoIterator<Item = Dialect>) -> Vec<Unit> {
    let wanted: Vec<Dialect> = dialects.into_iter().collect();
    let mut units = Vec::new();
    for dialect in Dialect::ALL.into_iter().filter(|dialect| wanted.contains(dialect)) {
        let defines = [dialect.to_string()];
        // The log has variables, which only a program that uses it should show.
        let has_log = dialect == Dialect::Codesys && mentions(sources, "ADSLOG");
        let log = has_log.then(|| ("log", include_str!("codesys_log.st").to_owned()));
        for (name, text) in files(dialect).into_iter().chain(log) {
            let file = sources.add(format!("<{dialect} library>/{name}.st"), text);
            let source = Source { defines: &defines, ..Source::new(&sources.file(file).text, file) };
            let (items, errors) = gantry_grammar::parse(source);
            units.push(Unit { file, dialect, library: None, items, errors });
        }
    }
    units
}

/// Whether a dialect's library declares a name that the standard does not.
pub fn is_particular_to(dialect: Dialect, name: &Name) -> bool {
    let lines = particular_files(dialect).iter().flat_map(|(_, text)| text.lines());
    let mut heads = lines.filter_map(|line| line.split_once(' '));
    heads.any(|(keyword, rest)| {
        matches!(keyword, "FUNCTION" | "FUNCTION_BLOCK" | "TYPE" | "NAMESPACE")
            && rest.split(' ').next().is_some_and(|declared| name.is(declared))
    })
}

fn mentions(sources: &Sources, word: &str) -> bool {
    sources.files().any(|(_, file)| {
        file.text.as_bytes().windows(word.len()).any(|window| window.eq_ignore_ascii_case(word.as_bytes()))
    })
}

fn files(dialect: Dialect) -> Vec<(&'static str, String)> {
    let whole = [("logic", include_str!("logic.st")), ("calendar", include_str!("calendar.st"))];
    let whole = whole.iter().chain(particular_files(dialect)).map(|&(name, text)| (name, text.to_owned()));
    [("timers", timers(dialect)), ("counters", counters(dialect))].into_iter().chain(whole).collect()
}

fn particular_files(dialect: Dialect) -> &'static [(&'static str, &'static str)] {
    match dialect {
        Dialect::Iec => &[],
        Dialect::Openplc => &[("openplc", include_str!("openplc.st"))],
        Dialect::Codesys => &[
            ("system", include_str!("codesys_system.st")),
            ("bits", include_str!("codesys_bits.st")),
            ("control", include_str!("codesys_control.st")),
            ("signals", include_str!("codesys_signals.st")),
            ("twincat", include_str!("codesys_twincat.st")),
        ],
    }
}

fn timers(dialect: Dialect) -> String {
    let variant = |name: (&str, &str), ty: &str| {
        let now = if ty == "TIME" { "LTIME_TO_TIME(__NOW())" } else { "__NOW()" };
        instantiate(include_str!("timers.st"), name, ty).replace("<now>", now)
    };
    let mut text = variant(("", ""), "TIME") + &variant(("L", ""), "LTIME");
    if dialect != Dialect::Codesys {
        text += &(variant(("", "_TIME"), "TIME") + &variant(("", "_LTIME"), "LTIME"));
    }
    text
}

fn counters(dialect: Dialect) -> String {
    let variant = |name: (&str, &str), ty: &str, least: i64, greatest: u64| {
        let text = instantiate(include_str!("counters.st"), name, ty);
        // OpenPLC's counters stay between zero and the preset.
        match dialect {
            Dialect::Openplc => text.replace("<least>", "0").replace("<greatest>", "PV"),
            _ => text.replace("<least>", &least.to_string()).replace("<greatest>", &greatest.to_string()),
        }
    };
    let mut text = match dialect {
        Dialect::Codesys => variant(("", ""), "WORD", 0, u16::MAX.into()) + &variant(("L", ""), "LWORD", 0, u64::MAX),
        _ => variant(("", ""), "INT", i16::MIN.into(), i16::MAX as u64),
    };
    for (ty, least, greatest) in [
        ("INT", i64::from(i16::MIN), i16::MAX as u64),
        ("DINT", i64::from(i32::MIN), i32::MAX as u64),
        ("LINT", i64::MIN, i64::MAX as u64),
        ("UDINT", 0, u64::from(u32::MAX)),
        ("ULINT", 0, u64::MAX),
    ] {
        text += &variant(("", &format!("_{ty}")), ty, least, greatest);
    }
    text
}

/// One typed variant of the blocks in a template.
fn instantiate(template: &str, (prefix, suffix): (&str, &str), ty: &str) -> String {
    template.replace("<prefix>", prefix).replace("<suffix>", suffix).replace("<type>", ty)
}
