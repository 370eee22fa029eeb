//! The folder that holds a controller's socket, retained data and certificates. One controller has it at a time.

use crate::project::{LOCK_FILE, Project};
use serde::{Deserialize, Serialize};
use std::fs::{self, DirBuilder, File, TryLockError};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use tracing::warn;

pub struct StateFolder {
    path: PathBuf,
    /// The kernel lets go of the lock however the process ends.
    _lock: File,
}

/// Which program ran last, so that a restart can tell when it brings back another.
#[derive(Serialize, Deserialize)]
struct LastProgram {
    version: u32,
    checksum: String,
    paths: Vec<String>,
    /// It came by an online change or a rollback.
    online: bool,
}

const LAST_PROGRAM: &str = "program.json";

impl StateFolder {
    pub fn open(path: &Path) -> Result<Self, String> {
        let failed = |error| format!("cannot use {} as the state folder: {error}", path.display());
        DirBuilder::new().recursive(true).mode(0o700).create(path).map_err(failed)?;
        let lock = File::options().create(true).append(true).open(path.join(LOCK_FILE)).map_err(failed)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.into(), _lock: lock }),
            Err(TryLockError::Error(error)) => Err(failed(error)),
            Err(TryLockError::WouldBlock) => Err(format!(
                "another controller is running on the state folder {}; stop it, or choose another with --state-dir",
                path.display()
            )),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// Says so if this start undoes an online change.
    pub(super) fn compare_program(&self, project: &Project) -> Option<String> {
        let last: LastProgram = serde_json::from_slice(&fs::read(self.file(LAST_PROGRAM)).ok()?).ok()?;
        (last.version == 1 && last.online && last.checksum != project.checksum()).then(|| {
            let (was, paths, is) = (last.checksum, last.paths.join(" "), project.checksum());
            format!(
                "program {was}, loaded online from {paths}, was running before this start; the files give program {is}"
            )
        })
    }

    pub(super) fn note_program(&self, project: &Project, online: bool) {
        let last =
            LastProgram { version: 1, checksum: project.checksum(), paths: project.request.shown_paths(), online };
        let (next, path) = (self.file("program.new"), self.file(LAST_PROGRAM));
        let written = fs::write(&next, serde_json::to_vec(&last).unwrap_or_default());
        if let Err(error) = written.and_then(|()| fs::rename(&next, &path)) {
            warn!("cannot write {}: {error}", path.display());
        }
    }
}
