//! From paths and `gantry.toml` to parsed sources.

pub mod opcua;
pub mod settings;

mod codesys_export;
mod decode;
mod formats;
mod importer;
mod pieced_text;
mod plcopen;
mod plugins;
mod solution;
mod twincat;
mod walk;
mod xml;

pub use decode::{MAX_FILE_SIZE, decode, read_text};
pub use settings::Settings;

pub use crate::compile::on_compiler_thread;
use crate::compile::{Input, Optimisation, Options};
use crate::diagnostic::{Code, Diagnostic};
use crate::dialect::Dialect;
use crate::source::{Sources, Unit};
use gantry_grammar::{FileId, Name, Span};
use gantry_plugin_api::Configured;
use rayon::prelude::*;
use std::ops::Range;
use std::path::{Path, PathBuf};

pub const PROJECT_FILE: &str = "gantry.toml";
/// The file by which a folder is known as a controller's state folder, which holds no sources.
pub const LOCK_FILE: &str = "controller.lock";

/// What the user asked for. A setting that is given here overrides the project file's.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Request {
    /// Source files, folders of them, or a project file. None means the current folder.
    pub paths: Vec<PathBuf>,
    pub dialect: Option<Dialect>,
    pub checked: bool,
    pub optimisation: Option<Optimisation>,
}

/// Everything that was read from disk. It can be compiled again, whatever has happened to the files since.
pub struct Project {
    pub request: Request,
    pub input: Input,
    pub options: Options,
    pub settings: Settings,
    /// The valid `[[io.NAME]]` sections.
    pub io: Vec<Configured>,
    /// The project file, among `input.sources`.
    pub file: Option<FileId>,
    /// What was found while loading. The units hold their own syntax errors.
    pub diagnostics: Vec<Diagnostic>,
}

/// A file or folder that cannot be used. Mistakes within a file are diagnostics.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", shown(path))]
pub struct LoadError {
    pub path: PathBuf,
    pub cause: String,
}

impl Project {
    pub fn load(request: Request) -> Result<Self, LoadError> {
        let project = Self::load_even_if_empty(request)?;
        if project.input.units.is_empty() && !project.has_errors() {
            let path = project.request.paths.first().map_or(Path::new("."), PathBuf::as_path);
            return Err(LoadError::new(path, "there are no source files here; `gantry new NAME` makes a project"));
        }
        Ok(project)
    }

    /// For an editor, which may have files that are not saved yet.
    pub fn load_even_if_empty(request: Request) -> Result<Self, LoadError> {
        on_compiler_thread(|| {
            let mut project = Self::empty(request);
            let mut files = project.find_files()?;
            let solution = solution::Solution::gather(&mut files)?;
            let texts: Vec<_> = files.par_iter().map(|file| read_text(&file.path)).collect();
            let mut sources = Vec::new();
            for (file, text) in files.into_iter().zip(texts) {
                let text = match text {
                    Err(error)
                        if error.cause == decode::NOT_TEXT && !file.named && formats::may_be_other(&file.path) =>
                    {
                        continue;
                    }
                    text => text?,
                };
                if file.named || formats::holds_code(&file.path, &text) {
                    sources.push((project.input.sources.add(shown(&file.path), text), file));
                }
            }
            project.parse(&sources, &solution);
            Ok(project)
        })
    }

