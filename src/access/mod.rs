//! Who may do what, and the record of what they did. It knows no protocol, so all front doors can share it.

mod audit;
mod slowdown;
mod users;

pub use audit::{AuditLog, Deed};
pub use users::{User, Users};

use serde::{Deserialize, Serialize};
use slowdown::Slowdown;
use std::fs::{self, DirBuilder, File};
use std::io::{self, Write};
use std::net::IpAddr;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::Path;

/// The users and the audit log of one state folder. A controller has one, so that failed logins add up.
pub struct Access {
    pub users: Users,
    pub audit: AuditLog,
    slowdown: Slowdown,
}

/// Each may do all that the ones before it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// Reads
    Viewer,
    /// Also writes variables
    Operator,
    /// Also starts, stops and resets; on the web page also forces, and changes the program
    Engineer,
}

/// Proof that someone knew a user's password.
#[derive(Clone, PartialEq, Eq)]
pub struct Login {
    name: String,
    hash: String,
}

impl Access {
    pub fn new(state_folder: &Path) -> Self {
        Self { users: Users::new(state_folder), audit: AuditLog::new(state_folder), slowdown: Slowdown::default() }
    }

    /// Checks a password, and logs the attempt. It blocks, for seconds after repeated failures from that address.
    pub fn log_in(&self, door: &str, from: IpAddr, name: &str, password: &[u8]) -> Option<Login> {
        let user = self.slowdown.attempt(from, name, || self.users.verify(name, password));
        let result = if user.is_some() { "accepted" } else { "refused" };
        let deed = Deed { action: "login", target: String::new(), value: String::new(), result: result.into() };
        self.audit.record(door, from, Some(name), [deed]);
        user.map(|user| Login { name: user.name, hash: user.hash })
    }

    /// The user's role now. `None` once the user has been removed or has another password.
    pub fn role(&self, login: &Login) -> Option<Role> {
        self.users.find(&login.name).filter(|user| user.hash == login.hash).map(|user| user.role)
    }
}

impl Login {
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl std::fmt::Display for Role {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(["viewer", "operator", "engineer"][*self as usize])
    }
}

/// Replaces a file, all at once, with one that only its owner can read.
pub fn write_private(path: &Path, contents: &[u8]) -> Result<(), String> {
    static NEXT: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
    let number = NEXT.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
    let next = path.with_extension(format!("{}-{number}.new", std::process::id()));
    let write = || -> io::Result<()> {
        let folder = path.parent().unwrap_or(Path::new("."));
        make_private_folder(folder)?;
        let mut file = File::options().write(true).create(true).truncate(true).mode(0o600).open(&next)?;
        file.write_all(contents)?;
        file.sync_all()?;
        inherit_owner(&next)?;
        fs::rename(&next, path)?;
        File::open(folder)?.sync_all()
    };
    write().map_err(|error| {
        let _ = fs::remove_file(&next);
        format!("cannot write {}: {error}", path.display())
    })
}

fn make_private_folder(path: &Path) -> io::Result<()> {
    if path.as_os_str().is_empty() || path.is_dir() {
        return Ok(());
    }
    path.parent().map_or(Ok(()), make_private_folder)?;
    DirBuilder::new().recursive(true).mode(0o700).create(path)?;
    inherit_owner(path)
}

/// What root makes in a service's state folder must stay readable by that service.
fn inherit_owner(path: &Path) -> io::Result<()> {
    match path.parent().and_then(|parent| parent.metadata().ok()) {
        Some(parent) if parent.uid() != 0 && path.metadata()?.uid() == 0 => {
            std::os::unix::fs::lchown(path, Some(parent.uid()), Some(parent.gid()))
        }
        _ => Ok(()),
    }
}
