//! Runs an application in virtual time, on the calling thread, touching no hardware.

use super::application::Application;
use super::fault::{Cause, FaultReport};
use super::lane::Lane;
use super::release::{Schedule, Trigger};
use super::selection::Selection;
use super::watchdog::{Leash, Watchdog};
use crate::image::{Location, Patch};
use crate::jit::{Arena, Runner};
use gantry_grammar::literal::MILLISECOND;
use std::io;
use std::sync::Arc;

/// Time starts at 0 and is counted in nanoseconds.
pub struct Simulation {
    application: Arc<Application>,
    arena: Arc<Arena>,
    lanes: Vec<Lane>,
    /// By priority, then as declared.
    tasks: Vec<Simulated>,
    /// The task whose releases are counted as scans, chosen at the first instant.
    pace: Option<usize>,
    /// Stands in for those releases while there are none.
    tick: Schedule,
    now: i64,
    scans: u64,
    runner: Runner,
    leash: Arc<Leash>,
    _watchdog: Watchdog,
}

/// Where `Simulation::run` stops. It stops at whichever comes first.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    /// Nothing is run at this time or later.
    pub before: i64,
    /// A count of the fastest cyclic task's releases since time 0.
    pub scans: u64,
}

struct Simulated {
    lane: usize,
    trigger: Arc<Trigger>,
    schedule: Schedule,
    /// Programs with no task run once at each release of the fastest task.
    unscheduled: bool,
    due: bool,
    /// When it last ran. It runs at most once an instant, or tasks that release each other would stop the clock.
    ran: Option<i64>,
}

const DEFAULT_TICK: i64 = 10 * MILLISECOND;

impl Simulation {
    pub fn new(application: Arc<Application>) -> io::Result<Self> {
        let image = &application.image;
        let arena = Arc::new(Arena::new(&image.memory.initial)?);
        let triggers: Vec<Arc<Trigger>> = image.tasks.iter().map(|_| Arc::default()).collect();
        let lanes = Lane::build_all(&application, &arena, &triggers);
        let simulated = |(lane, trigger): (usize, Arc<Trigger>)| {
            lanes[lane].arm(&trigger);
            let unscheduled = image.tasks[lane].priority.is_none();
            Simulated { lane, trigger, schedule: Schedule::default(), unscheduled, due: false, ran: None }
        };
        let mut tasks: Vec<Simulated> = triggers.into_iter().enumerate().map(simulated).collect();
        tasks.sort_by_key(|task| image.tasks[task.lane].priority.map_or(u64::MAX, u64::from));
        let (runner, (watchdog, _)) = (Runner::new(), Watchdog::start()?);
        let (leash, tick) = (watchdog.watch(runner.interrupter()), Schedule::default());
        Ok(Self {
            application,
            arena,
            lanes,
            tasks,
            pace: None,
            tick,
            now: 0,
            scans: 0,
            runner,
            leash,
            _watchdog: watchdog,
        })
    }

    pub fn now(&self) -> i64 {
        self.now
    }

    /// The releases of the fastest cyclic task so far.
    pub fn scans(&self) -> u64 {
        self.scans
    }

    /// Writes before the scans at `time`. Run everything before that time first.
    pub fn write(&mut self, time: i64, patches: &[Patch]) {
        self.now = self.now.max(time);
        patches.iter().for_each(|patch| patch.apply(&self.arena));
        if self.has_begun() {
            self.lanes.iter_mut().for_each(Lane::publish);
        }
    }

    /// For code that runs between the instants, as a test's does.
    pub fn arena(&self) -> &Arc<Arena> {
        &self.arena
    }

    /// Brings a task's private copies up to date without running it.
    pub fn refresh(&mut self, task: usize) {
        self.lanes[task].refresh();
    }

    /// The bytes of the selected values, each at its `Selection::span`.
    pub fn read(&self, selection: &Selection) -> Vec<u8> {
        let mut bytes = vec![0; selection.size];
        selection.parts.iter().for_each(|part| part.gather(&self.arena, &mut bytes));
        bytes
    }

