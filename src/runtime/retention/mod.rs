//! Retained data on disk: loading it into a program that may have been edited, and replacing it atomically.

mod snapshot;

use super::application::Application;
use super::layout::Keep;
use super::migration::{Fate, Migration, Source};
use super::selection::Selection;
use super::state_folder::StateFolder;
use crate::jit::Arena;
use gantry_grammar::literal::MILLISECOND;
use snapshot::{Index, Snapshot};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::sync::Arc;
use tracing::{error, info, warn};

const CURRENT: &str = "retain.dat";
/// Complete before it takes the place of the current one.
const NEXT: &str = "retain.new";
const PREVIOUS: &str = "retain.previous";

/// Saves one application's retained data.
pub struct Archive {
    pub selection: Arc<Selection>,
    index: Vec<u8>,
    saved: Option<Vec<u8>>,
}

/// What `load` found.
#[derive(Default)]
pub struct Loaded {
    /// Where the program's clock carries on, so that retained timers do.
    pub clock: i64,
    /// What the operator should know, such as that a file was damaged.
    pub notices: Vec<String>,
}

/// Loads the newest good snapshot into an arena that holds initial values. With `cold`, only PERSISTENT data.
pub fn load(
    folder: &StateFolder,
    application: &Application,
    arena: &Arena,
    cold: bool,
    allow_loss: bool,
) -> Result<Loaded, String> {
    let mut notices = Vec::new();
    let Some((path, Snapshot { layout, arena: bytes, clock })) = newest(folder, &mut notices)? else {
        return Ok(Loaded { clock: 0, notices });
    };
    let least = if cold { Keep::Persistent } else { Keep::Retain };
    let mut migration =
        Migration::restore(Arc::new(layout), application.image.clone(), application.layout().clone(), least);
    let problems = migration.run(Source::Bytes(&bytes), arena);
    let mut losses = migration.losses(&problems);
    if !losses.is_empty() && !allow_loss {
        return Err(format!(
            "the program cannot keep some values that {} holds:\n  {}\nstart with --allow-loss to give them their initial values",
            path.display(),
            losses.join("\n  ")
        ));
    }
    let removed = migration.notes.iter().filter(|note| note.fate == Fate::Lost);
    losses.extend(removed.map(|note| format!("{}: the program no longer has it", note.name)));
    if !losses.is_empty() {
        let copy = unused_name(folder, "retain.before-edit");
        let kept = fs::copy(&path, &copy).map_or_else(
            |error| format!("no copy could be made: {error}"),
            |_| format!("{} is a copy", copy.display()),
        );
        let notice = format!("retained values were lost ({kept}): {}", losses[..losses.len().min(20)].join("; "));
        warn!("{notice}");
        notices.push(notice);
    }
    migration.nulled(&problems).iter().for_each(|line| warn!("{line}"));
    info!("loaded {} data from {}", if cold { "PERSISTENT" } else { "retained" }, path.display());
    // Whole milliseconds, so that timers go on showing round times.
    Ok(Loaded { clock: (clock / MILLISECOND + 1) * MILLISECOND, notices })
}

impl Archive {
    pub fn new(application: &Application) -> Self {
        let index = Index::of(application.layout());
        let selection = Arc::new(Selection::of_ranges(application, index.ranges.iter().cloned()));
        Self { selection, index: serde_json::to_vec(&index).unwrap_or_default(), saved: None }
    }

    /// Writes a reading of the selection unless it is on disk already, and tells whether it did.
    pub fn save(&mut self, folder: &StateFolder, data: Vec<u8>, clock: i64) -> Result<bool, String> {
        let (current, next) = (folder.file(CURRENT), folder.file(NEXT));
        if self.saved.as_ref() == Some(&data) || self.selection.is_empty() && !current.exists() {
            return Ok(false);
        }
        let write = || {
            let mut file = File::create(&next)?;
            file.write_all(&snapshot::encode(&self.index, &data, clock))?;
            file.sync_all()?;
            // If the process dies between the two, `newest` takes the next file.
            ignore_missing(fs::rename(&current, folder.file(PREVIOUS)))?;
            fs::rename(&next, &current)?;
            File::open(folder.path())?.sync_all()
        };
        write().map_err(|error| format!("cannot save retained data in {}: {error}", current.display()))?;
        self.saved = Some(data);
        Ok(true)
    }
}

fn newest(folder: &StateFolder, notices: &mut Vec<String>) -> Result<Option<(PathBuf, Snapshot)>, String> {
    for name in [CURRENT, NEXT, PREVIOUS] {
        let path = folder.file(name);
        let failed = |error: io::Error| format!("cannot load retained data from {}: {error}", path.display());
        if name == NEXT && !path.is_file() {
            continue;
        }
        let Some(file) = ignore_missing(fs::read(&path)).map_err(failed)? else { continue };
        match snapshot::decode(&file) {
            Ok(snapshot) if name == NEXT => {
                // The next save would overwrite it.
                fs::rename(&path, folder.file(CURRENT)).map_err(failed)?;
                return Ok(Some((folder.file(CURRENT), snapshot)));
            }
            Ok(snapshot) => return Ok(Some((path, snapshot))),
            // A save that never finished replaced nothing.
            Err(_) if name == NEXT => {}
            Err(problem) => {
                let aside = unused_name(folder, "retain.damaged");
                fs::rename(&path, &aside).map_err(failed)?;
                let notice =
                    format!("{} is damaged: {problem}; it was set aside as {}", path.display(), aside.display());
                error!("{notice}");
                notices.push(notice);
            }
        }
    }
    if !notices.is_empty() {
        warn!("there is no good copy of the retained data, so the program starts from its initial values");
    }
    Ok(None)
}

fn unused_name(folder: &StateFolder, stem: &str) -> PathBuf {
    (1u64..).map(|number| folder.file(&format!("{stem}-{number}"))).find(|path| !path.exists()).unwrap_or_default()
}

fn ignore_missing<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}
