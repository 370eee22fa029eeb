//! Work that an ordinary thread has a scan thread do between two scans.
//!
//! The scan thread never waits for the asker, and frees nothing: the asker keeps its errand until it is done.

use super::common::Common;
use super::worker::{Desk, Worker};
use crate::runtime::lane::Lane;
use crate::runtime::os::Bell;
use parking_lot::Mutex;
use rtrb::{Consumer, Producer, RingBuffer};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

/// What an errand finds on the scan thread.
pub struct Visit<'a> {
    pub lane: &'a mut Lane,
    pub desk: &'a Desk,
    /// All lanes serve errands in the order of these numbers.
    pub number: u64,
}

/// The askers' end of a worker's queue.
pub struct Mailbox {
    queue: Mutex<Producer<Letter>>,
    progress: Arc<Progress>,
}

/// The scan thread's end.
pub struct Inbox {
    queue: Consumer<Letter>,
    progress: Arc<Progress>,
}

/// Lets one thread at a time post errands.
#[derive(Default)]
pub struct Counter(Mutex<u64>);

type Letter = (u64, Arc<dyn Errand>);

#[derive(Default)]
struct Progress {
    served: AtomicU64,
    bell: Bell,
}

trait Errand: Send + Sync {
    fn run(&self, visit: Visit<'_>);
}

struct Job<T> {
    /// Only the scan thread locks it.
    load: Mutex<T>,
    act: fn(&mut T, Visit<'_>),
}

pub fn channel() -> (Mailbox, Inbox) {
    let ((producer, consumer), progress) = (RingBuffer::new(64), Arc::new(Progress::default()));
    (Mailbox { queue: Mutex::new(producer), progress: progress.clone() }, Inbox { queue: consumer, progress })
}

impl Counter {
    /// Has each worker run `act` on its load, waits until all have, and returns the loads. A worker that is between
    /// scans is woken for it. No worker may be named twice.
    pub fn dispatch<'a, T: Send + 'static>(
        &self,
        common: &Common,
        loads: impl IntoIterator<Item = (&'a Worker, T)>,
        act: fn(&mut T, Visit<'_>),
    ) -> Vec<T> {
        let job = |(worker, load)| (worker, Arc::new(Job { load: Mutex::new(load), act }));
        let jobs: Vec<(&Worker, _)> = loads.into_iter().map(job).collect();
        let mut counter = self.0.lock();
        *counter += 1;
        let number = *counter;
        for (Worker { mailbox, .. }, job) in &jobs {
            mailbox.progress.bell.wait_until(None, || mailbox.queue.lock().push((number, job.clone())).is_ok());
        }
        common.posted.store(number, SeqCst);
        drop(counter);
        jobs.iter().for_each(|(worker, _)| worker.desk.trigger.bell.ring());
        let finish = |(worker, job): (&Worker, Arc<Job<T>>)| {
            let progress = &worker.mailbox.progress;
            progress.bell.wait_until(None, || progress.served.load(SeqCst) >= number);
            Arc::into_inner(job).map(|job| job.load.into_inner())
        };
        jobs.into_iter().filter_map(finish).collect()
    }
}

impl Inbox {
    pub fn has_errands(&self) -> bool {
        !self.queue.is_empty()
    }

    /// Serves what has been posted so far. Errands that come meanwhile cannot keep the thread from its scan.
    pub fn serve(&mut self, common: &Common, desk: &Desk, lane: &mut Lane) {
        let posted = common.posted.load(SeqCst);
        while self.queue.peek().is_ok_and(|(number, _)| *number <= posted) {
            let Ok((number, errand)) = self.queue.pop() else { break };
            errand.run(Visit { lane, desk, number });
            drop(errand);
            self.progress.served.store(number, SeqCst);
            self.progress.bell.ring();
        }
    }
}

impl<T: Send> Errand for Job<T> {
    fn run(&self, visit: Visit<'_>) {
        (self.act)(&mut self.load.lock(), visit);
    }
}
