//! The file of users. Commands change it while a controller runs, so it is read again whenever it has changed.

use super::{Role, make_private_folder, write_private};
use argon2::{Argon2, PasswordHasher, PasswordVerifier};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use tracing::error;

pub struct Users {
    folder: PathBuf,
    known: Mutex<(Option<FileStamp>, Vec<User>)>,
    /// A hash takes 19 MiB and a core, so only one is made at a time.
    hashing: Mutex<()>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct User {
    pub name: String,
    pub role: Role,
    /// Argon2id, in the PHC format.
    pub(super) hash: String,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u32,
    #[serde(default)]
    users: Vec<User>,
}

type FileStamp = (u64, i64, i64, u64);

const FILE: &str = "users.json";
const VERSION: u32 = 1;
const PASSWORD_LENGTHS: std::ops::RangeInclusive<usize> = 8..=128;

impl Users {
    pub fn new(state_folder: &Path) -> Self {
        Self { folder: state_folder.into(), known: Mutex::default(), hashing: Mutex::default() }
    }

    pub fn list(&self) -> Result<Vec<User>, String> {
        let path = self.folder.join(FILE);
        let failed = |problem: &dyn std::fmt::Display| format!("cannot read {}: {problem}", path.display());
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            other => other.map_err(|error| failed(&error))?,
        };
        let stored: Stored = serde_json::from_slice(&bytes).map_err(|error| failed(&error))?;
        if stored.version != VERSION {
            return Err(failed(&format!("it has version {}, and this Gantry knows {VERSION}", stored.version)));
        }
        Ok(stored.users)
    }

    pub fn add(&self, name: &str, role: Role, password: &str) -> Result<(), String> {
        let allowed = |character: char| character.is_alphanumeric() || "._-@".contains(character);
        if !(1..=64).contains(&name.chars().count()) || !name.chars().all(allowed) {
            return Err("a user's name has 1 to 64 letters, digits or any of `. _ - @`".into());
        }
        let hash = hash(password)?;
        self.change(|users| match position(users, name) {
            Ok(_) => Err(format!("the user `{name}` exists already")),
            Err(_) => {
                users.push(User { name: name.into(), role, hash });
                Ok(())
            }
        })
    }

    pub fn remove(&self, name: &str) -> Result<(), String> {
        self.change(|users| position(users, name).map(|index| drop(users.remove(index))))
    }

    pub fn set_password(&self, name: &str, password: &str) -> Result<(), String> {
        let hash = hash(password)?;
        self.change(|users| position(users, name).map(|index| users[index].hash = hash))
    }

    pub fn set_role(&self, name: &str, role: Role) -> Result<(), String> {
        self.change(|users| position(users, name).map(|index| users[index].role = role))
    }

    /// A file that cannot be read lets nobody in.
    pub(super) fn find(&self, name: &str) -> Option<User> {
        let stamp = self.folder.join(FILE).metadata().ok().map(|it| (it.ino(), it.ctime(), it.ctime_nsec(), it.len()));
        let mut known = self.known.lock();
        if known.0 != stamp {
            *known = (stamp, self.list().inspect_err(|problem| error!("{problem}")).unwrap_or_default());
        }
        known.1.iter().find(|user| user.name == name).cloned()
    }

    pub(super) fn verify(&self, name: &str, password: &[u8]) -> Option<User> {
        let _turn = self.hashing.lock();
        let Some(user) = self.find(name) else {
            // As slow as for a user who exists, so that the time does not tell which do.
            let _ = std::hint::black_box(Argon2::default().hash_password(password));
            return None;
        };
        Argon2::default().verify_password(password, user.hash.as_str()).is_ok().then_some(user)
    }

    fn change(&self, edit: impl FnOnce(&mut Vec<User>) -> Result<(), String>) -> Result<(), String> {
        let failed = |error| format!("cannot use {} as the state folder: {error}", self.folder.display());
        make_private_folder(&self.folder).map_err(failed)?;
        // Of two commands at once, neither may lose the other's change.
        let lock = File::open(&self.folder).map_err(failed)?;
        lock.lock().map_err(failed)?;
        let mut users = self.list()?;
        edit(&mut users)?;
        let text = serde_json::to_string_pretty(&Stored { version: VERSION, users }).map_err(|it| it.to_string())?;
        write_private(&self.folder.join(FILE), (text + "\n").as_bytes())
    }
}

fn position(users: &[User], name: &str) -> Result<usize, String> {
    users.iter().position(|user| user.name == name).ok_or_else(|| format!("there is no user `{name}`"))
}

fn hash(password: &str) -> Result<String, String> {
    if !PASSWORD_LENGTHS.contains(&password.chars().count()) {
        return Err(format!("a password has {} to {} characters", PASSWORD_LENGTHS.start(), PASSWORD_LENGTHS.end()));
    }
    let hash = Argon2::default().hash_password(password.as_bytes());
    hash.map(|hash| hash.to_string()).map_err(|error| format!("cannot hash the password: {error}"))
}
