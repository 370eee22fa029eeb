//! The keys of `gantry.toml`. A new section is a field of `Settings`; docs/project-file.md describes each.

use super::opcua::{Listen, OpcUaSettings};
use crate::compile::Optimisation;
use crate::diagnostic::did_you_mean;
use crate::dialect::Dialect;
use gantry_grammar::ast::TimeKind;
use gantry_grammar::literal;
use gantry_plugin_api::ConfigError;
use serde::Deserialize;
use serde::de::IgnoredAny;
use std::collections::BTreeMap;
use std::time::Duration;
use toml::Spanned;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub project: ProjectSettings,
    pub library: Vec<Library>,
    pub runtime: RuntimeSettings,
    pub task: BTreeMap<Spanned<String>, TaskSettings>,
    /// From an output's name or address to its value while the controller does not run.
    pub safe_outputs: BTreeMap<Spanned<String>, Spanned<toml::Value>>,
    pub opcua: OpcUaSettings,
    pub web: WebSettings,
    /// The plugins read these sections.
    pub io: IgnoredAny,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ProjectSettings {
    pub name: Option<String>,
    /// Files and folders, from the project file's folder. `None` is that whole folder.
    pub sources: Option<Vec<Spanned<String>>>,
    pub dialect: Option<Dialect>,
    pub checked: bool,
    pub opt: Option<Optimisation>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Library {
    pub path: Spanned<String>,
    pub dialect: Option<Dialect>,
    pub namespace: Option<String>,
}

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RuntimeSettings {
    pub watchdog: Period,
    pub overrun: Overrun,
    /// The SCHED_FIFO priority of a task with PRIORITY 0.
    pub fifo_priority: FifoPriority,
    /// How long an online change waits for a moment when every task is between scans.
    pub switch_timeout: Period,
    /// How often retained data is saved, if it changed.
    pub retain_interval: Period,
    /// Keep the CPUs out of deep sleep states while real-time tasks exist.
    pub hold_cpu_latency: bool,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TaskSettings {
    pub watchdog: Option<Period>,
    pub overrun: Option<Overrun>,
    pub cpu: Option<Cpus>,
    pub fifo_priority: Option<FifoPriority>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct WebSettings {
    /// `None` is the default port on loopback, or the next that is free.
    pub address: Option<Listen>,
    /// More names by which browsers may call the controller.
    pub hostnames: Vec<String>,
    /// Ask for a login on loopback too.
    pub login: bool,
}

/// What a missed release leads to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Overrun {
    #[default]
    Skip,
    Fault,
}

/// A duration of at least a millisecond, written as `"250ms"`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "toml::Value")]
pub struct Period(pub Duration);

/// 1 to 98. The watchdog runs above every task.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "i64")]
pub struct FifoPriority(pub u8);

/// A CPU's number, or a list of them.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "toml::Value")]
pub struct Cpus(pub Vec<usize>);

/// Reads `2s`, `1m30s`, `T#10ms` or `0`.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    let bare = match text.split_once('#') {
        Some((prefix, rest)) if matches!(literal::time_prefix(prefix), Some((TimeKind::Duration, _))) => rest,
        _ => text,
    };
    let nanoseconds = if bare == "0" { Ok(0) } else { literal::time(TimeKind::Duration, bare) };
    let nanoseconds = nanoseconds.and_then(|value| u64::try_from(value).map_err(|_| "it is negative"));
    nanoseconds.map(Duration::from_nanos).map_err(|problem| format!("`{text}` is not a duration: {problem}"))
}

impl Settings {
    pub(super) fn parse(text: &str) -> Result<Self, ConfigError> {
        toml::from_str(text).map_err(|error: toml::de::Error| {
            let (span, message) = (error.span().unwrap_or(0..0), error.message().trim());
            // Serde words it as "unknown field `a`, expected one of `b`, `c`".
            let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
            let kinds = [("unknown field", "key"), ("unknown variant", "value")];
            match (kinds.iter().find(|(start, _)| message.starts_with(start)), quoted.split_first()) {
                (Some((_, kind)), Some((wrong, known))) => {
                    let hint = did_you_mean(wrong, known.iter().copied());
                    let hint = hint.or_else(|| Some(format!("expected one of `{}`", known.join("`, `"))));
                    ConfigError { span, message: format!("unknown {kind} `{wrong}`"), hint }
                }
                _ => ConfigError { span, message: message.replace("missing field", "missing key"), hint: None },
            }
        })
    }
}

impl Default for RuntimeSettings {
    fn default() -> Self {
        Self {
            watchdog: Period(Duration::from_secs(1)),
            overrun: Overrun::Skip,
            fifo_priority: FifoPriority(80),
            switch_timeout: Period(Duration::from_secs(2)),
            retain_interval: Period(Duration::from_millis(500)),
            hold_cpu_latency: true,
        }
    }
}

impl TryFrom<toml::Value> for Period {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        let duration = parse_duration(value.as_str().ok_or("expected a duration in quotes, such as \"250ms\"")?)?;
        if duration < Duration::from_millis(1) {
            Err("the duration must be 1ms or more".into())
        } else {
            Ok(Self(duration))
        }
    }
}

impl TryFrom<i64> for FifoPriority {
    type Error = &'static str;

    fn try_from(value: i64) -> Result<Self, Self::Error> {
        if (1..=98).contains(&value) { Ok(Self(value as u8)) } else { Err("the priority must be from 1 to 98") }
    }
}

impl TryFrom<toml::Value> for Cpus {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> Result<Self, Self::Error> {
        let list = value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice);
        let number = |cpu: &toml::Value| cpu.as_integer().filter(|cpu| (0..1024).contains(cpu)).map(|cpu| cpu as usize);
        list.iter()
            .map(number)
            .collect::<Option<_>>()
            .map(Self)
            .ok_or("expected a CPU from 0 to 1023, or a list of them")
    }
}
