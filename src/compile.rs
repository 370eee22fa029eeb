//! The way from source files to an image.

use crate::diagnostic::Diagnostic;
use crate::dialect::Dialect;
use crate::image::Image;
use crate::source::{Sources, Unit};
use gantry_grammar::FileId;

/// A parsed program.
#[derive(Clone, Debug, Default)]
pub struct Input {
    pub sources: Sources,
    pub units: Vec<Unit>,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The project's dialect. Each unit has its own as well.
    pub dialect: Dialect,
    /// Fault on overflow, REAL division by zero, a conversion out of range, a cut string and a bad position.
    pub checked: bool,
    pub optimisation: Optimisation,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Optimisation {
    /// Compile each statement as it stands
    None,
    /// Make scans as fast as possible
    #[default]
    Speed,
}

/// What `dump` shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Stage {
    /// Gantry's own intermediate form, after optimisation
    Ir,
    /// What Cranelift is given
    Clif,
    /// Machine code
    Asm,
}

pub struct Outcome<T> {
    /// The input's files and the standard library's, which the diagnostics point into.
    pub sources: Sources,
    /// In order of file and position.
    pub diagnostics: Vec<Diagnostic>,
    /// `None` if there are errors.
    pub product: Option<T>,
}

impl Unit {
    /// Parses a file of IEC 61131-3 text.
    pub fn parse(sources: &Sources, file: FileId, dialect: Dialect) -> Self {
        let _ = sources;
        Self { file, dialect, library: None, items: Vec::new(), errors: Vec::new() }
    }
}

pub fn check(input: &Input, options: &Options) -> Outcome<()> {
    let _ = options;
    Outcome { sources: input.sources.clone(), diagnostics: Vec::new(), product: None }
}

/// With `running`, the new image is laid out to share an arena with that one, and reuses its unchanged code.
/// The work runs on rayon's threads.
pub fn compile(input: &Input, options: &Options, running: Option<&Image>) -> Outcome<Image> {
    let _ = (options, running);
    Outcome { sources: input.sources.clone(), diagnostics: Vec::new(), product: None }
}

pub fn dump(input: &Input, options: &Options, stage: Stage) -> Outcome<String> {
    let _ = (options, stage);
    Outcome { sources: input.sources.clone(), diagnostics: Vec::new(), product: None }
}
