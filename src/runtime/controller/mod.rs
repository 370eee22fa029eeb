//! Runs an application in real time, with a thread for each task.
//!
//! A [`Controller`] is the owner's end: it starts and shuts down. A [`Handle`] is what front doors hold.

mod access;
mod change;
mod common;
mod errand;
mod force;
mod gate;
mod keeper;
mod located;
mod operate;
mod placement;
mod status;
mod worker;

pub use access::{Quality, Reading, Recorder};
pub use change::{Applied, Change, Plan, PlanEntry};
pub use common::State;
pub use status::{DeviceStatus, ForceStatus, ProgramStatus, RetentionStatus, Status, TaskStatus};

use super::application::{Application, append_perf_map, fixed_interval};
use super::bus::{self, DeviceHealth, Hardware};
use super::fault::FaultReport;
use super::lane::Lane;
use super::os::{self, Bell};
use super::retention;
use super::state_folder::StateFolder;
use super::watchdog::Watchdog;
use crate::jit::Arena;
use crate::project::Request;
use common::Common;
use errand::Visit;
use force::Forces;
use gantry_plugin_api::{HealthCell, StartContext, ThreadHint};
use keeper::Keeper;
use parking_lot::{Mutex, RwLock, RwLockReadGuard};
use placement::Placement;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::Duration;
use tokio::sync::watch;
use tracing::warn;
use worker::{Seat, Worker};

/// Dropping it stops the tasks, sets the outputs safe, saves retained data and releases the hardware.
pub struct Controller {
    handle: Handle,
    threads: Vec<JoinHandle<()>>,
}

#[derive(Clone, Debug, Default)]
pub struct StartOptions {
    /// Load only PERSISTENT data.
    pub cold: bool,
    /// Start even if the program cannot keep some retained values.
    pub allow_loss: bool,
    /// Name each function for `perf`.
    pub perf_map: bool,
}

/// A front door's way into a running controller. It is cheap to clone, and any thread may use it.
///
/// - Take the [`application`](Self::application), find locations in its image or by its names, and make a
///   [`Selection`](super::Selection) of them. [`read`](Self::read) it whenever its values are wanted, or
///   [`record`](Self::record) every scan of it. [`write`](Self::write) takes [`Patch`](crate::image::Patch)es.
/// - Locations hold for one application only. After an online change, calls that use the old ones fail with
///   [`Refusal::ProgramChanged`] and do nothing: look the names up again. [`subscribe`](Self::subscribe) announces it.
/// - Calls block, usually for microseconds, at worst until a scan or an online change ends. Async code should make
///   them in `spawn_blocking` or on a thread of its own. No call delays a release, but for the work that it asks for.
/// - It checks no rights: a front door decides who may do what.
#[derive(Clone)]
pub struct Handle(Arc<Shared>);

/// What [`Handle::subscribe`] announces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Situation {
    /// The running [`Application::id`].
    pub application: u64,
    pub state: State,
}

/// Why a request was not carried out. Nothing has changed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("the program was changed meanwhile; try again")]
    ProgramChanged,
    #[error("the controller is shutting down")]
    ShutDown,
    /// A sentence for the user.
    #[error("{0}")]
    Other(String),
}

struct Shared {
    common: Arc<Common>,
    arena: Arc<Arena>,
    /// Whoever reads the arena or waits for an errand holds this for reading, and a pause holds it for writing.
    crew: RwLock<Crew>,
    /// One stop, start, reset or online change at a time. Taken before `crew`.
    operations: Mutex<Placement>,
    errands: errand::Counter,
    fault: Mutex<Option<FaultReport>>,
    situation: watch::Sender<Situation>,
    health: DeviceHealth,
    keeper: Keeper,
    watchdog: Watchdog,
    folder: StateFolder,
    /// What `run` was given.
    request: Request,
    options: StartOptions,
    notices: Vec<String>,
    ending: AtomicBool,
    /// Rung when `ending` is set.
    end: Bell,
}

/// An application and the threads that run it.
struct Crew {
    application: Arc<Application>,
    /// One for each lane. None once the controller has shut down.
    workers: Vec<Arc<Worker>>,
    forces: Mutex<Forces>,
    history: change::History,
}

