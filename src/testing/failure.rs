//! Why a test failed, as people read it.

use crate::check::testing::Evidence;
use crate::image::{Fault, FaultKind, Image, Location};
use crate::report::printable;
use crate::runtime::{FaultReport, Simulation};
use crate::source::Position;
use crate::types::{Type, text};
use gantry_grammar::ast::TextPiece;
use std::fmt;
use std::time::Duration;

/// Prints like a fault: `path:line:column: fault[kind]: message`, with the details below.
pub struct Failure {
    pub place: String,
    /// `assertion`, `timeout`, or the kind of a fault.
    pub kind: String,
    pub message: String,
    pub details: Vec<String>,
}

/// Characters of one value that are shown.
const LONGEST_VALUE: usize = 10_000;

impl Failure {
    pub fn is_assertion(&self) -> bool {
        self.kind == FaultKind::Assertion.to_string()
    }

    pub(super) fn at(place: &Position, kind: impl ToString, message: String) -> Self {
        Self { place: place.to_string(), kind: kind.to_string(), message, details: Vec::new() }
    }

    /// The test's own code faulted.
    pub(super) fn of_test(image: &Image, fault: &Fault, simulation: &Simulation) -> Self {
        let evidence = image.suite.as_ref().and_then(|suite| suite.evidence.get(&fault.span));
        let evidence = evidence.filter(|_| fault.kind == FaultKind::Assertion);
        let find = |wanted| evidence?.iter().find(|(role, _)| *role == wanted).map(|&(_, location)| location);
        let value = |role| find(role).map(|location| shortened(simulation.value(location)));
        let mut message = match (value(Evidence::Expected), value(Evidence::Actual), value(Evidence::Tolerance)) {
            (Some(expected), Some(actual), None) => format!("expected {expected}, actual {actual}"),
            (Some(expected), Some(actual), Some(off)) => format!("expected {expected} within {off}, actual {actual}"),
            _ if evidence.is_some() => "expected TRUE, actual FALSE".into(),
            _ => fault.message.clone(),
        };
        if let Some(location) = find(Evidence::Message) {
            message = format!("{}: {message}", plain_text(image, simulation, location));
        }
        Self::in_test(image, fault, fault.kind, message)
    }

    /// `waiting` is where the test stood, in RUN_FOR.
    pub(super) fn of_task(image: &Image, report: &FaultReport, waiting: &Fault) -> Self {
        let mut details: Vec<String> = report.to_string().lines().skip(1).map(|line| line.trim().into()).collect();
        details.push(format!("during RUN_FOR at {}", image.sources.position(waiting.span)));
        details.extend(callers(image, waiting));
        Self { place: report.place.to_string(), kind: report.kind.clone(), message: report.message.clone(), details }
    }

    pub(super) fn of_timeout(image: &Image, fault: &Fault, limit: Duration) -> Self {
        let mut failure = Self::in_test(image, fault, "timeout", format!("the test did not end within {limit:?}"));
        failure.details.push("hint: `--timeout` allows more real time".into());
        failure
    }

    fn in_test(image: &Image, fault: &Fault, kind: impl ToString, message: String) -> Self {
        let file = image.sources.file(fault.span.file);
        let line = file.text[file.line_starts()[file.line_index(fault.span.start)] as usize..].lines().next();
        let source: String = line.unwrap_or_default().trim().chars().take(200).collect();
        let details = [format!("source: {source}")].into_iter().chain(callers(image, fault)).collect();
        Self { details, ..Self::at(&image.sources.position(fault.span), kind, message) }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: fault[{}]: {}", printable(&self.place), self.kind, printable(&self.message))?;
        self.details.iter().try_for_each(|detail| write!(formatter, "\n  {}", printable(detail)))
    }
}

fn callers(image: &Image, fault: &Fault) -> impl Iterator<Item = String> {
    fault.chain.iter().skip(1).map(|(pou, span)| format!("called from {pou} at {}", image.sources.position(*span)))
}

fn shortened(value: String) -> String {
    match value.char_indices().nth(LONGEST_VALUE) {
        Some((end, _)) => format!("{}...", &value[..end]),
        None => value,
    }
}

/// A string's characters, with no quotes or escapes.
fn plain_text(image: &Image, simulation: &Simulation, location: Location) -> String {
    let (mut bytes, mut plain) = (vec![0; image.types.size(location.ty) as usize], String::new());
    simulation.arena().read(location.offset, &mut bytes);
    if let Type::String { encoding, .. } = image.types[location.ty] {
        text::decode(&bytes, encoding, |piece| match piece {
            TextPiece::Character(character) => plain.push(character),
            TextPiece::Unit(_) => plain.push(char::REPLACEMENT_CHARACTER),
        });
    }
    plain
}
