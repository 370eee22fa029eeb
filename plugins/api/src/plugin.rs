//! From the text of `gantry.toml` to validated drivers.

use std::cell::RefCell;

use toml::de::DeTable;

use crate::{ConfigError, Mapping, Setup, Span, Table};

/// A kind of driver.
pub trait Plugin: Sync {
    /// The `NAME` of its `[[io.NAME]]` sections.
    fn name(&self) -> &'static str;

    /// Reads one section, without touching hardware. The keys `name` and `task` have been read already.
    ///
    /// Errors go to `section`, which also reports each key that was never asked for. Read on after an error, so that
    /// the user sees them all: the result is dropped if there was any.
    fn configure(&self, section: &Table<'_>, mapping: &mut Mapping) -> Box<dyn Setup>;
}

/// One valid `[[io.NAME]]` section.
pub struct Configured {
    /// The plugin's name.
    pub plugin: &'static str,
    /// The section's `name`, unique in the project. By default the plugin's name, then `NAME2` and so on.
    pub name: String,
    /// The section's header.
    pub span: Span,
    pub mapping: Mapping,
    pub setup: Box<dyn Setup>,
}

/// Reads the `io` table of a whole project file, ignoring its other keys. Spans are byte ranges of `text`.
///
/// Returns the valid sections, and the errors of the others in order of position.
pub fn configure(plugins: &[&dyn Plugin], text: &str) -> (Vec<Configured>, Vec<ConfigError>) {
    let document = match DeTable::parse(text) {
        Ok(document) => document,
        Err(error) => {
            let span = error.span().unwrap_or(0..0);
            return (Vec::new(), vec![ConfigError { span, message: error.message().to_owned(), hint: None }]);
        }
    };
    let errors = RefCell::new(Vec::new());
    let mut configured = Vec::new();
    let mut names: Vec<String> = Vec::new();
    let root = Table::new(document.get_ref(), 0..0, &errors);
    root.allow_other_keys();
    if let Some(io) = root.table("io") {
        for plugin in plugins {
            for (index, section) in io.tables(plugin.name()).into_iter().enumerate() {
                let errors_before = errors.borrow().len();
                let span = section.span();
                let (name, name_span) = match section.string("name") {
                    Some(name) => (name.value, name.span),
                    None if index == 0 => (plugin.name().to_owned(), span.clone()),
                    None => (format!("{}{}", plugin.name(), index + 1), span.clone()),
                };
                if names.iter().any(|other| other.eq_ignore_ascii_case(&name)) {
                    section.error(name_span, format!("another I/O section is already named `{name}`"));
                }
                names.push(name.clone());
                let mut mapping = Mapping { task: section.string("task"), ..Mapping::default() };
                let setup = plugin.configure(&section, &mut mapping);
                drop(section);
                if errors.borrow().len() == errors_before {
                    configured.push(Configured { plugin: plugin.name(), name, span, mapping, setup });
                }
            }
        }
    }
    let mut errors = errors.take();
    errors.sort_by_key(|error| error.span.start);
    (configured, errors)
}
