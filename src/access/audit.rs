//! The audit log: one JSON object a line, in the state folder.

use crate::types::{TimeKind, text};
use parking_lot::Mutex;
use serde::Serialize;
use std::fs::{self, File};
use std::io::{self, Write};
use std::net::IpAddr;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use tracing::{error, info};

pub struct AuditLog {
    path: PathBuf,
    /// Whether the last entry was lost. Holding it is the turn to write.
    failing: Mutex<bool>,
}

/// Something that was done, or asked for and refused.
pub struct Deed {
    /// Such as `write`, `call` or `login`.
    pub action: &'static str,
    pub target: String,
    pub value: String,
    pub result: String,
}

#[derive(Serialize)]
struct Entry<'a> {
    version: u32,
    time: &'a str,
    door: &'a str,
    from: IpAddr,
    user: Option<String>,
    action: &'a str,
    target: String,
    value: String,
    result: &'a str,
}

const FILE_SIZE: u64 = 16 << 20;
const OLD_FILES: u32 = 7;
const LONGEST_TEXT: usize = 4096;

impl AuditLog {
    pub fn new(state_folder: &Path) -> Self {
        Self { path: state_folder.join("audit.log"), failing: Mutex::default() }
    }

    /// `user` is `None` for an anonymous client. A full disk is reported, and does not keep operators from working.
    pub fn record(&self, door: &str, from: IpAddr, user: Option<&str>, deeds: impl IntoIterator<Item = Deed>) {
        let (time, mut lines) = (now(), Vec::new());
        for Deed { action, target, value, result } in deeds {
            let (user, target, value) = (user.map(shorten), shorten(&target), shorten(&value));
            let entry = Entry { version: 1, time: &time, door, from, user, action, target, value, result: &result };
            let _ = serde_json::to_writer(&mut lines, &entry);
            lines.push(b'\n');
        }
        let mut failing = self.failing.lock();
        let outcome = self.append(&lines);
        match (std::mem::replace(&mut *failing, outcome.is_err()), outcome) {
            (false, Err(problem)) => error!("cannot write {}, so entries are lost: {problem}", self.path.display()),
            (true, Ok(())) => info!("{} is written again", self.path.display()),
            _ => {}
        }
    }

    fn append(&self, lines: &[u8]) -> io::Result<()> {
        if self.path.metadata().is_ok_and(|file| file.len() >= FILE_SIZE) {
            let old = |number: u32| self.path.with_extension(format!("log.{number}"));
            (1..OLD_FILES).rev().for_each(|number| _ = fs::rename(old(number), old(number + 1)));
            fs::rename(&self.path, old(1))?;
        }
        let mut file = File::options().append(true).create(true).mode(0o600).open(&self.path)?;
        let length = file.metadata()?.len();
        // Half a line would spoil the next one too.
        file.write_all(lines).inspect_err(|_| _ = file.set_len(length))
    }
}

fn shorten(text: &str) -> String {
    if text.len() <= LONGEST_TEXT {
        text.into()
    } else {
        format!("{}…", &text[..text.floor_char_boundary(LONGEST_TEXT)])
    }
}

/// RFC 3339, in UTC, to the millisecond.
fn now() -> String {
    let milliseconds = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as i64;
    let mut literal = String::new();
    let _ = text::write_time(&mut literal, TimeKind::DateAndTime, false, milliseconds / 1000 * 1_000_000_000);
    let (date, clock) = literal.trim_start_matches("DT#").rsplit_once('-').unwrap_or_default();
    format!("{date}T{clock}.{:03}Z", milliseconds % 1000)
}
