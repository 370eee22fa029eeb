//! From a trap to the fault that people read.

use super::{Fault, FaultKind, Image};
use crate::ir::{Origin, Position, Receiver};
use crate::jit::{Cause, Trap};

impl Image {
    pub fn explain(&self, trap: &Trap) -> Fault {
        self.explain_with(trap, &|_| None)
    }

    /// `value_of` gives a variable's present value by its name, to tell which element of an array was running.
    pub fn explain_with(&self, trap: &Trap, value_of: &dyn Fn(&str) -> Option<String>) -> Fault {
        // After any other trap, values may lag.
        let value_of = |name: &str| value_of(name).filter(|_| trap.cause == Cause::FailedCheck);
        let frames = self.code.positions(trap);
        let check = frames.first().and_then(|(_, position)| position.fault.as_ref());
        let (kind, message) = match (trap.cause, check) {
            (Cause::FailedCheck, Some((kind, message))) => (*kind, &**message),
            // The one check that lowering does not make is that on entry to a recursive function.
            (Cause::FailedCheck, None) | (Cause::StackOverflow, _) => {
                (FaultKind::StackOverflow, "the calls are nested too deeply")
            }
            (Cause::InvalidAddress, _) => (FaultKind::InvalidAddress, "the address is outside the program's memory"),
            (Cause::Watchdog, _) => (FaultKind::Watchdog, "the scan took too long"),
        };
        let shown = || (0..frames.len()).filter(|&index| !frames[index].0.is_internal);
        let endless = self.endless_loop(&frames).filter(|_| kind == FaultKind::Watchdog);
        // The call that went too deep says more than the heading of what it called.
        let innermost = shown().find(|&index| kind != FaultKind::StackOverflow || index > 0);
        let blamed = endless.or(innermost).or(shown().next()).unwrap_or(0);
        let span =
            frames.get(blamed).map(|(_, position)| endless.and(position.enclosing_loop).unwrap_or(position.span));
        let span = span.unwrap_or_default();
        let link =
            |index: usize| (frames[index].0.name.clone(), if index == blamed { span } else { frames[index].1.span });
        let chain = shown().filter(|&index| index >= blamed).map(link).collect();
        Fault {
            kind,
            message: message.into(),
            span,
            instance: instance(frames.get(blamed + 1..).unwrap_or_default(), &value_of),
            chain,
        }
    }

    /// The frame whose loop is likeliest to have kept the scan from ending.
    fn endless_loop(&self, frames: &[(&Origin, &Position)]) -> Option<usize> {
        let mut looping =
            (0..frames.len()).filter(|&it| !frames[it].0.is_internal && frames[it].1.enclosing_loop.is_some());
        let is_counted = |index: usize| {
            let text = frames[index].1.enclosing_loop.map_or("", |span| self.sources.text(span));
            text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
                .next()
                .is_some_and(|it| it.eq_ignore_ascii_case("FOR"))
        };
        looping.clone().find(|&index| !is_counted(index)).or_else(|| looping.next_back())
    }
}

/// The path of the instance that a chain of calls, innermost first, leads to.
fn instance(calls: &[(&Origin, &Position)], value_of: &dyn Fn(&str) -> Option<String>) -> String {
    let with_values = |path: &str, caller: &str| {
        let piece = |piece: &str| {
            let name = piece.trim_end_matches([',', ']']);
            let value = (name != piece).then(|| value_of(&format!("{caller}.{name}"))).flatten();
            value.map_or_else(|| piece.to_owned(), |value| value + &piece[name.len()..])
        };
        path.split_inclusive(['[', ',', ']']).map(piece).collect::<String>()
    };
    calls.iter().rev().fold(String::new(), |path, (_, call)| match &call.receiver {
        Receiver::Same => path,
        Receiver::Member(member) if !path.is_empty() => format!("{path}.{}", with_values(member, &path)),
        Receiver::Member(whole) | Receiver::Absolute(whole) => with_values(whole, &path),
    })
}
