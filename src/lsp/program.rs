//! One project as the editor has it: parsed, with unsaved text in place of what is on disk.

use super::positions::normalised;
use crate::check::analysis::Analysis;
use crate::compile::Input;
use crate::diagnostic::Diagnostic;
use crate::dialect::Dialect;
use crate::project::{self, Project};
use crate::source::Unit;
use crate::stdlib;
use gantry_grammar::FileId;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub struct Program {
    /// Its sources hold those of the standard library too.
    pub input: Input,
    /// What was found while loading.
    pub diagnostics: Vec<Diagnostic>,
    /// The user's files.
    pub files: FxHashMap<PathBuf, FileId>,
    texts: FxHashSet<FileId>,
    standard: Vec<Unit>,
    dialect: Dialect,
}

impl Program {
    pub fn empty(dialect: Dialect) -> Self {
        Self::new(Input::default(), Vec::new(), dialect)
    }

    pub fn file(&self, path: &Path) -> Option<FileId> {
        self.files.get(path).copied()
    }

    /// `None` for a file of the standard library.
    pub fn path(&self, file: FileId) -> Option<PathBuf> {
        Some(key(&self.input.sources.file(file).path)).filter(|path| self.file(path) == Some(file))
    }

    /// Whether the file is code that people type, and not XML or the project file.
    pub fn is_text(&self, file: FileId) -> bool {
        self.texts.contains(&file)
    }

    pub fn add(&mut self, path: &Path) {
        let file = self.input.sources.add(path.display().to_string(), "");
        self.files.insert(path.into(), file);
        self.texts.insert(file);
        self.input.units.push(Unit::parse(&self.input.sources, file, self.dialect));
    }

    /// Gives the syntax that it replaces, which takes time to free.
    pub fn edit(&mut self, file: FileId, text: &str) -> Option<Unit> {
        if !self.is_text(file) || self.input.sources.file(file).text == text {
            return None;
        }
        self.input.sources.replace(file, text);
        let old = self.input.units.iter_mut().find(|unit| unit.file == file)?;
        let (unit, diagnostics) = project::parse_file(&self.input.sources, file, old.dialect);
        self.diagnostics.retain(|diagnostic| diagnostic.span.file != file);
        self.diagnostics.extend(diagnostics);
        // The standard library is loaded only for the dialects that the project had.
        let unit = Unit { library: old.library.clone(), dialect: old.dialect, ..unit };
        Some(std::mem::replace(old, unit))
    }

    pub fn analyse(&self) -> Analysis<'_> {
        Analysis::new(&self.input.sources, &self.input.units, &self.standard, self.dialect)
    }

    fn new(mut input: Input, diagnostics: Vec<Diagnostic>, dialect: Dialect) -> Self {
        let files = input.sources.files().map(|(id, file)| (key(&file.path), id)).collect();
        let is_xml = |file| input.sources.file(file).text.trim_start().starts_with('<');
        let texts = input.units.iter().map(|unit| unit.file).filter(|&file| !is_xml(file)).collect();
        let standard = stdlib::units(&mut input.sources, input.units.iter().map(|unit| unit.dialect).chain([dialect]));
        Self { input, diagnostics, files, texts, standard, dialect }
    }
}

impl From<Project> for Program {
    fn from(project: Project) -> Self {
        Self::new(project.input, project.diagnostics, project.options.dialect)
    }
}

fn key(shown: &str) -> PathBuf {
    normalised(Path::new(shown))
}