impl Controller {
    /// Loads retained data, starts the drivers and releases the tasks.
    pub fn start(application: Arc<Application>, folder: StateFolder, options: StartOptions) -> Result<Self, String> {
        let failed = |error: std::io::Error| format!("cannot start: {error}");
        os::require_memory(application.image.memory.initial.len()).map_err(failed)?;
        let arena = Arc::new(Arena::new(&application.image.memory.initial).map_err(failed)?);
        let (watchdog, thread) = Watchdog::start().map_err(failed)?;
        let mut placement = Placement::new(thread.recv().map_err(|error| error.to_string())?);
        placement.check(&application)?;
        if application.image.tasks.is_empty() {
            warn!("the sources have no program to run");
        }
        placement.reserve_cpus(&application);
        let mut loaded = retention::load(&folder, &application, &arena, options.cold, options.allow_loss)?;
        loaded.notices.extend(folder.compare_program(&application.project).inspect(|notice| warn!("{notice}")));
        if options.perf_map {
            append_perf_map(&application)?;
        }

        let common = Arc::new(Common::new(loaded.clock));
        let workers = hire(&application, &[], &common, &watchdog).map_err(failed)?;
        let devices = application.project.io.iter().map(|section| &section.mapping.devices);
        let health: DeviceHealth =
            devices.map(|devices| devices.iter().map(|_| HealthCell::default()).collect()).collect();
        let mut seats = seats(&application, &arena, &workers, &health);
        for bus in seats.iter_mut().flat_map(|seat| &mut seat.lane.io.buses) {
            bus.hardware = Some(start_driver(&application, bus.index, &workers)?);
        }
        placement.schedule(&application, &workers);
        os::trim_heap();
        arena.touch();
        placement.lock_memory(&application, &arena);
        folder.note_program(&application.project, false);

        // The first scan of every task sees real inputs.
        seats.iter_mut().for_each(|seat| _ = seat.lane.io.read_buses());
        seats.iter_mut().for_each(|seat| seat.lane.latch());
        {
            let _pause = common.gate.pause(Duration::MAX);
            take_seats(&workers, seats);
            common.epoch.store(os::after(Duration::from_millis(1)), Ordering::SeqCst);
        }
        workers.iter().for_each(|worker| worker.desk.trigger.bell.ring());

        let handle = Handle(Arc::new(Shared {
            situation: watch::Sender::new(Situation { application: application.id, state: State::Running }),
            request: application.project.request.clone(),
            crew: RwLock::new(Crew { application, workers, forces: Mutex::default(), history: Default::default() }),
            operations: Mutex::new(placement),
            errands: errand::Counter::default(),
            fault: Mutex::default(),
            keeper: Keeper::default(),
            notices: loaded.notices,
            ending: AtomicBool::new(false),
            end: Bell::default(),
            common,
            arena,
            health,
            watchdog,
            folder,
            options,
        }));
        let mut controller = Self { handle, threads: Vec::new() };
        for (name, work) in [("faults", Handle::announce_faults as fn(&Handle)), ("retention", Handle::keep_saving)] {
            let handle = controller.handle();
            controller
                .threads
                .push(std::thread::Builder::new().name(name.into()).spawn(move || work(&handle)).map_err(failed)?);
        }
        Ok(controller)
    }

    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    /// Stops the tasks for good and sets the outputs safe. Front doors can still read and write while they close.
    pub fn halt(&self) {
        self.handle.0.ending.store(true, Ordering::SeqCst);
        if let Ok(crew) = self.handle.crew() {
            // An endless loop with a generous watchdog must not keep the process from ending.
            let limits = crew.workers.iter().zip(&crew.application.policies);
            limits.for_each(|(worker, policy)| worker.leash.set_limit(policy.watchdog.min(Duration::from_secs(2))));
        }
        let _operation = self.handle.0.operations.lock();
        let _ = self.handle.crew().map(|crew| self.handle.halt(&crew));
    }
}

impl Drop for Controller {
    fn drop(&mut self) {
        let shared = &self.handle.0;
        self.halt();
        shared.end.ring();
        shared.common.alarm.ring();
        self.threads.drain(..).for_each(|thread| _ = thread.join());
        self.handle.save_retained();
        self.handle.fault();
        let workers = std::mem::take(&mut shared.crew.write().workers);
        let desks: Vec<_> = workers.into_iter().map(|worker| worker.desk.clone()).collect();
        let buses = desks.iter().filter_map(|desk| desk.seat.lock().take()).flat_map(|seat| seat.lane.io.buses);
        buses.filter_map(|bus| bus.hardware).for_each(|hardware| hardware.driver.stop());
    }
}

impl Handle {
    /// The program that runs now.
    pub fn application(&self) -> Arc<Application> {
        self.0.crew.read().application.clone()
    }

