//! Finds the source files under paths, each once and in a fixed order.

use super::{LOCK_FILE, LoadError, PROJECT_FILE, formats};
use crate::dialect::Dialect;
use gantry_grammar::Name;
use rustc_hash::FxHashSet;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Walk {
    found: Vec<Found>,
    /// Devices and inodes, so that links give neither duplicates nor loops.
    seen: FxHashSet<(u64, u64)>,
}

pub struct Found {
    pub path: PathBuf,
    pub origin: Origin,
    /// The user named this very file.
    pub named: bool,
}

/// What the project file says about a library's files.
#[derive(Clone, Default)]
pub struct Origin {
    pub dialect: Option<Dialect>,
    pub library: Option<Name>,
}

/// Where editors and build tools put copies of the sources.
const SKIPPED_FOLDERS: [&str; 10] = [
    "build",
    "target",
    "node_modules",
    "backup",
    "backups",
    "_backup",
    "_boot",
    "_compileinfo",
    "_libraries",
    "__macosx",
];
const BACKUP_ENDINGS: [&str; 7] = [".bak", ".backup", ".old", ".orig", "_backup", "_bak", " - copy"];

impl Walk {
    pub fn add(&mut self, path: &Path, origin: &Origin) -> Result<(), LoadError> {
        self.visit(path, origin, true)
    }

    pub fn finish(self) -> Vec<Found> {
        self.found
    }

    fn visit(&mut self, path: &Path, origin: &Origin, named: bool) -> Result<(), LoadError> {
        let metadata = fs::metadata(path).map_err(|error| LoadError::new(path, error))?;
        if !(named || metadata.is_dir() || metadata.is_file()) || !self.seen.insert((metadata.dev(), metadata.ino())) {
            return Ok(());
        }
        if !metadata.is_dir() {
            self.found.push(Found { path: path.into(), origin: origin.clone(), named });
            return Ok(());
        }
        let entries = fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut entries: Vec<PathBuf> = entries.map_err(|error| LoadError::new(path, error))?;
        entries.sort();
        entries.iter().filter(|entry| is_wanted(entry)).try_for_each(|entry| self.visit(entry, origin, false))
    }
}

fn is_wanted(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    if name.starts_with(['.', '~', '#']) {
        return false;
    }
    if path.is_dir() {
        let belongs_elsewhere = path.join(LOCK_FILE).exists() || path.join(PROJECT_FILE).exists();
        return !belongs_elsewhere && !SKIPPED_FOLDERS.contains(&name.as_str());
    }
    // `pump_backup.st` is a copy only if `pump.st` is there too.
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let is_copy = |ending: &&str| {
        let Some((original, end)) = stem.split_at_checked(stem.len().saturating_sub(ending.len())) else {
            return false;
        };
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        end.eq_ignore_ascii_case(ending) && path.with_file_name(format!("{original}.{extension}")).exists()
    };
    formats::is_source(path) && !BACKUP_ENDINGS.iter().any(is_copy)
}
