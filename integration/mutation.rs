//! Damages the valid cases a token at a time: `check` never panics, and whatever it accepts compiles.
//!
//! `GANTRY_MUTANTS` sets how many programs to try, and `GANTRY_SEED` which.

use crate::cases;
use gantry::compile::{self, Input, Optimisation, Options, Stage};
use gantry::diagnostic::Diagnostic;
use gantry::dialect::Dialect;
use gantry::source::Unit;
use std::panic::{AssertUnwindSafe, catch_unwind};

#[test]
fn check_never_panics_and_what_it_accepts_compiles() {
    let setting = |name: &str, default: u64| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (count, first_seed) = (setting("GANTRY_MUTANTS", 300), setting("GANTRY_SEED", 0));
    let mut cases = cases::all();
    cases.retain(|case| case.marked("error").chain(case.marked("library")).next().is_none());
    let mut accepted = 0;
    let mut failures = Vec::new();
    for seed in first_seed..first_seed + count {
        let mut random = fastrand::Rng::with_seed(seed);
        let case = random.choice(&cases).unwrap();
        let text = mutate(&case.text, &mut random);
        let named = |dialect: &Dialect| case.marked("dialect").any(|marker| marker.rest == dialect.to_string());
        let options = Options {
            dialect: Dialect::ALL.into_iter().find(named).unwrap_or_else(|| Dialect::ALL[random.usize(..3)]),
            checked: random.bool(),
            optimisation: if random.bool() { Optimisation::Speed } else { Optimisation::None },
            ..Options::default()
        };
        let attempt = AssertUnwindSafe(|| gantry::project::on_compiler_thread(|| is_accepted(&text, &options)));
        match catch_unwind(attempt) {
            Ok(is_accepted) => accepted += u64::from(is_accepted),
            Err(_) => {
                let path = format!("{}/mutant-{seed}.st", env!("CARGO_TARGET_TMPDIR"));
                std::fs::write(&path, text).unwrap();
                failures.push(format!("{path}, from {}, with {options:?}", case.path.display()));
            }
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
    assert!(count < 300 || accepted >= count / 50, "only {accepted} of {count} programs reached the compiler");
}

/// Panics if a program that passes `check` does not compile.
fn is_accepted(text: &str, options: &Options) -> bool {
    let mut input = Input::default();
    let file = input.sources.add("mutant.st", text);
    input.units.push(Unit::parse(&input.sources, file, options.dialect));
    let checked = compile::check(&input, options);
    assert_eq!(checked.product.is_none(), checked.diagnostics.iter().any(Diagnostic::is_error));
    if checked.product.is_some() {
        let compiled = compile::compile(&input, options, None);
        assert!(compiled.product.is_some(), "{:?}", compiled.diagnostics);
        // This compiles the POUs that nothing calls, too.
        let dumped = compile::dump(&input, options, Stage::Asm);
        assert!(dumped.product.is_some(), "{:?}", dumped.diagnostics);
    }
    checked.product.is_some()
}

fn mutate(text: &str, random: &mut fastrand::Rng) -> String {
    let mut tokens = tokens(text);
    for _ in 0..[1, 1, 1, 2, 4][random.usize(..5)] {
        let at = random.usize(..tokens.len() - 1);
        // Exchanging tokens of one kind often gives a program that parses, and so tries the later stages.
        let is_word = |token: &str| token.starts_with(is_word_part);
        let alike = (0..tokens.len()).filter(|&other| is_word(tokens[other]) == is_word(tokens[at]));
        let other = random.choice(alike.collect::<Vec<_>>()).unwrap();
        match random.u8(..6) {
            0 => drop(tokens.remove(at)),
            1 => tokens.insert(at, tokens[at]),
            2 => tokens.swap(at, at + 1),
            3 => tokens.swap(at, other),
            _ => tokens[at] = tokens[other],
        }
    }
    tokens.join(" ")
}

/// Words, literals, operators and line ends, without comments.
fn tokens(mut rest: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let through = |end: &str| rest[1..].find(end).map_or(rest.len(), |at| 1 + at + end.len());
        let length = match first {
            '(' if rest.starts_with("(*") => through("*)"),
            '{' => through("}"),
            '\'' | '"' => through(&rest[..1]),
            _ if is_word_part(first) => word_length(rest),
            _ if [":=", "=>", "<=", ">=", "<>", "**", "..", "?=", "//", "/*", "*/"].iter().any(|it| rest.starts_with(it)) => 2,
            _ => first.len_utf8(),
        };
        let token = &rest[..length];
        rest = &rest[length..];
        tokens.extend((token != " " && !token.starts_with("(*")).then_some(token));
    }
    tokens
}

/// A number or a date runs on through the marks between its digits.
fn word_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let joins = |at: usize| {
        let before_digit = bytes.get(at + 1).is_some_and(u8::is_ascii_digit);
        b".-:".contains(&bytes[at]) && matches!(bytes[at - 1], b'0'..=b'9' | b'#') && before_digit
    };
    let continues = |at: usize| is_word_part(bytes[at].into()) || joins(at) || bytes[at] == b'=' && at == 1;
    (1..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len())
}

fn is_word_part(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_#%".contains(character)
}