    /// A value as an IEC literal.
    pub fn value(&self, location: Location) -> String {
        self.application.image.format_value(location.ty, &self.read(&Selection::new(&self.application, [location])))
    }

    pub fn run(&mut self, limit: Limit) -> Result<(), Box<FaultReport>> {
        while self.step(limit)? {
            self.run_alone(limit)?;
        }
        Ok(())
    }

    /// Runs the scans of the next instant that has any. Returns false, and does nothing, if that is past the limit.
    pub fn step(&mut self, limit: Limit) -> Result<bool, Box<FaultReport>> {
        if self.scans >= limit.scans || self.now >= limit.before {
            return Ok(false);
        }
        if !self.has_begun() {
            self.begin();
        }
        let Some(now) = self.next_instant().filter(|&instant| instant < limit.before) else { return Ok(false) };
        self.now = now;
        let beat = self.tick.take(now).is_some();
        self.scans += u64::from(beat);
        for task in &mut self.tasks {
            task.due = task.schedule.take(now).is_some() && !task.trigger.level() || task.unscheduled && beat;
        }
        let ready = |task: &&mut Simulated| task.ran != Some(now) && (task.due || task.trigger.has_event());
        while let Some(task) = self.tasks.iter_mut().find(ready) {
            task.trigger.take_event();
            task.ran = Some(now);
            let lane = &mut self.lanes[task.lane];
            self.leash.set_limit(self.application.policies[task.lane].watchdog);
            lane.refresh();
            lane.latch();
            if let Err(trap) = lane.scan(&mut self.runner, now) {
                return Err(Box::new(FaultReport::new(&self.application, &self.arena, task.lane, &Cause::Trap(trap))));
            }
            lane.publish_scan();
        }
        Ok(true)
    }

    fn has_begun(&self) -> bool {
        self.pace.is_some()
    }

    /// What was written at time 0 counts as the initial state, so it gives no edge of its own.
    fn begin(&mut self) {
        self.lanes.iter_mut().for_each(Lane::publish);
        let cyclic = self.tasks.iter().enumerate().filter(|(_, task)| task.trigger.interval() > 0);
        self.pace = Some(cyclic.min_by_key(|(_, task)| task.trigger.interval()).map_or(usize::MAX, |(index, _)| index));
    }

    fn next_instant(&mut self) -> Option<i64> {
        let now = self.now;
        let pace = self.pace.and_then(|pace| self.tasks.get(pace)).map(|task| task.trigger.interval());
        let tick = self.tick.next(pace.filter(|&interval| interval > 0).unwrap_or(DEFAULT_TICK), now);
        let releases = self.tasks.iter_mut().filter_map(|task| {
            let release = task.schedule.next(task.trigger.interval(), now);
            if task.trigger.has_event() && task.ran != Some(now) { Some(now) } else { release }
        });
        releases.chain(tick).min()
    }

    /// The usual case of a single cyclic task, with nothing between its scans.
    fn run_alone(&mut self, limit: Limit) -> Result<(), Box<FaultReport>> {
        if !self.lanes.iter().all(Lane::is_solitary) {
            return Ok(());
        }
        let [task] = &mut self.tasks[..] else { return Ok(()) };
        let (interval, lane) = (task.trigger.interval(), &mut self.lanes[task.lane]);
        if interval <= 0 || task.ran != Some(self.now) {
            return Ok(());
        }
        let count = (limit.scans - self.scans).min(((limit.before - 1 - self.now) / interval) as u64);
        let mut now = self.now;
        for done in 1..=count {
            now += interval;
            if let Err(trap) = lane.scan(&mut self.runner, now) {
                (self.now, self.scans) = (now, self.scans + done);
                return Err(Box::new(FaultReport::new(&self.application, &self.arena, task.lane, &Cause::Trap(trap))));
            }
        }
        (self.now, self.scans, task.ran) = (now, self.scans + count, Some(now));
        task.schedule.take(now);
        self.tick.take(now);
        Ok(())
    }
}
