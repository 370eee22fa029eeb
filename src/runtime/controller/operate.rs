//! Stopping, starting and resetting, and what follows a fault.

use super::placement::Placement;
use super::{Crew, Handle, Refusal, State, take_seats};
use crate::image::Patch;
use crate::runtime::fault::FaultReport;
use crate::runtime::layout::Keep;
use crate::runtime::os;
use parking_lot::MutexGuard;
use std::io::Write;
use std::ops::Range;
use std::sync::atomic::Ordering;
use std::time::Duration;
use tracing::info;

impl Handle {
    /// Returns when every scan has ended, the outputs are safe and retained data is saved. A fault stays.
    pub fn stop(&self) -> Result<(), Refusal> {
        let operation = self.begin_operation()?;
        if self.halt(&*self.crew()?) {
            info!("stopped");
        }
        drop(operation);
        self.save_retained();
        Ok(())
    }

    /// Carries on from the state that the program has.
    pub fn start(&self) -> Result<(), Refusal> {
        let _operation = self.begin_operation()?;
        if self.resume(&*self.crew()?) {
            info!("started");
        } else if self.state() == State::Faulted {
            return Err(Refusal::Other(
                "the controller has faulted: `reset` it, or `reload` a mended program first".into(),
            ));
        }
        Ok(())
    }

    /// Gives variables their initial values, but for PERSISTENT ones and, unless `cold`, RETAIN ones. It clears a fault
    /// and keeps forces. The controller runs afterwards, unless it had been stopped.
    pub fn reset(&self, cold: bool) -> Result<(), Refusal> {
        let placement = self.begin_operation()?;
        let was_stopped = self.state() == State::Stopped;
        self.halt(&*self.crew()?);
        // A report reads the state at the fault.
        self.fault();
        let crew = self.0.crew.write();
        let (image, layout, arena) = (&crew.application.image, crew.application.layout(), &self.0.arena);
        let least = if cold { Keep::Persistent } else { Keep::Retain };
        let ranges =
            layout.roots.iter().flat_map(|root| layout.kept_ranges(root, least).into_iter().map(|it| (it, root.bit)));
        let mut kept: Vec<Patch> =
            ranges.map(|(it, bit)| Patch { offset: it.start, bit, bytes: vec![0; it.len()] }).collect();
        {
            let _boost = placement.boost();
            // No scan runs, so the gate is soon empty.
            let _pause = self.0.common.gate.pause(Duration::MAX);
            for patch in &mut kept {
                arena.read(patch.offset, &mut patch.bytes);
                patch.bytes[0] = patch.bit.map_or(patch.bytes[0], |bit| patch.bytes[0] >> bit & 1);
            }
            for Range { start, end } in crew.application.used_memory() {
                let initial = &image.memory.initial;
                arena.write(start, &initial[start as usize..initial.len().min(end as usize)]);
            }
            kept.iter().for_each(|patch| patch.apply(arena));
            let mut seats: Vec<_> = crew.workers.iter().filter_map(|worker| worker.desk.seat.lock().take()).collect();
            for (worker, seat) in crew.workers.iter().zip(&mut seats) {
                worker.desk.trigger.set_level(false);
                worker.desk.trigger.take_event();
                seat.lane.latch();
            }
            take_seats(&crew.workers, seats);
            self.clear_fault();
            if !was_stopped {
                self.resume(&crew);
            }
        }
        self.announce(None);
        info!("{} reset", if cold { "cold" } else { "warm" });
        drop((crew, placement));
        self.save_retained();
        Ok(())
    }

    /// Why the controller is faulted, if it is.
    pub fn fault(&self) -> Option<FaultReport> {
        let mut fault = self.0.fault.lock();
        self.explain_incident(&mut fault);
        fault.clone()
    }

    /// Waits until the fastest cyclic task, and each that has an interval of up to a second, has completed another
    /// scan. It gives up when the controller does not run, and after `patience`.
    pub fn await_scans(&self, patience: Duration) {
        let Ok(crew) = self.crew() else { return };
        let tasks = crew.workers.iter().zip(&crew.application.image.tasks);
        let mut cyclic: Vec<_> = tasks
            .filter(|(worker, task)| task.priority.is_none() || worker.desk.trigger.interval() > 0)
            .map(|(worker, _)| (worker.desk.trigger.interval(), worker.desk.clone(), crew.history.scans_before(worker)))
            .collect();
        let (application, deadline) = (crew.application.id, os::after(patience));
        drop(crew);
        let slowest = cyclic.iter().map(|task| task.0).min().unwrap_or(0).max(1_000_000_000);
        cyclic.retain(|task| task.0 <= slowest);
        while self.state() == State::Running && os::monotonic() < deadline && self.crew_of(application).is_ok() {
            cyclic.retain(|(interval, desk, scans)| {
                desk.statistics.scans.get() == *scans && !desk.trigger.level() && desk.trigger.interval() == *interval
            });
            if cyclic.is_empty() {
                return;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    /// Returns once the thread of every task has answered.
    pub fn ping(&self) -> Result<(), Refusal> {
        let crew = self.crew()?;
        self.dispatch(&crew, (0..crew.workers.len()).map(|lane| (lane, ())), |(), _| {});
        Ok(())
    }

    /// Empties the histograms. The counts of scans and overruns carry on.
    pub fn clear_histograms(&self) -> Result<(), Refusal> {
        let crew = self.crew()?;
        self.dispatch(&crew, (0..crew.workers.len()).map(|lane| (lane, ())), |(), visit| {
            visit.desk.statistics.latency.clear();
            visit.desk.statistics.execution.clear();
        });
        Ok(())
    }

    pub(super) fn begin_operation(&self) -> Result<MutexGuard<'_, Placement>, Refusal> {
        Some(self.0.operations.lock()).filter(|_| !self.0.ending.load(Ordering::SeqCst)).ok_or(Refusal::ShutDown)
    }

    /// Returns when no scan runs and the outputs are safe. Tells whether the controller was running.
    pub(super) fn halt(&self, crew: &Crew) -> bool {
        let was_running = self.0.common.change(State::Running, State::Stopped);
        self.dispatch(crew, (0..crew.workers.len()).map(|lane| (lane, ())), |(), visit| visit.lane.io.go_safe());
        self.announce(None);
        was_running
    }

    /// During a pause: a faulted controller becomes a stopped one.
    pub(super) fn clear_fault(&self) {
        let mut fault = self.0.fault.lock();
        self.explain_incident(&mut fault);
        *fault = None;
        self.0.common.torn.store(false, Ordering::SeqCst);
        self.0.common.change(State::Faulted, State::Stopped);
    }

    /// The work of a thread of its own.
    pub(super) fn announce_faults(&self) {
        self.0.common.alarm.wait_until(None, || {
            self.fault();
            self.0.ending.load(Ordering::SeqCst)
        });
    }

    fn resume(&self, crew: &Crew) -> bool {
        let was_stopped = self.0.common.change(State::Stopped, State::Running);
        crew.workers.iter().for_each(|worker| worker.desk.trigger.bell.ring());
        self.announce(None);
        was_stopped
    }

    fn explain_incident(&self, fault: &mut Option<FaultReport>) {
        if let Some(incident) = self.0.common.take_incident() {
            let report =
                fault.insert(FaultReport::new(&incident.application, &self.0.arena, incident.task, &incident.cause));
            // Not a log line: its first line starts with the place, as editors and scripts expect.
            let _ = std::io::stderr().write_all(format!("{report}\n").as_bytes());
            self.announce(None);
        }
    }
}
