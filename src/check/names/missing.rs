//! Names that may come from a library that is not there. They draw one error for each library, not one for each use.

use crate::check::Checker;
use crate::check::names::spell;
use crate::diagnostic::Code;
use gantry_grammar::{Ident, Name, Span};
use rustc_hash::FxHashSet;

/// How many names an error lists.
const LISTED: usize = 8;

#[derive(Default)]
pub struct Lacking {
    /// The libraries that the project refers to, and has no sources of.
    libraries: Vec<Name>,
    /// By the library that qualifies them, if one does.
    names: Vec<(Option<Name>, Name, Span)>,
    seen: FxHashSet<Name>,
}

impl Checker<'_> {
    pub(in crate::check) fn find_missing_libraries(&mut self) {
        let references = self.sources.files().flat_map(|(_, file)| &file.outline.missing_libraries);
        let libraries = &mut self.symbols.lacking.libraries;
        libraries.extend(references.map(|library| library.name.clone()));
        libraries.sort_by_key(Name::upper);
        libraries.dedup();
    }

    /// Keeps an unknown name for later if a missing library explains it, and says whether one does.
    pub(in crate::check) fn blame_missing_library(&mut self, code: Code, path: &[Ident]) -> bool {
        let first = &path[0];
        let is_declared = self.find_entity(first).is_some();
        let is_library = self.symbols.lacking.libraries.contains(&first.name)
            || path.len() > 1 && (code == Code::UnknownType || self.library_alias(&first.name).is_some());
        let may_be_theirs =
            (self.rules().extensions || code == Code::UnknownType) && !self.symbols.lacking.libraries.is_empty();
        if is_declared || !(is_library || may_be_theirs && !self.is_misspelt_variable(code, &first.name)) {
            return false;
        }
        let name = Name::new(spell(path));
        if self.symbols.lacking.seen.insert(name.clone()) {
            let span = first.span.to(path[path.len() - 1].span);
            self.symbols.lacking.names.push((is_library.then(|| first.name.clone()), name, span));
        }
        true
    }

    /// Whether the name is that of a library with no sources here.
    pub(in crate::check) fn is_missing_library(&mut self, name: &Ident) -> bool {
        let is_library = self.symbols.lacking.libraries.contains(&name.name);
        is_library
            && self.library_alias(&name.name).is_none()
            && self.find_variable(name).is_none()
            && self.find_entity(name).is_none()
    }

    pub(in crate::check) fn report_missing_libraries(&mut self) {
        let Lacking { libraries, mut names, .. } = std::mem::take(&mut self.symbols.lacking);
        names.sort_by_key(|(library, _, span)| (library.as_ref().map(Name::upper), *span));
        for group in names.chunk_by(|one, other| one.0 == other.0) {
            let (library, _, span) = &group[0];
            let unknown = listed(group.iter().map(|(_, name, _)| name));
            let message = match library {
                Some(library) if crate::stdlib::LIBRARY_NAMES.iter().any(|ours| library.is(ours)) => {
                    format!("the library `{library}` is built in only in part, without {unknown}")
                }
                Some(library) => format!("the library or namespace `{library}` is missing, and with it {unknown}"),
                None => format!(
                    "nothing declares {unknown}; the project refers to libraries that are missing, or built in only in part: {}",
                    listed(libraries.iter())
                ),
            };
            let hint = "name a library's sources in a `[[library]]` of gantry.toml; further uses are not reported";
            self.report(Code::MissingLibrary, *span, message).hint(hint.to_owned());
        }
    }

    /// `E_Mode` is no slip for `eMode`: it is how vendors name their types.
    fn is_misspelt_variable(&self, code: Code, name: &Name) -> bool {
        let object = self.symbols.object(self.here.scope).into_iter().flat_map(|object| self.symbols.lineage(object));
        let pous = self.symbols[self.here.scope].pou.into_iter().chain(object);
        let underscores = |name: &Name| name.as_str().matches('_').count();
        let alike: Vec<Name> =
            pous.flat_map(|pou| self.visible_names(pou)).filter(|it| underscores(it) == underscores(name)).collect();
        code == Code::UnknownName && self.suggest(name, &alike).is_some()
    }
}

fn listed<'n>(names: impl ExactSizeIterator<Item = &'n Name>) -> String {
    let more = names.len().saturating_sub(LISTED);
    let shown: Vec<String> = names.take(LISTED).map(|name| format!("`{name}`")).collect();
    if more == 0 { shown.join(", ") } else { format!("{} and {more} more", shown.join(", ")) }
}
