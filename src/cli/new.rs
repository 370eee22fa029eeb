//! `gantry new`

use super::{Failure, print};
use crate::project::PROJECT_FILE;
use crate::report::printable;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder for the project, which must be new or empty
    path: PathBuf,
}

const SOURCES: [(&str, &str); 2] =
    [("main.st", include_str!("new/main.st")), ("tests.st", include_str!("new/tests.st"))];

pub fn execute(Arguments { path }: Arguments) -> Result<(), Failure> {
    let shown = printable(&path.display().to_string());
    create(&path).map_err(|error| format!("cannot create a project in {shown}: {error}"))?;
    let is_plain = shown.chars().all(|it| it.is_alphanumeric() || "/._-".contains(it));
    let folder = if is_plain { shown.clone() } else { format!("'{}'", shown.replace('\'', r"'\''")) };
    print(&format!(
        "Created a project in {shown}. Next:\n\n  cd {folder}\n  gantry test\n  gantry run\n\n\
         and in that folder in a second terminal:\n\n  gantry set start=TRUE\n  gantry watch motor\n"
    ))
}

fn create(folder: &Path) -> io::Result<()> {
    if folder.exists() && !folder.is_dir() {
        return Err(io::Error::other("it exists, and is not a folder"));
    }
    fs::create_dir_all(folder)?;
    // Hidden entries, such as a fresh `.git`, are never taken for sources.
    if fs::read_dir(folder)?.flatten().any(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")) {
        return Err(io::Error::other("it exists, and is not empty"));
    }
    let name = folder.canonicalize()?.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let settings = include_str!("new/project.toml").replace("\"<name>\"", &toml::Value::from(name).to_string());
    let write = |name: &str, text: &str| File::create_new(folder.join(name))?.write_all(text.as_bytes());
    write(PROJECT_FILE, &settings)?;
    SOURCES.iter().try_for_each(|(name, text)| write(name, text))?;
    if folder.join(".gitignore").exists() { Ok(()) } else { write(".gitignore", ".gantry/\n") }
}