    /// A place in the project file.
    pub fn span(&self, range: Range<usize>) -> Span {
        Span { file: self.file.unwrap_or_default(), start: range.start as u32, end: range.end as u32 }
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Eight hexadecimal digits that tell programs apart by their text and options, wherever the files are.
    pub fn checksum(&self) -> String {
        let mut hasher = crc32fast::Hasher::new();
        self.input.sources.files().for_each(|(_, file)| hasher.update(file.text.as_bytes()));
        hasher.update(&[self.options.dialect as u8, self.options.checked.into()]);
        format!("{:08x}", hasher.finalize())
    }

    /// The `io` sections without the names of their targets: what a running bus cannot change.
    pub fn hardware(&self) -> Option<toml::Value> {
        let text = &self.input.sources.file(self.file?).text;
        let channels = self.io.iter().flat_map(|io| io.mapping.channels.iter().map(|channel| &channel.target));
        let health = self.io.iter().flat_map(|io| io.mapping.devices.iter().flat_map(|device| &device.health));
        let mut spans: Vec<_> = channels.chain(health).map(|target| (target.span.start, target.span.end)).collect();
        spans.sort_unstable();
        let (mut blanked, mut done) = (String::new(), 0);
        for (start, end) in spans {
            if let Some(before) = text.get(done..start) {
                blanked.extend([before, "''"]);
                done = end;
            }
        }
        blanked.push_str(&text[done..]);
        toml::from_str::<toml::Table>(&blanked).or_else(|_| toml::from_str(text)).ok()?.remove("io")
    }

    fn empty(request: Request) -> Self {
        let (input, options, settings) = Default::default();
        Self { request, input, options, settings, io: Vec::new(), file: None, diagnostics: Vec::new() }
    }

    fn find_files(&mut self) -> Result<Vec<walk::Found>, LoadError> {
        let mut paths = self.request.paths.clone();
        if paths.is_empty() {
            paths.push(".".into());
        }
        let (project_files, others): (Vec<_>, Vec<_>) = paths.iter().partition(|path| project_file(path).is_some());
        let mut walk = walk::Walk::default();
        match project_files[..] {
            [] => {}
            [path] => self.read_project_file(&project_file(path).unwrap_or_default(), &mut walk)?,
            [_, second, ..] => return Err(LoadError::new(second, "only one project file can be used at a time")),
        }
        for path in others {
            walk.add(path, &walk::Origin::default())?;
        }
        let project = &self.settings.project;
        self.options = Options {
            dialect: self.request.dialect.or(project.dialect).unwrap_or_default(),
            checked: self.request.checked || project.checked,
            optimisation: self.request.optimisation.or(project.opt).unwrap_or_default(),
            ..Options::default()
        };
        Ok(walk.finish())
    }

    fn read_project_file(&mut self, path: &Path, walk: &mut walk::Walk) -> Result<(), LoadError> {
        let text = read_text(path)?;
        self.file = Some(self.input.sources.add(shown(path), text.as_str()));
        match Settings::parse(&text) {
            Ok(settings) => self.settings = settings,
            Err(error) => {
                self.report(error.span, error.message, error.hint);
                return Ok(());
            }
        }
        let (io, errors) = gantry_plugin_api::configure(plugins::PLUGINS, &text);
        self.io = io;
        errors.into_iter().for_each(|error| self.report(error.span, error.message, error.hint));

        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Libraries come first, so that one inside the project's folder is not taken for the project's own code.
        let libraries = self.settings.library.iter().map(|library| {
            let origin = walk::Origin { dialect: library.dialect, library: library.namespace.as_ref().map(Name::new) };
            (library.path.clone(), origin)
        });
        let own = self.settings.project.sources.iter().flatten().map(|path| (path.clone(), walk::Origin::default()));
        for (entry, origin) in libraries.chain(own).collect::<Vec<_>>() {
            if let Err(error) = walk.add(&folder.join(entry.get_ref()), &origin) {
                self.report(entry.span(), error.to_string(), None);
            }
        }
        if self.settings.project.sources.is_none() {
            walk.add(folder, &walk::Origin::default())?;
        }
        Ok(())
    }

    fn parse(&mut self, files: &[(FileId, walk::Found)], solution: &solution::Solution) {
        let parse = |(id, file): &(FileId, walk::Found)| {
            let dialect = file.origin.dialect.unwrap_or(self.options.dialect);
            let mut imported = formats::parse(&file.path, &self.input.sources.file(*id).text, *id, dialect);
            imported.unit.library.clone_from(&file.origin.library);
            imported
        };
        let mut imported: Vec<_> = files.par_iter().map(parse).collect();
        solution.link(&files.iter().map(|(_, file)| file.path.as_path()).collect::<Vec<_>>(), &mut imported);
        if self.request.dialect.or(self.settings.project.dialect).is_none() {
            // A file that names its exporter then speaks for the project.
            let own = imported
                .iter()
                .zip(files)
                .filter(|(_, (_, file))| file.origin.library.is_none() && file.origin.dialect.is_none());
            let mut dialects = own.map(|(imported, _)| imported.unit.dialect);
            self.options.dialect = dialects.find(|&dialect| dialect != Dialect::default()).unwrap_or_default();
        }
        for file in imported {
            self.input.sources.set_outline(file.unit.file, file.outline);
            self.input.units.push(file.unit);
            self.diagnostics.extend(file.diagnostics);
        }
    }

    fn report(&mut self, range: Range<usize>, message: String, hint: Option<String>) {
        self.diagnostics.push(Diagnostic { hint, ..Diagnostic::new(Code::ProjectFile, self.span(range), message) });
    }
}

impl Request {
    pub fn shown_paths(&self) -> Vec<String> {
        // Whoever asks a controller is seldom in its working folder.
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into()).display().to_string();
        match &self.paths[..] {
            [] => vec![absolute(Path::new("."))],
            paths => paths.iter().map(|path| absolute(path)).collect(),
        }
    }
}

impl LoadError {
    fn new(path: &Path, cause: impl ToString) -> Self {
        Self { path: path.into(), cause: cause.to_string() }
    }
}

/// Parses one file by itself, as it is after an edit.
pub fn parse_file(sources: &Sources, file: FileId, dialect: Dialect) -> (Unit, Vec<Diagnostic>) {
    let source = sources.file(file);
    let imported = formats::parse(Path::new(&source.path), &source.text, file, dialect);
    (imported.unit, imported.diagnostics)
}

/// The project file that a path stands for, if it stands for one.
fn project_file(path: &Path) -> Option<PathBuf> {
    if path.is_dir() {
        return Some(path.join(PROJECT_FILE)).filter(|file| file.is_file());
    }
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")).then(|| path.into())
}

fn shown(path: &Path) -> String {
    let short = path.strip_prefix(".").ok().filter(|short| !short.as_os_str().is_empty());
    short.unwrap_or(path).display().to_string()
}