    pub fn state(&self) -> State {
        self.0.common.state()
    }

    /// Announces each online change and each change of state. Several in quick succession may come as one.
    pub fn subscribe(&self) -> watch::Receiver<Situation> {
        self.0.situation.subscribe()
    }

    /// Where a front door keeps its files.
    pub fn state_folder(&self) -> &StateFolder {
        &self.0.folder
    }

    /// The paths and options that the controller was started with, which `reload` uses by default.
    pub fn request(&self) -> &Request {
        &self.0.request
    }

    fn crew(&self) -> Result<RwLockReadGuard<'_, Crew>, Refusal> {
        Some(self.0.crew.read()).filter(|crew| !crew.workers.is_empty()).ok_or(Refusal::ShutDown)
    }

    /// The crew, if it still runs that application.
    fn crew_of(&self, application: u64) -> Result<RwLockReadGuard<'_, Crew>, Refusal> {
        Some(self.crew()?).filter(|crew| crew.application.id == application).ok_or(Refusal::ProgramChanged)
    }

    /// Has each of these lanes run `act` on its load between two scans, and returns the loads when all have.
    fn dispatch<T: Send + 'static>(
        &self,
        crew: &Crew,
        loads: impl IntoIterator<Item = (usize, T)>,
        act: fn(&mut T, Visit<'_>),
    ) -> Vec<T> {
        self.0.errands.dispatch(&self.0.common, loads.into_iter().map(|(lane, load)| (&*crew.workers[lane], load)), act)
    }

    fn announce(&self, application: Option<u64>) {
        self.0.situation.send_if_modified(|known| {
            let now = Situation { application: application.unwrap_or(known.application), state: self.state() };
            std::mem::replace(known, now) != now
        });
    }
}

impl From<String> for Refusal {
    fn from(message: String) -> Self {
        Self::Other(message)
    }
}

/// A worker for each of the application's lanes: the one of that name among `present`, or else a new one.
fn hire(
    application: &Application,
    present: &[Arc<Worker>],
    common: &Arc<Common>,
    watchdog: &Watchdog,
) -> std::io::Result<Vec<Arc<Worker>>> {
    let mut present = present.to_vec();
    let names = application.policies.iter().map(|policy| policy.name.as_str()).chain([""]);
    let worker = |name| match present.iter().position(|worker| worker.name.eq_ignore_ascii_case(name)) {
        Some(index) => Ok(present.remove(index)),
        None => Worker::spawn(name, common, watchdog).map(Arc::new),
    };
    names.map(worker).collect()
}

fn seats(
    application: &Arc<Application>,
    arena: &Arc<Arena>,
    workers: &[Arc<Worker>],
    health: &DeviceHealth,
) -> Vec<Seat> {
    let triggers: Vec<_> = workers.iter().map(|worker| worker.desk.trigger.clone()).collect();
    let mut lanes = Lane::build_all(application, arena, &triggers);
    bus::connect(application, &mut lanes, &triggers, health);
    lanes.into_iter().map(|lane| Seat { lane, application: application.clone(), peers: triggers.clone() }).collect()
}

/// During a pause: gives each worker its seat, with the lane's state published to the others.
fn take_seats(workers: &[Arc<Worker>], seats: impl IntoIterator<Item = Seat>) {
    for (worker, mut seat) in workers.iter().zip(seats) {
        seat.lane.arm(&worker.desk.trigger);
        seat.lane.publish();
        worker.desk.stamp_now();
        *worker.desk.seat.lock() = Some(seat);
    }
}

fn start_driver(application: &Application, bus: usize, workers: &[Arc<Worker>]) -> Result<Hardware, String> {
    let (section, wiring) = (&application.project.io[bus], &application.wiring.buses[bus]);
    let policy = &application.policies[wiring.task];
    let triggers: Vec<_> = wiring.events.iter().map(|&task| workers[task].desk.trigger.clone()).collect();
    let context = StartContext {
        period: fixed_interval(&application.image, wiring.task).map(|interval| Duration::from_nanos(interval as u64)),
        thread: ThreadHint { priority: policy.fifo_priority, cpus: policy.cpus.clone() },
        events: Arc::new(move |event: usize| triggers[event].fire()),
    };
    let driver = section.setup.start(context).map_err(|error| {
        let place = application.image.sources.position(application.project.span(section.span.clone()));
        format!("{place}: cannot start `{}`: {error}", section.name)
    })?;
    Ok(Hardware::new(driver, &section.mapping))
}
