//! TwinCAT projects together: the files that each lists, and which of them are libraries to the others.

use super::importer::Importer;
use super::twincat::{self, CONFIGURATION, ProjectList};
use super::walk::{Found, Origin};
use super::{LoadError, formats, read_text, shown, xml};
use crate::diagnostic::{Code, Diagnostic};
use gantry_grammar::ast::{Configuration, Item};
use gantry_grammar::{FileId, Ident, Name, Source, Span};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Solution {
    projects: Vec<Member>,
}

struct Member {
    path: PathBuf,
    origin: Origin,
    list: ProjectList,
}

impl Solution {
    /// Adds the files that the `.plcproj` files list, and takes out those in their folders that they do not.
    pub fn gather(files: &mut Vec<Found>) -> Result<Self, LoadError> {
        let mut projects = Vec::new();
        for file in files.iter().filter(|file| formats::is_twincat_project(&file.path)) {
            // What is wrong with the file is reported when it is parsed as a source.
            let text = read_text(&file.path)?;
            let list = xml::parse(&text, FileId::default())
                .map(|document| twincat::project_list(document.root_element(), folder(&file.path)));
            projects.push(Member {
                path: file.path.clone(),
                origin: file.origin.clone(),
                list: list.unwrap_or_default(),
            });
        }
        let mut solution = Self { projects };
        solution.find_libraries()?;
        let is_listed_or_left_out = |file: &Found| {
            !file.named
                && formats::is_twincat_object(&file.path)
                && solution.projects.iter().any(|it| file.path.starts_with(folder(&it.path)))
        };
        files.retain(|file| !is_listed_or_left_out(file));
        let mut seen: FxHashSet<PathBuf> = files.iter().filter_map(|file| file.path.canonicalize().ok()).collect();
        for project in &solution.projects {
            for (path, _) in project.list.files.iter().filter(|(path, _)| formats::is_twincat_object(path)) {
                if path.is_file() && path.canonicalize().is_ok_and(|path| seen.insert(path)) {
                    files.push(Found { path: path.clone(), origin: project.origin.clone(), named: true });
                }
            }
            files
                .iter_mut()
                .filter(|file| file.path == project.path)
                .for_each(|file| file.origin = project.origin.clone());
        }
        Ok(solution)
    }

    /// Finishes what takes several files: references, the parameters of libraries, and the one configuration.
    pub fn link(&self, paths: &[&Path], imported: &mut [Importer]) {
        let libraries: FxHashSet<Name> = imported.iter().filter_map(|file| file.unit.library.clone()).collect();
        for project in &self.projects {
            let Some(index) = paths.iter().position(|path| *path == project.path) else { continue };
            let file = imported[index].unit.file;
            let at = |offset: usize| Span { file, start: offset as u32, end: offset as u32 };
            for (path, offset) in
                project.list.files.iter().filter(|(path, _)| formats::is_twincat_object(path) && !path.is_file())
            {
                let message = format!("the project lists `{}`, which is not there", shown(path));
                imported[index].diagnostics.push(Diagnostic::new(Code::ProjectFile, at(*offset), message));
            }
            for reference in &project.list.references {
                let namespace = Ident::new(&reference.namespace, at(reference.offset));
                imported[index].outline.missing_libraries.push(namespace.clone());
                let library = imported.iter_mut().filter(|file| file.unit.library.as_ref() == Some(&namespace.name));
                library.for_each(|file| set_parameters(file, &reference.parameters, namespace.span));
            }
        }
        for file in imported.iter_mut() {
            file.outline.missing_libraries.retain(|name| !libraries.contains(&name.name));
        }
        join_tasks(imported);
    }

    /// A project that another refers to is a library. Of the others there can be only one.
    fn find_libraries(&mut self) -> Result<(), LoadError> {
        for index in 0..self.projects.len() {
            let others = self.projects.iter().enumerate().filter(|&(other, _)| other != index);
            let mut references = others.flat_map(|(_, other)| &other.list.references);
            let names = &self.projects[index].list.names;
            let reference =
                references.find(|reference| names.iter().any(|name| name.eq_ignore_ascii_case(&reference.library)));
            let namespace = reference.map(|reference| Name::new(&reference.namespace));
            let library = &mut self.projects[index].origin.library;
            *library = library.take().or(namespace);
        }
        let mut applications = self.projects.iter().filter(|project| project.origin.library.is_none());
        match (applications.next(), applications.next()) {
            (Some(first), Some(second)) => {
                let cause = format!(
                    "this is a second TwinCAT project beside {}: name the one to use, and its libraries",
                    shown(&first.path)
                );
                Err(LoadError::new(&second.path, cause))
            }
            _ => Ok(()),
        }
    }
}

fn folder(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// A project can give other values to the constants of a library's parameter list.
fn set_parameters(file: &mut Importer, parameters: &[(String, String)], reference: Span) {
    let blocks = file.unit.items.iter_mut().filter_map(|item| match item {
        Item::Globals { block, .. } if block.qualifiers.constant => Some(block),
        _ => None,
    });
    for declaration in blocks.flat_map(|block| &mut block.declarations) {
        let Some((_, value)) =
            parameters.iter().find(|(key, _)| matches!(&declaration.names[..], [name] if name.name.is(key)))
        else {
            continue;
        };
        let offsets = |_: u32| reference.start;
        match gantry_grammar::parse_expression(Source { offsets: Some(&offsets), ..Source::new(value, reference.file) })
        {
            Ok(value) => declaration.initialiser = Some(value),
            Err(error) => file.diagnostics.push(Diagnostic::new(
                Code::Syntax,
                reference,
                format!("in the parameter `{value}`: {}", error.message),
            )),
        }
    }
}

/// Each task is a file with a configuration of its own. A library's tasks only serve its tests.
fn join_tasks(imported: &mut [Importer]) {
    let mut joined: Option<(usize, Configuration)> = None;
    for (index, file) in imported.iter_mut().enumerate().filter(|(_, file)| file.holds_task) {
        for item in file
            .unit
            .items
            .extract_if(.., |item| matches!(item, Item::Configuration(it) if it.name.name.is(CONFIGURATION)))
        {
            match (item, &mut joined) {
                _ if file.unit.library.is_some() => {}
                (Item::Configuration(configuration), None) => joined = Some((index, configuration)),
                (Item::Configuration(configuration), Some((_, whole))) => {
                    for (resource, more) in whole.resources.iter_mut().zip(configuration.resources) {
                        resource.tasks.extend(more.tasks);
                        resource.programs.extend(more.programs);
                    }
                }
                _ => {}
            }
        }
    }
    if let Some((index, configuration)) = joined {
        imported[index].unit.items.push(Item::Configuration(configuration));
    }
}
