//! Slows password guessing. Failures count against an address, so that nobody can lock a user out from elsewhere.

use parking_lot::Mutex;
use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

#[derive(Default)]
pub struct Slowdown {
    addresses: Mutex<HashMap<IpAddr, Arc<Mutex<Failures>>>>,
}

/// When, and with which name.
#[derive(Default)]
struct Failures(Vec<(Instant, String)>);

const MEMORY: Duration = Duration::from_secs(600);
/// The wait before an attempt, by the number of failures before it. The last holds from there on.
const WAITS_MS: [u64; 7] = [0, 0, 0, 250, 500, 1000, 2000];
/// An attempt that would queue behind others for longer is refused unchecked.
const PATIENCE: Duration = Duration::from_secs(20);

impl Slowdown {
    /// Attempts from one address take turns. The wait comes first, so hanging up early tells nothing.
    pub fn attempt<T>(&self, from: IpAddr, name: &str, check: impl FnOnce() -> Option<T>) -> Option<T> {
        let failures = {
            let mut addresses = self.addresses.lock();
            addresses.retain(|_, failures| Arc::get_mut(failures).is_none_or(|it| it.get_mut().recent() > 0));
            addresses.entry(from).or_default().clone()
        };
        let mut failures = failures.try_lock_for(PATIENCE)?;
        std::thread::sleep(Duration::from_millis(WAITS_MS[failures.recent().min(WAITS_MS.len() - 1)]));
        let (outcome, name) = (check(), name.chars().take(64).collect::<String>());
        match outcome {
            // Logging in as one user does not excuse guesses at another's password.
            Some(_) => failures.0.retain(|failure| failure.1 != name),
            None => failures.0.push((Instant::now(), name)),
        }
        outcome
    }
}

impl Failures {
    fn recent(&mut self) -> usize {
        self.0.retain(|failure| failure.0.elapsed() < MEMORY);
        self.0.len()
    }
}
