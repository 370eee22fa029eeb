//! Why a controller faulted: as a scan thread notes it, and as people read it.

use super::application::Application;
use crate::image::{FaultKind, Location};
use crate::jit::{Arena, Trap};
use crate::report::printable;
use gantry_grammar::Span;
use gantry_plugin_api::Health;
use serde::{Deserialize, Serialize};
use std::fmt;

/// Prints as `path:line:column: fault[kind]: message`, with the task, the instance and the calls below.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FaultReport {
    /// Such as `division-by-zero`, `overrun` or `device-lost`.
    pub kind: String,
    pub message: String,
    #[serde(flatten)]
    pub place: Place,
    /// The text of that line.
    pub source: String,
    pub task: String,
    /// Such as `Main.unit.child`. Empty if the fault did not happen in a scan.
    pub instance: String,
    /// The POUs that were running, innermost first.
    pub chain: Vec<Call>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Place {
    pub path: String,
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Call {
    pub pou: String,
    #[serde(flatten)]
    pub place: Place,
}

#[derive(Clone, Copy)]
pub(super) enum Cause {
    Trap(Trap),
    Overrun { missed: u64 },
    DeviceLost { bus: usize, device: usize, health: Health },
}

impl FaultReport {
    pub(super) fn new(application: &Application, arena: &Arena, task: usize, cause: &Cause) -> Self {
        let (image, policy) = (&application.image, &application.policies[task]);
        let place = |span| {
            let position = image.sources.position(span);
            Place { path: position.path, line: position.line, column: position.column }
        };
        let report = |kind: &str, span: Span, message: String| {
            let file = image.sources.file(span.file);
            let line = file.text[file.line_starts()[file.line_index(span.start)] as usize..].lines().next();
            let source = line.unwrap_or_default().trim().chars().take(200).collect();
            let (task, instance, chain) = (policy.name.clone(), String::new(), Vec::new());
            Self { kind: kind.into(), message, place: place(span), source, task, instance, chain }
        };
        match *cause {
            Cause::Trap(trap) => {
                let fault = image.explain_with(&trap, &|name| {
                    let Location { offset, ty, .. } = application.names.resolve(name).ok()?.location;
                    let mut bytes = vec![0; image.types.size(ty) as usize];
                    arena.read(offset, &mut bytes);
                    Some(image.format_value(ty, &bytes))
                });
                let message = match fault.kind {
                    FaultKind::Watchdog => format!("the scan did not end within {:?}", policy.watchdog),
                    _ => fault.message,
                };
                let message = image.sources.with_element(fault.span, &message);
                let chain = fault.chain.iter().map(|(pou, span)| Call { pou: pou.to_string(), place: place(*span) });
                Self {
                    instance: fault.instance,
                    chain: chain.collect(),
                    ..report(&fault.kind.to_string(), fault.span, message)
                }
            }
            Cause::Overrun { missed } => {
                let message = format!("the task missed {missed} release(s), and its overrun policy is `fault`");
                report("overrun", image.tasks[task].span.unwrap_or_default(), message)
            }
            Cause::DeviceLost { bus, device, health } => {
                let section = &application.project.io[bus];
                let message = format!("`{}` on `{}` is {health}", section.mapping.devices[device].name, section.name);
                report("device-lost", application.project.span(section.span.clone()), message)
            }
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", printable(&self.path), self.line, self.column)
    }
}

impl fmt::Display for FaultReport {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: fault[{}]: {}", self.place, self.kind, printable(&self.message))?;
        write!(formatter, "\n  task: {}", self.task)?;
        if !self.instance.is_empty() {
            write!(formatter, "\n  instance: {}", self.instance)?;
        }
        write!(formatter, "\n  source: {}", printable(&self.source))?;
        for (depth, call) in self.chain.iter().enumerate() {
            write!(formatter, "\n  {} {} at {}", if depth == 0 { "in" } else { "called from" }, call.pou, call.place)?;
        }
        Ok(())
    }
}
