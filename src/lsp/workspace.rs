//! The open documents, and the projects that they belong to.

use super::positions::{offset_of, path_of, uri_of};
use super::program::Program;
use crate::dialect::Dialect;
use crate::project::{PROJECT_FILE, Project, Request, read_text};
use crate::source::Unit;
use lsp_types::{TextDocumentContentChangeEvent, Uri};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub struct Workspace {
    pub documents: FxHashMap<PathBuf, Document>,
    pub programs: FxHashMap<Root, Program>,
    /// The projects whose diagnostics are out of date.
    pub stale: BTreeSet<Root>,
    /// What the user has yet to be told.
    pub problems: Vec<String>,
    folders: Vec<PathBuf>,
    dialect: Option<Dialect>,
}

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub root: Root,
    text: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Root {
    /// What `gantry check` would read in this folder.
    Project(PathBuf),
    /// The open files of this folder that are part of no project.
    Loose(PathBuf),
}

impl Workspace {
    pub fn new(folders: Vec<PathBuf>, dialect: Option<Dialect>) -> Self {
        let (documents, programs, stale, problems) = Default::default();
        Self { documents, programs, stale, problems, folders, dialect }
    }

    pub fn open(&mut self, uri: Uri, version: i32, text: String) {
        let path = path_of(&uri);
        let root = self.place(&path);
        self.stale.insert(root.clone());
        self.documents.insert(path, Document { uri, version, root, text });
    }

    pub fn change(&mut self, path: &Path, version: i32, changes: Vec<TextDocumentContentChangeEvent>) {
        let Some(document) = self.documents.get_mut(path) else { return };
        for TextDocumentContentChangeEvent { range, text, .. } in changes {
            match range.map(|range| [range.start, range.end].map(|end| offset_of(&document.text, end))) {
                Some([start, end]) => document.text.replace_range(start..end.max(start), &text),
                None => document.text = text,
            }
        }
        document.version = version;
        self.stale.insert(document.root.clone());
    }

    pub fn close(&mut self, path: &Path) {
        self.documents.remove(path);
        self.reload();
    }

    /// Reads the projects from disk again.
    pub fn reload(&mut self) {
        self.programs.clear();
        self.stale.clear();
        let mut documents: Vec<Document> = self.documents.drain().map(|(_, document)| document).collect();
        // A library's file finds its project only once that is loaded.
        documents.sort_by_cached_key(|it| (project_folder(&path_of(&it.uri)).is_none(), it.uri.clone()));
        documents.into_iter().for_each(|it| self.open(it.uri, it.version, it.text));
    }

    /// The project of a file, which need not be open. `None` if there is no such file.
    pub fn locate(&mut self, path: &Path) -> Option<Root> {
        match self.documents.get(path) {
            Some(document) => Some(document.root.clone()),
            None => {
                let (text, root) = (read_text(path).ok()?, self.place(path));
                let program = self.programs.get_mut(&root)?;
                program.edit(program.file(path)?, &text);
                Some(root)
            }
        }
    }

    /// Parses the project's open documents that have changed, and gives the syntax that they replace.
    pub fn take_edits(&mut self, root: &Root) -> Vec<Unit> {
        let Some(program) = self.programs.get_mut(root) else { return Vec::new() };
        self.documents.iter().filter_map(|(path, document)| program.edit(program.file(path)?, &document.text)).collect()
    }

    /// Spelt as the editor does, if it has the file open.
    pub fn uri(&self, path: &Path) -> Option<Uri> {
        self.documents.get(path).map(|document| document.uri.clone()).or_else(|| uri_of(path))
    }

    /// Finds and loads the project of a file, and makes sure that it has the file.
    fn place(&mut self, path: &Path) -> Root {
        let user = self.programs.iter().filter(|(_, program)| program.file(path).is_some()).map(|(root, _)| root).min();
        let around = self.folders.iter().filter(|folder| path.starts_with(folder)).max().cloned();
        let preferred = match project_folder(path) {
            Some(folder) => Some(Root::Project(folder.into())),
            None => user.cloned().or(around.map(Root::Project)),
        };
        // A file that has not been saved yet will be part of the project around it.
        let preferred = preferred.filter(|root| self.load(root).file(path).is_some() || !path.exists());
        let root = preferred.unwrap_or_else(|| Root::Loose(path.parent().unwrap_or(path).into()));
        let program = self.load(&root);
        if program.file(path).is_none() {
            program.add(path);
        }
        root
    }

    fn load(&mut self, root: &Root) -> &mut Program {
        self.programs.entry(root.clone()).or_insert_with(|| {
            let loaded = match root {
                Root::Project(folder) if folder.is_dir() => {
                    let request = Request { paths: vec![folder.clone()], dialect: self.dialect, ..Request::default() };
                    Project::load_even_if_empty(request).map_err(|error| self.problems.push(error.to_string())).ok()
                }
                Root::Project(_) | Root::Loose(_) => None,
            };
            loaded.map_or_else(|| Program::empty(self.dialect.unwrap_or_default()), Program::from)
        })
    }
}

fn project_folder(path: &Path) -> Option<&Path> {
    path.ancestors().skip(1).find(|folder| folder.is_absolute() && folder.join(PROJECT_FILE).is_file())
}
