//! Reading a section of `gantry.toml`, with the place of each value and each error.

mod channels;

use std::cell::{Cell, RefCell};
use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use toml::de::{DeTable, DeValue};

pub use channels::Targets;

/// A range of bytes in the project file.
pub type Span = Range<usize>;

/// A value and where it was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spanned<T> {
    pub value: T,
    pub span: Span,
}

/// A mistake in the project file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConfigError {
    pub span: Span,
    pub message: String,
    pub hint: Option<String>,
}

/// A table of the project file.
///
/// A getter returns `None` for an absent key, and also for a bad value, which it reports. When the table is dropped it
/// reports each key that nobody asked for, so ask for every key on every path.
pub struct Table<'a> {
    entries: &'a DeTable<'a>,
    span: Span,
    errors: &'a RefCell<Vec<ConfigError>>,
    asked: RefCell<Vec<&'static str>>,
    other_keys_allowed: Cell<bool>,
}

type Value<'a> = toml::Spanned<DeValue<'a>>;

impl<'a> Table<'a> {
    /// The table's header, or the whole of an inline table.
    pub fn span(&self) -> Span {
        self.span.clone()
    }

    /// Where the value of `key` is, or else the table.
    pub fn span_of(&self, key: &str) -> Span {
        self.entries.get(key).map_or(self.span(), |value| value.span())
    }

    pub fn error(&self, span: Span, message: impl Into<String>) {
        self.errors.borrow_mut().push(ConfigError { span, message: message.into(), hint: None });
    }

    pub fn has(&self, key: &'static str) -> bool {
        self.value(key).is_some()
    }

    /// Reports `key` if it is absent. Returns the table, for a getter to follow.
    pub fn require(&self, key: &'static str) -> &Self {
        if !self.has(key) {
            self.error(self.span(), format!("`{key}` is missing"));
        }
        self
    }

    /// Reports `key` if it is present: "`key` {reason}".
    pub fn forbid(&self, key: &'static str, reason: &str) {
        if self.has(key) {
            self.error(self.span_of(key), format!("`{key}` {reason}"));
        }
    }

    pub fn string(&self, key: &'static str) -> Option<Spanned<String>> {
        self.as_string(key, self.value(key)?)
    }

    /// Whether `key` is present and a string, for a key that takes more than one type.
    pub fn is_string(&self, key: &'static str) -> bool {
        self.value(key).is_some_and(|value| value.get_ref().is_str())
    }

    pub fn boolean(&self, key: &'static str) -> Option<bool> {
        let value = self.value(key)?;
        value.get_ref().as_bool().or_else(|| self.expected(key, value, "true or false"))
    }

    pub fn integer<T: TryFrom<i128> + Into<i128> + Copy>(
        &self,
        key: &'static str,
        range: RangeInclusive<T>,
    ) -> Option<T> {
        self.as_integer(key, self.value(key)?, range)
    }

    /// A list of whole numbers. One number counts as a list of one.
    pub fn integers<T: TryFrom<i128> + Into<i128> + Copy>(
        &self,
        key: &'static str,
        range: RangeInclusive<T>,
    ) -> Option<Vec<T>> {
        self.list(key)?.iter().map(|value| self.as_integer(key, value, range.clone())).collect()
    }

    /// A duration such as `"250us"`, `"10ms"`, `"1.5s"` or `"T#10ms"`.
    pub fn duration(&self, key: &'static str, range: RangeInclusive<Duration>) -> Option<Duration> {
        let value = self.value(key)?;
        value.get_ref().as_str().and_then(parse_duration).filter(|duration| range.contains(duration)).or_else(|| {
            self.expected(
                key,
                value,
                &format!("a duration from {:?} to {:?}, such as \"10ms\"", range.start(), range.end()),
            )
        })
    }

