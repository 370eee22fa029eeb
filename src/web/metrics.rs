//! The controller's status in the text format of Prometheus.

use crate::runtime::{Distribution, State, Status};
use std::fmt::{Display, Write};

struct Exposition {
    text: String,
    family: &'static str,
}

/// Microseconds.
const BUCKETS: [u32; 16] = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000, 100_000, 1_000_000];

pub fn render(status: &Status, opcua_sessions: Option<usize>) -> String {
    let mut out = Exposition { text: String::new(), family: "" };
    let (program, tasks) = (&status.program, &status.tasks);
    let name = program.name.as_deref().unwrap_or_default();
    out.family("info", "gauge", "The running program.");
    out.sample("", &[("version", env!("CARGO_PKG_VERSION")), ("program", name), ("checksum", &program.checksum)], 1);
    out.family("state", "gauge", "1 for the state that the controller is in.");
    for state in [State::Running, State::Stopped, State::Faulted] {
        out.sample("", &[("state", &state.to_string())], u8::from(state == status.state));
    }
    out.family("uptime_seconds", "gauge", "Time since the start.").sample("", &[], status.uptime_s);
    out.family("online_changes_total", "counter", "Online changes.").sample("", &[], program.online_changes);
    out.family("forces", "gauge", "Forces in effect.").sample("", &[], status.forces.len());
    out.family("retention_saves_total", "counter", "Saves of retained data.").sample("", &[], status.retention.saves);
    out.family("retention_failing", "gauge", "1 if the last save of retained data failed.");
    out.sample("", &[], u8::from(status.retention.error.is_some()));
    if let Some(count) = opcua_sessions {
        out.family("opcua_sessions", "gauge", "OPC UA sessions.").sample("", &[], count);
    }
    out.family("device_ok", "gauge", "1 if the device answers.");
    for device in &status.devices {
        let labels = [("bus", device.bus.as_str()), ("driver", &device.driver), ("device", &device.name)];
        out.sample("", &labels, u8::from(device.ok));
    }

    out.family("task_scans_total", "counter", "Completed scans.");
    tasks.iter().for_each(|task| out.of_task(&task.name, task.scans));
    out.family("task_overruns_total", "counter", "Missed releases.");
    tasks.iter().for_each(|task| out.of_task(&task.name, task.overruns));
    out.family("task_realtime", "gauge", "1 if the task runs under SCHED_FIFO.");
    tasks.iter().for_each(|task| out.of_task(&task.name, u8::from(task.realtime)));
    out.family("task_interval_seconds", "gauge", "The interval of a cyclic task.");
    tasks
        .iter()
        .filter_map(|task| Some((task, task.interval_us?)))
        .for_each(|(task, it)| out.of_task(&task.name, it / 1e6));
    out.family("task_latency_seconds", "histogram", "From a release until the task runs.");
    tasks.iter().for_each(|task| out.histogram(&task.name, &task.latency_us));
    out.family("task_latency_max_seconds", "gauge", "The longest latency.");
    tasks.iter().for_each(|task| out.of_task(&task.name, task.latency_us.max / 1e6));
    out.family("task_execution_seconds", "histogram", "The time that a scan takes.");
    tasks.iter().for_each(|task| out.histogram(&task.name, &task.exec_us));
    out.family("task_execution_max_seconds", "gauge", "The longest scan.");
    tasks.iter().for_each(|task| out.of_task(&task.name, task.exec_us.max / 1e6));
    out.text
}

impl Exposition {
    fn family(&mut self, name: &'static str, kind: &str, help: &str) -> &mut Self {
        self.family = name;
        let _ = writeln!(self.text, "# HELP gantry_{name} {help}\n# TYPE gantry_{name} {kind}");
        self
    }

    fn sample(&mut self, suffix: &str, labels: &[(&str, &str)], value: impl Display) {
        let escape = |text: &str| text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
        let labels: Vec<String> = labels.iter().map(|(name, text)| format!("{name}=\"{}\"", escape(text))).collect();
        let labels = if labels.is_empty() { String::new() } else { format!("{{{}}}", labels.join(",")) };
        let _ = writeln!(self.text, "gantry_{}{suffix}{labels} {value}", self.family);
    }

    fn of_task(&mut self, task: &str, value: impl Display) {
        self.sample("", &[("task", task)], value);
    }

    fn histogram(&mut self, task: &str, Distribution { histogram, .. }: &Distribution) {
        let up_to = |limit: f64| histogram.iter().filter(|it| it.0 <= limit).map(|it| it.1).sum::<u64>();
        for limit in BUCKETS.map(f64::from) {
            self.sample("_bucket", &[("task", task), ("le", &(limit / 1e6).to_string())], up_to(limit));
        }
        self.sample("_bucket", &[("task", task), ("le", "+Inf")], up_to(f64::INFINITY));
        let sum = histogram.iter().fold(0.0, |sum, &(middle, count)| sum + middle * count as f64);
        self.sample("_sum", &[("task", task)], sum / 1e6);
        self.sample("_count", &[("task", task)], up_to(f64::INFINITY));
    }
}
