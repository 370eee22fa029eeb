//! One run of one test, on fresh state.
//!
//! The test's code has a thread of its own, so that it can wait in the middle of its scan while this thread runs the
//! project's tasks. The two take turns, and never use the arena at once.

use super::{Failure, Test};
use crate::jit::{Interrupter, Runner, THREAD_STACK_SIZE, Trap, routines};
use crate::runtime::{Application, FaultReport, Limit, Simulation};
use std::io;
use std::sync::atomic::{AtomicI64, AtomicU8, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

/// Whose turn it is. It has no lock, since an interrupt may abandon the test's side at any point.
struct Baton {
    stage: AtomicU8,
    /// How far the tasks are to run in this pause.
    until: AtomicI64,
    interrupter: OnceLock<Interrupter>,
    supervisor: Thread,
}

const RUNNING: u8 = 0;
const PAUSED: u8 = 1;
/// The pause ends, and the test must too.
const CANCELLED: u8 = 2;
const ENDED: u8 = 3;

/// Why a test was made to end.
enum Cut {
    Fault(Box<FaultReport>),
    Timeout,
}

/// How many scans run between looks at the real clock.
const SCANS_AT_ONCE: u64 = 16;

pub fn run(application: &Arc<Application>, test: &Test, limit: Duration) -> Result<(), Failure> {
    let cannot_start = |error: io::Error| Failure::at(&test.position, "start", format!("cannot start: {error}"));
    let mut simulation = Simulation::new(application.clone()).map_err(cannot_start)?;
    let (image, arena) = (&*application.image, simulation.arena().clone());
    let suite = image.suite.as_ref().expect("an image with a test has a suite");
    arena.write(suite.selected.offset, &(test.index as u32).to_le_bytes());
    let (task, deadline) = (image.tasks.len() - 1, Instant::now() + limit);
    let (stage, until, interrupter) = Default::default();
    let baton = Arc::new(Baton { stage, until, interrupter, supervisor: thread::current() });

    let ending = thread::scope(|scope| -> io::Result<(Option<Trap>, Option<Cut>)> {
        let worker = thread::Builder::new().stack_size(THREAD_STACK_SIZE).spawn_scoped(scope, || {
            let (mut runner, handlers) = (Runner::new(), baton.clone());
            baton.interrupter.get_or_init(|| runner.interrupter());
            routines::on_pause(move |until| handlers.pause(until));
            let trap = runner.scan(&image.code, task, &arena, 0).err();
            baton.hand_over(ENDED);
            trap
        })?;
        let mut cut = None;
        while !worker.is_finished() {
            match (baton.stage.load(Ordering::Acquire), deadline.checked_duration_since(Instant::now())) {
                (ENDED, _) => break,
                (PAUSED, _) => {
                    cut = run_tasks(&mut simulation, task, baton.until.load(Ordering::Relaxed), deadline).err();
                    baton.stage.store(if cut.is_some() { CANCELLED } else { RUNNING }, Ordering::Release);
                    worker.thread().unpark();
                }
                (CANCELLED, _) => thread::park_timeout(Duration::from_millis(10)),
                (_, Some(left)) => thread::park_timeout(left),
                (_, None) => {
                    cut = Some(Cut::Timeout);
                    baton.interrupt();
                    thread::park_timeout(Duration::from_millis(10));
                }
            }
        }
        Ok((worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), cut))
    });

    let (Some(trap), cut) = ending.map_err(cannot_start)? else { return Ok(()) };
    let fault = image.explain(&trap);
    Err(match cut {
        Some(Cut::Fault(report)) => Failure::of_task(image, &report, &fault),
        Some(Cut::Timeout) => Failure::of_timeout(image, &fault, limit),
        None => Failure::of_test(image, &fault, &simulation),
    })
}

/// The tasks see what the test has written, and then the test sees what they have.
fn run_tasks(simulation: &mut Simulation, test_task: usize, before: i64, deadline: Instant) -> Result<(), Cut> {
    simulation.write(simulation.now(), &[]);
    loop {
        let scans = simulation.scans() + SCANS_AT_ONCE;
        simulation.run(Limit { before, scans }).map_err(Cut::Fault)?;
        if Instant::now() > deadline {
            return Err(Cut::Timeout);
        } else if simulation.scans() < scans {
            break;
        }
    }
    // What the test writes next happens at this time, not at that of the last scan.
    simulation.write(before, &[]);
    simulation.refresh(test_task);
    Ok(())
}

impl Baton {
    fn pause(&self, until: i64) -> bool {
        self.until.store(until, Ordering::Relaxed);
        self.hand_over(PAUSED);
        loop {
            match self.stage.load(Ordering::Acquire) {
                PAUSED => thread::park(),
                stage => return stage == RUNNING,
            }
        }
    }

    fn hand_over(&self, stage: u8) {
        self.stage.store(stage, Ordering::Release);
        self.supervisor.unpark();
    }

    fn interrupt(&self) {
        if let Some(interrupter) = self.interrupter.get()
            && let Some(scan) = interrupter.running_scan()
        {
            interrupter.interrupt(scan);
        }
    }
}