    /// One of the given words, in either case.
    pub fn choice<T: Copy>(&self, key: &'static str, choices: &[(&str, T)]) -> Option<T> {
        let word = self.string(key)?;
        let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(&word.value));
        if found.is_none() {
            let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
            let message = format!("`{key}` cannot be `{}`", word.value);
            self.errors.borrow_mut().push(ConfigError { span: word.span, message, hint: suggest(&word.value, &names) });
        }
        found.map(|(_, value)| *value)
    }

    pub fn table(&self, key: &'static str) -> Option<Table<'a>> {
        self.as_table(key, self.value(key)?)
    }

    /// A list of tables, empty if the key is absent. One table counts as a list of one.
    pub fn tables(&self, key: &'static str) -> Vec<Table<'a>> {
        self.list(key).unwrap_or_default().iter().filter_map(|value| self.as_table(key, value)).collect()
    }

    pub(crate) fn new(entries: &'a DeTable<'a>, span: Span, errors: &'a RefCell<Vec<ConfigError>>) -> Self {
        Self { entries, span, errors, asked: RefCell::default(), other_keys_allowed: Cell::new(false) }
    }

    pub(crate) fn allow_other_keys(&self) {
        self.other_keys_allowed.set(true);
    }

    fn value(&self, key: &'static str) -> Option<&'a Value<'a>> {
        let mut asked = self.asked.borrow_mut();
        if !asked.contains(&key) {
            asked.push(key);
        }
        self.entries.get(key)
    }

    fn list(&self, key: &'static str) -> Option<&'a [Value<'a>]> {
        let value = self.value(key)?;
        Some(value.get_ref().as_array().map_or(std::slice::from_ref(value), |array| array))
    }

    fn as_string(&self, key: &str, value: &Value<'_>) -> Option<Spanned<String>> {
        let text = value.get_ref().as_str().map(str::trim).filter(|text| !text.is_empty());
        let text = text.or_else(|| self.expected(key, value, "a string that is not empty"))?;
        Some(Spanned { value: text.to_owned(), span: value.span() })
    }

    fn as_integer<T: TryFrom<i128> + Into<i128> + Copy>(
        &self,
        key: &str,
        value: &Value<'_>,
        range: RangeInclusive<T>,
    ) -> Option<T> {
        let (low, high): (i128, i128) = ((*range.start()).into(), (*range.end()).into());
        let number =
            value.get_ref().as_integer().and_then(|number| i128::from_str_radix(number.as_str(), number.radix()).ok());
        let number = number.filter(|number| (low..=high).contains(number)).and_then(|number| T::try_from(number).ok());
        number.or_else(|| self.expected(key, value, &format!("a whole number from {low} to {high}")))
    }

    fn as_table(&self, key: &str, value: &'a Value<'a>) -> Option<Table<'a>> {
        let entries = value.get_ref().as_table().or_else(|| self.expected(key, value, "a table"))?;
        Some(Table::new(entries, value.span(), self.errors))
    }

    fn expected<T>(&self, key: &str, value: &Value<'_>, what: &str) -> Option<T> {
        self.error(value.span(), format!("`{key}` must be {what}"));
        None
    }
}

impl Drop for Table<'_> {
    fn drop(&mut self) {
        if self.other_keys_allowed.get() {
            return;
        }
        let asked = self.asked.borrow();
        for key in self.entries.keys() {
            let name: &str = key.get_ref();
            if !asked.contains(&name) {
                let message = format!("unknown key `{name}`");
                self.errors.borrow_mut().push(ConfigError { span: key.span(), message, hint: suggest(name, &asked) });
            }
        }
    }
}

fn suggest(word: &str, known: &[&str]) -> Option<String> {
    let word = word.to_ascii_lowercase();
    let (distance, nearest) = known.iter().map(|name| (strsim::osa_distance(&word, name), name)).min()?;
    Some(if distance <= nearest.len().div_ceil(3) {
        format!("did you mean `{nearest}`?")
    } else {
        format!("expected one of `{}`", known.join("`, `"))
    })
}

fn parse_duration(text: &str) -> Option<Duration> {
    let text = text.trim().to_ascii_lowercase();
    let text = text.strip_prefix("t#").unwrap_or(&text);
    let (number, unit) = text.split_at(text.find(char::is_alphabetic)?);
    let unit = match unit {
        "ns" => 1.0,
        "us" | "µs" => 1e3,
        "ms" => 1e6,
        "s" => 1e9,
        _ => return None,
    };
    let nanoseconds = number.trim().parse::<f64>().ok()? * unit;
    (0.0..1e18).contains(&nanoseconds).then(|| Duration::from_nanos(nanoseconds.round() as u64))
}
