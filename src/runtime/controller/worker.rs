//! The thread that runs one lane. It outlives online changes for as long as its task keeps its name.

use super::common::{Common, State};
use super::errand::{self, Inbox, Mailbox};
use crate::jit::{Runner, THREAD_STACK_SIZE};
use crate::project::settings::Overrun;
use crate::runtime::application::Application;
use crate::runtime::fault::Cause;
use crate::runtime::lane::Lane;
use crate::runtime::os::{self, ThreadId};
use crate::runtime::release::{Schedule, Trigger};
use crate::runtime::statistics::Statistics;
use crate::runtime::watchdog::{Leash, Watchdog};
use gantry_grammar::literal::MILLISECOND;
use parking_lot::Mutex;
use std::io;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering, fence};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

/// Dropping it ends the thread, which must not be held at the gate then.
pub struct Worker {
    pub name: String,
    pub desk: Arc<Desk>,
    pub mailbox: Mailbox,
    pub thread: ThreadId,
    pub leash: Arc<Leash>,
    pub realtime: AtomicBool,
    handle: Option<JoinHandle<()>>,
}

/// What the thread shares with others.
#[derive(Default)]
pub struct Desk {
    pub trigger: Arc<Trigger>,
    /// The thread locks it inside the gate, and others only during a pause, so nobody ever waits for it.
    pub seat: Mutex<Option<Seat>>,
    pub statistics: Statistics,
    /// When the lane's data last changed, in nanoseconds since 1970.
    pub stamp: AtomicI64,
    /// Odd while the thread may be changing the lane's data.
    sequence: AtomicU64,
    retired: AtomicBool,
}

pub struct Seat {
    pub lane: Lane,
    pub application: Arc<Application>,
    /// The triggers of all tasks, to wake them on a fault.
    pub peers: Vec<Arc<Trigger>>,
}

/// How often programs with no task serve their drivers while they do not run.
const IDLE_INTERVAL: i64 = 10 * MILLISECOND;

impl Worker {
    /// The thread does nothing until it has a seat and its bell rings.
    pub fn spawn(name: &str, common: &Arc<Common>, watchdog: &Watchdog) -> io::Result<Self> {
        let (desk, (mailbox, inbox)) = (Arc::new(Desk::default()), errand::channel());
        let (sender, receiver) = mpsc::sync_channel(1);
        let (theirs, common, scans) = (desk.clone(), common.clone(), !name.is_empty());
        let builder = std::thread::Builder::new().name(if scans { name } else { "exchange" }.into());
        let handle = builder.stack_size(THREAD_STACK_SIZE + (256 << 10)).spawn(move || {
            if scans {
                prepare_stack();
            }
            os::wake_promptly();
            theirs.statistics.latency.clear();
            theirs.statistics.execution.clear();
            let runner = Runner::new();
            let _ = sender.send((ThreadId::current(), runner.interrupter()));
            drop(sender);
            let schedule = Schedule::default();
            Thread { desk: &theirs, common: &common, inbox, runner, schedule, now: 0, driving: true }.run();
        })?;
        let (thread, interrupter) = receiver.recv().map_err(io::Error::other)?;
        let (leash, realtime) = (watchdog.watch(interrupter), AtomicBool::new(false));
        Ok(Self { name: name.into(), desk, mailbox, thread, leash, realtime, handle: Some(handle) })
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.desk.retired.store(true, Ordering::SeqCst);
        self.desk.trigger.bell.ring();
        let _ = self.handle.take().map(JoinHandle::join);
    }
}

impl Desk {
    /// Runs `read` on the calling thread. Returns the lane's stamp if the lane changed nothing meanwhile.
    pub fn peek(&self, read: impl FnOnce()) -> Option<i64> {
        let before = Some(self.sequence.load(Ordering::Acquire)).filter(|sequence| sequence % 2 == 0)?;
        read();
        let stamp = self.stamp.load(Ordering::Relaxed);
        fence(Ordering::Acquire);
        (self.sequence.load(Ordering::Relaxed) == before).then_some(stamp)
    }

    pub fn stamp_now(&self) {
        self.stamp.store(os::wall_clock(), Ordering::Relaxed);
    }

    fn begin_changes(&self) {
        self.sequence.store(self.sequence.load(Ordering::Relaxed) + 1, Ordering::Relaxed);
        fence(Ordering::Release);
    }

    fn end_changes(&self) {
        self.sequence.store(self.sequence.load(Ordering::Relaxed) + 1, Ordering::Release);
    }
}

struct Thread<'a> {
    desk: &'a Desk,
    common: &'a Common,
    inbox: Inbox,
    runner: Runner,
    schedule: Schedule,
    /// The time that the last scan saw.
    now: i64,
    /// The drivers may hold outputs other than the safe ones.
    driving: bool,
}

