//! Priorities, CPUs and locked memory for a controller's threads.

use super::worker::Worker;
use crate::jit::Arena;
use crate::runtime::application::Application;
use crate::runtime::os::{self, ThreadId};
use std::fs::File;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use tracing::warn;

pub struct Placement {
    watchdog: ThreadId,
    /// The CPUs that the process started with.
    allowed: Vec<usize>,
    /// Those of them that no task has to itself.
    ordinary: Vec<usize>,
    /// Above every task, if real-time scheduling is permitted.
    top_priority: Option<u8>,
    /// While it is open, the CPUs stay out of sleep states that are slow to leave.
    latency_request: Option<File>,
    warned_of_priority: bool,
    warned_of_memory: bool,
}

/// Keeps the calling thread above every task for as long as it lives.
pub struct Boost(bool);

impl Placement {
    pub fn new(watchdog: ThreadId) -> Self {
        let allowed = ThreadId::current().cpus();
        Self {
            watchdog,
            ordinary: allowed.clone(),
            allowed,
            top_priority: None,
            latency_request: None,
            warned_of_priority: false,
            warned_of_memory: false,
        }
    }

    /// Whether each task can have the CPUs that the project file gives it.
    pub fn check(&self, application: &Application) -> Result<(), String> {
        // Isolated CPUs are not among those that a process starts with, so only trying tells.
        let try_out =
            |cpus: &[usize]| ThreadId::current().set_cpus(cpus).is_ok() && ThreadId::current().cpus().len() == 1;
        for policy in &application.policies {
            for &cpu in &policy.cpus {
                if !std::thread::scope(|scope| scope.spawn(|| try_out(&[cpu])).join().unwrap_or(false)) {
                    return Err(format!(
                        "task `{}` is to run on CPU {cpu}, which this process cannot use",
                        policy.name
                    ));
                }
            }
        }
        Ok(())
    }

    /// Moves every thread that has not chosen its own CPUs off those of the tasks. New threads inherit that.
    pub fn reserve_cpus(&mut self, application: &Application) {
        let is_free = |cpu: &usize| application.policies.iter().all(|policy| !policy.cpus.contains(cpu));
        let mut ordinary: Vec<usize> = self.allowed.iter().copied().filter(is_free).collect();
        if ordinary.is_empty() {
            warn!("the tasks take every CPU, so other threads have to share them");
            ordinary.clone_from(&self.allowed);
        }
        if ordinary != self.ordinary {
            for thread in ThreadId::all().into_iter().filter(|thread| thread.cpus() == self.ordinary) {
                let _ = thread.set_cpus(&ordinary);
            }
            self.ordinary = ordinary;
        }
    }

    /// `workers` are in the order of the application's tasks.
    pub fn schedule(&mut self, application: &Application, workers: &[Arc<Worker>]) {
        let highest = application.policies.iter().filter_map(|policy| policy.fifo_priority).max();
        // An endless loop under SCHED_FIFO would starve a watchdog that is not above it.
        let top = highest.map(|highest| highest + 1);
        let refused = self.watchdog.set_priority(top).err();
        self.top_priority = top.filter(|_| refused.is_none());
        self.schedule_tasks(application, workers.iter().enumerate());
        let wanted = self.top_priority.is_some() && application.project.settings.runtime.hold_cpu_latency;
        self.latency_request = wanted.then(|| self.latency_request.take().or_else(os::hold_cpu_latency)).flatten();
        if let Some(error) = refused.filter(|_| !std::mem::replace(&mut self.warned_of_priority, true)) {
            warn!(
                "the tasks run without real-time priority ({error}); to allow it, give the binary CAP_SYS_NICE and \
                 CAP_IPC_LOCK with setcap, or raise the user's rtprio and memlock limits"
            );
        }
    }

    /// Schedules some workers, each given with its lane, and none as high as the watchdog.
    pub fn schedule_tasks<'a>(
        &self,
        application: &Application,
        workers: impl Iterator<Item = (usize, &'a Arc<Worker>)>,
    ) {
        for (worker, policy) in workers.filter_map(|(lane, worker)| Some((worker, application.policies.get(lane)?))) {
            let priority = policy.fifo_priority.zip(self.top_priority).map(|(own, top)| own.min(top - 1));
            worker
                .realtime
                .store(worker.thread.set_priority(priority).is_ok() && priority.is_some(), Ordering::Relaxed);
            worker.leash.set_limit(policy.watchdog);
            if let Err(error) =
                worker.thread.set_cpus(if policy.cpus.is_empty() { &self.ordinary } else { &policy.cpus })
            {
                warn!("cannot set the CPUs of task `{}`: {error}", policy.name);
            }
        }
    }

    /// Brings in and locks what scans use. Reserved address space and the compiler's stacks are left out.
    pub fn lock_memory(&mut self, application: &Application, arena: &Arena) {
        let data = application.used_memory().into_iter().map(|range| os::addresses(arena, range));
        let locked = data.chain([application.image.code.mapped()]).try_for_each(|range| os::lock_memory(range, true));
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap_or_default();
        for line in maps.lines().filter(|_| locked.is_ok()) {
            let fields: Vec<&str> = line.split_whitespace().collect();
            let address = |hex| usize::from_str_radix(hex, 16).ok();
            let Some((Some(start), Some(end))) =
                fields[0].split_once('-').map(|(start, end)| (address(start), address(end)))
            else {
                continue;
            };
            let is_file = fields.get(5).is_some_and(|path| path.starts_with('/'));
            if fields[1].starts_with('r') && (is_file || end - start < 60 << 20) {
                // Under a small limit this fails, and the program's own data and code are still locked.
                let _ = os::lock_memory(start..end, is_file);
            }
        }
        if let Err(error) = locked
            && !self.warned_of_priority
            && !std::mem::replace(&mut self.warned_of_memory, true)
        {
            warn!(
                "cannot lock the program in memory ({error}); give the binary CAP_IPC_LOCK, or raise the memlock limit"
            );
        }
    }

    /// Tasks wait for a pause to end, so nothing less urgent than they are may delay it.
    pub fn boost(&self) -> Boost {
        Boost(self.top_priority.is_some() && ThreadId::current().set_priority(self.top_priority).is_ok())
    }
}

impl Drop for Boost {
    fn drop(&mut self) {
        if self.0 {
            let _ = ThreadId::current().set_priority(None);
        }
    }
}
