//! Conditional pragmas: `{define X}`, `{IF defined(X)}`, `{ELSIF ...}`, `{ELSE}` and `{END_IF}`.

use crate::MAX_NESTING;
use crate::lexer::Kind;
use logos::Logos;
use std::collections::HashMap;
use std::ops::Range;

pub struct Conditions {
    /// By upper-case name, with their values.
    defined: HashMap<String, String>,
    open: Vec<Branch>,
}

struct Branch {
    active: bool,
    /// No later branch can be taken.
    settled: bool,
    pragma: Range<u32>,
}

const EXPECTED: &str = "a condition is made of `defined(NAME)`, `hasvalue(NAME, 'value')`, NOT, AND and OR; \
                        questions about declarations are not supported";

impl Conditions {
    pub fn new(defines: &[String]) -> Self {
        Self {
            defined: defines.iter().map(|name| (name.to_ascii_uppercase(), String::new())).collect(),
            open: Vec::new(),
        }
    }

    pub fn active(&self) -> bool {
        self.open.last().is_none_or(|branch| branch.active)
    }

    pub fn unclosed(&self) -> Option<Range<u32>> {
        self.open.last().map(|branch| branch.pragma.clone())
    }

    /// Takes the text between a pragma's braces. Pragmas of other kinds do nothing.
    pub fn apply(&mut self, text: &str, pragma: Range<u32>) -> Result<(), &'static str> {
        let words = Kind::lexer(text).spanned().filter(|(kind, _)| *kind != Ok(Kind::LineEnd));
        let words: Vec<String> = words.map(|(_, range)| text[range].to_ascii_uppercase()).take(MAX_NESTING).collect();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        match words.as_slice() {
            ["DEFINE", name, value @ ..] if self.active() => {
                self.defined.insert((*name).into(), value.concat());
            }
            ["UNDEFINE", name] if self.active() => {
                self.defined.remove(*name);
            }
            ["IF", condition @ ..]
                if condition.iter().any(|word| matches!(*word, "(" | "TRUE" | "FALSE" | "0" | "1")) =>
            {
                self.open.push(Branch { active: false, settled: !self.active(), pragma });
                return self.enter(condition);
            }
            ["ELSIF", condition @ ..] => return self.enter(condition),
            ["ELSE"] => return self.enter(&["TRUE"]),
            ["END_IF"] => return self.open.pop().map(drop).ok_or("this `{END_IF}` has no `{IF}`"),
            _ => {}
        }
        Ok(())
    }

    fn enter(&mut self, mut condition: &[&str]) -> Result<(), &'static str> {
        let holds = self.either(&mut condition).filter(|_| condition.is_empty());
        let branch = self.open.last_mut().ok_or("this pragma has no `{IF}` before it")?;
        let matters = !branch.settled;
        branch.active = matters && holds == Some(true);
        branch.settled |= branch.active;
        if matters && holds.is_none() { Err(EXPECTED) } else { Ok(()) }
    }

    fn either(&self, words: &mut &[&str]) -> Option<bool> {
        let (mut any, mut all) = (false, self.single(words)?);
        while let [operator @ ("AND" | "OR"), rest @ ..] = *words {
            *words = rest;
            let next = self.single(words)?;
            (any, all) = if *operator == "OR" { (any || all, next) } else { (any, all && next) };
        }
        Some(any || all)
    }

    fn single(&self, words: &mut &[&str]) -> Option<bool> {
        let (holds, rest) = match *words {
            ["TRUE" | "1", rest @ ..] => (true, rest),
            ["FALSE" | "0", rest @ ..] => (false, rest),
            ["DEFINED", "(", "ISLITTLEENDIAN" | "ISFPUSUPPORTED", ")", rest @ ..] => (true, rest),
            ["DEFINED", "(", name, ")", rest @ ..] => (self.defined.contains_key(*name), rest),
            ["HASVALUE", "(", "REGISTERSIZE", ",", value, ")", rest @ ..] => (*value == "'32'", rest),
            ["HASVALUE", "(", name, ",", value, ")", rest @ ..] => {
                (self.defined.get(*name).is_some_and(|known| known == value), rest)
            }
            ["NOT", rest @ ..] => {
                *words = rest;
                return self.single(words).map(|holds| !holds);
            }
            ["(", rest @ ..] => {
                *words = rest;
                (self.either(words)?, words.strip_prefix(&[")"])?)
            }
            _ => return None,
        };
        *words = rest;
        Some(holds)
    }
}