impl Thread<'_> {
    fn run(mut self) {
        let (desk, common, mut unscheduled, mut pauses) = (self.desk, self.common, false, 0);
        loop {
            let seen = desk.trigger.bell.rings();
            if desk.retired.load(Ordering::SeqCst) {
                return;
            }
            // A pause delays a task without its waiting at the gate, too, when the two share a CPU.
            let earlier_pauses = std::mem::replace(&mut pauses, common.gate.enter(unscheduled));
            let paused = earlier_pauses != pauses;
            let mut seat = desk.seat.lock();
            let is_unscheduled =
                |seat: &Seat| seat.lane.image.tasks.get(seat.lane.index).is_some_and(|it| it.priority.is_none());
            unscheduled = seat.as_ref().is_some_and(is_unscheduled);
            let next = seat.as_mut().and_then(|seat| self.attend(seat, unscheduled, paused));
            let at_once = unscheduled && common.state() == State::Running;
            drop(seat);
            common.gate.leave();
            if at_once { std::thread::yield_now() } else { desk.trigger.bell.wait(seen, next) }
        }
    }

    /// Does what is due, and returns the time of the next release.
    fn attend(&mut self, seat: &mut Seat, unscheduled: bool, paused: bool) -> Option<i64> {
        let (desk, trigger, woke) = (self.desk, &self.desk.trigger, os::monotonic());
        let interval = || if unscheduled { IDLE_INTERVAL } else { trigger.interval() };
        self.schedule.next(interval(), woke.max(self.common.epoch.load(Ordering::Relaxed)));
        let periodic = self.schedule.take(woke).filter(|_| !trigger.level());
        let release = match (trigger.take_event(), periodic) {
            _ if unscheduled && self.common.state() == State::Running => Some((woke, 0)),
            (event, periodic) => event.or(periodic),
        };

        if release.is_some() || self.inbox.has_errands() || seat.lane.io.has_urgent_inputs() {
            desk.begin_changes();
            // In this order, a write that a refreshed copy shows has reached this lane's queue too.
            seat.lane.refresh();
            self.inbox.serve(self.common, desk, &mut seat.lane);
            match release {
                // A release that an online change made late is no fault of the task's.
                Some((time, missed)) => self.cycle(seat, time, woke, missed, paused || unscheduled),
                None if seat.lane.io.has_urgent_inputs() => {
                    seat.lane.latch();
                    desk.stamp_now();
                    if self.common.state() == State::Running {
                        seat.lane.publish_scan();
                    }
                }
                None => {}
            }
            desk.end_changes();
        }
        if self.common.state() != State::Running && std::mem::take(&mut self.driving) {
            seat.lane.io.go_safe();
        }
        self.schedule.next(interval(), woke)
    }

    fn cycle(&mut self, seat: &mut Seat, release: i64, woke: i64, missed: u64, excused: bool) {
        let (common, statistics) = (self.common, &self.desk.statistics);
        let is_running = || common.state() == State::Running;
        if let Some((bus, device, health)) = seat.lane.io.read_buses().filter(|_| is_running()) {
            self.fault(seat, Cause::DeviceLost { bus, device, health });
        }
        seat.lane.latch();
        self.desk.stamp_now();
        self.note_overruns(seat, missed, excused);
        let mut scanned = false;
        if is_running() {
            self.now = self.now.max(common.clock(release));
            match seat.lane.scan(&mut self.runner, self.now) {
                Ok(()) => {
                    seat.lane.publish_scan();
                    scanned = true;
                }
                Err(trap) => self.fault(seat, Cause::Trap(trap)),
            }
        }
        self.driving = scanned && is_running();
        if self.driving {
            seat.lane.io.write_buses()
        } else {
            seat.lane.io.go_safe()
        }
        self.schedule.shift(seat.lane.io.release_correction());
        if scanned {
            let ended = os::monotonic();
            statistics.scans.add(1);
            statistics.latency.record(woke - release);
            statistics.execution.record(ended - woke);
            let periodic = self.desk.trigger.interval() > 0 && !self.desk.trigger.level();
            if let Some((_, missed)) = self.schedule.take(ended).filter(|_| periodic) {
                self.note_overruns(seat, missed + 1, excused);
            }
        }
    }

    fn note_overruns(&self, seat: &Seat, missed: u64, excused: bool) {
        if missed != 0 && self.common.state() == State::Running {
            self.desk.statistics.overruns.add(missed);
            if !excused && seat.application.policies[seat.lane.index].overrun == Overrun::Fault {
                self.fault(seat, Cause::Overrun { missed });
            }
        }
    }

    fn fault(&self, seat: &Seat, cause: Cause) {
        self.common.fault(&seat.application, seat.lane.index, cause);
        seat.peers.iter().for_each(|peer| peer.bell.ring());
    }
}

/// Makes the pages of the stack exist, so that no scan waits for one.
#[inline(never)]
fn prepare_stack() {
    let usual = [1u8; 128 << 10];
    let top = std::hint::black_box(&usual).as_ptr_range().end as usize;
    // Without the privilege, the part that scans usually need has been touched at least.
    let _ = os::lock_memory(top - THREAD_STACK_SIZE..top, true);
}
