//! A controller's condition at one moment. Its serialised form is what `status --json` prints.

use super::{Handle, Refusal, State};
use crate::runtime::fault::FaultReport;
use crate::runtime::statistics::Distribution;
use serde::{Deserialize, Serialize};
use std::sync::atomic::Ordering;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Status {
    pub state: State,
    pub pid: u32,
    pub uptime_s: f64,
    pub program: ProgramStatus,
    pub fault: Option<FaultReport>,
    pub tasks: Vec<TaskStatus>,
    pub forces: Vec<ForceStatus>,
    pub devices: Vec<DeviceStatus>,
    pub retention: RetentionStatus,
    /// What happened at the start that the operator should know.
    pub notices: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ProgramStatus {
    /// The project's name, or else the configuration's.
    pub name: Option<String>,
    /// Of its text, so the same program has the same on any machine.
    pub checksum: String,
    pub paths: Vec<String>,
    pub online_changes: u64,
    /// The checksum of the program that `rollback` returns to.
    pub previous: Option<String>,
    /// How long the last online change kept the tasks from running.
    pub last_pause_us: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TaskStatus {
    pub name: String,
    /// Its thread runs under SCHED_FIFO.
    pub realtime: bool,
    /// As declared. `None` for programs with no task.
    pub priority: Option<u32>,
    pub interval_us: Option<f64>,
    pub cpus: Vec<usize>,
    /// Completed scans.
    pub scans: u64,
    /// Missed releases.
    pub overruns: u64,
    /// From the release until the thread runs.
    pub latency_us: Distribution,
    /// From then until the outputs have been handed over.
    pub exec_us: Distribution,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ForceStatus {
    pub name: String,
    pub value: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DeviceStatus {
    /// The name of its `io` section.
    pub bus: String,
    pub driver: String,
    pub name: String,
    pub ok: bool,
    /// `ok`, or `lost:` and the cause.
    pub health: String,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RetentionStatus {
    pub bytes: usize,
    /// Snapshots written since the start.
    pub saves: u64,
    /// Why the last attempt failed, if it did.
    pub error: Option<String>,
}

impl Handle {
    pub fn status(&self) -> Result<Status, Refusal> {
        let crew = self.crew()?;
        let (application, history, common) = (&crew.application, &crew.history, &self.0.common);
        let (project, image) = (&application.project, &application.image);
        let program = ProgramStatus {
            name: project.settings.project.name.clone().or(image.configuration.as_ref().map(ToString::to_string)),
            checksum: project.checksum(),
            paths: project.request.shown_paths(),
            online_changes: history.changes,
            previous: history.previous.as_ref().map(|project| project.checksum()),
            last_pause_us: history.last_pause.map(|pause| pause.as_nanos() as f64 / 1000.0),
        };
        let tasks = crew.workers.iter().zip(&image.tasks).zip(&application.policies).map(|((worker, task), policy)| {
            let (statistics, interval) = (&worker.desk.statistics, worker.desk.trigger.interval());
            TaskStatus {
                name: policy.name.clone(),
                realtime: worker.realtime.load(Ordering::Relaxed),
                priority: task.priority,
                interval_us: (interval > 0).then_some(interval as f64 / 1000.0),
                cpus: policy.cpus.clone(),
                scans: statistics.scans.get(),
                overruns: statistics.overruns.get(),
                latency_us: statistics.latency.distribution(),
                exec_us: statistics.execution.distribution(),
            }
        });
        let devices = project.io.iter().zip(&self.0.health).flat_map(|(section, cells)| {
            section.mapping.devices.iter().zip(cells.iter().map(|cell| cell.load())).map(|(device, health)| {
                DeviceStatus {
                    bus: section.name.clone(),
                    driver: section.plugin.into(),
                    name: device.name.clone(),
                    ok: health.is_ok(),
                    health: health.to_string(),
                }
            })
        });
        let forces = crew
            .forces
            .lock()
            .list
            .iter()
            .map(|it| ForceStatus { name: it.name.clone(), value: it.value.clone() })
            .collect();
        Ok(Status {
            // Read before the fault, so that a faulted state never comes without its report.
            state: self.state(),
            fault: self.fault(),
            pid: std::process::id(),
            uptime_s: ((common.clock_now() - common.clock_base) / 1_000_000) as f64 / 1000.0,
            program,
            tasks: tasks.collect(),
            forces,
            devices: devices.collect(),
            retention: self.0.keeper.status.lock().clone(),
            notices: self.0.notices.clone(),
        })
    }
}
