//! Live values by name.
//!
//! Beyond the names that `get` takes, `^` follows a reference and `{name}` stands for that variable's value, as in
//! `Main.unit.queue^[{Main.unit.head}]`. So the source can show what a VAR_IN_OUT or a computed subscript refers to now.

use crate::image::{Location, stored_integer};
use crate::runtime::{Application, Handle, Quality, Refusal, Selection};
use crate::types::{Type, TypeId};
use serde::Serialize;
use std::borrow::Cow;

#[derive(Serialize)]
#[serde(untagged)]
pub enum Shown {
    Value {
        /// An IEC literal.
        text: String,
        quality: Quality,
        /// The plain name, where the one that was asked for is not.
        #[serde(skip_serializing_if = "Option::is_none")]
        target: Option<String>,
    },
    Missing {
        problem: String,
    },
}

const MOST_NAMES: usize = 5000;
const LONGEST_NAME: usize = 1000;
/// Bytes, for one value and for a request.
const LARGEST_VALUE: u32 = 1 << 17;
const LARGEST_READING: u32 = 4 << 20;

/// The values of one task come from one scan. The references and subscripts that lead to them are read just before.
pub fn read(handle: &Handle, names: &[String]) -> Result<Vec<Shown>, Refusal> {
    if names.len() > MOST_NAMES {
        return Err(format!("a request takes up to {MOST_NAMES} names").into());
    }
    handle.by_name(|application| {
        let (mut places, mut total) = (Vec::new(), 0);
        for name in names {
            places.push(locate(handle, application, name).and_then(|(target, location)| {
                let size = application.image.types.size(location.ty);
                if size > LARGEST_VALUE || total + size > LARGEST_READING {
                    return Err("it is too large to show at once".to_owned());
                }
                total += size;
                Ok((target, location))
            }));
        }
        let selection = Selection::new(application, places.iter().flatten().map(|(_, location)| *location));
        let (reading, mut item) = (handle.read(&selection)?, 0);
        let mut shown = Vec::new();
        for (name, place) in names.iter().zip(places) {
            shown.push(match place {
                Err(problem) => Shown::Missing { problem },
                Ok((target, location)) => {
                    let text = application.image.format_value(location.ty, reading.value(item));
                    let quality = reading.quality(item);
                    item += 1;
                    Shown::Value { text, quality, target: (target != name.as_str()).then(|| target.into_owned()) }
                }
            });
        }
        Ok(shown)
    })
}

/// The plain name that a name stands for now, and its place.
fn locate<'a>(handle: &Handle, application: &Application, name: &'a str) -> Result<(Cow<'a, str>, Location), String> {
    if name.len() > LONGEST_NAME {
        return Err("the name is too long".into());
    }
    let mut name = Cow::Borrowed(name);
    // What stands before the first mark, back to an open brace, is plain.
    while let Some(end) = name.find(['^', '}']) {
        let start = name[..end].rfind('{').map_or(0, |brace| brace + 1);
        let operand = &name[start..end];
        let (ty, number) = integer(handle, application, operand)?;
        let (kept, replacement) = match (name.as_bytes()[end], &application.image.types[ty]) {
            (b'}', _) if start > 0 => (start - 1, number.to_string()),
            (b'^', _) if number == 0 => return Err(format!("`{operand}` is NULL")),
            (b'^', &Type::Reference { target, .. }) => {
                let found = application.image.name_at(number as u32, |ty| ty == target);
                let fits = |name: &String| application.names.find(name).is_ok_and(|it| it.location.ty == target);
                (start, found.filter(fits).ok_or_else(|| format!("`{operand}` refers to no variable of its type"))?)
            }
            _ => return Err(format!("`{name}` is not a variable's name")),
        };
        name = Cow::Owned(format!("{}{replacement}{}", &name[..kept], &name[end + 1..]));
    }
    let location = application.names.find(&name)?.location;
    Ok((name, location))
}

fn integer(handle: &Handle, application: &Application, name: &str) -> Result<(TypeId, i128), String> {
    let location = application.names.find(name)?.location;
    let (_, signed) = application.image.types.storage(location.ty).ok_or_else(|| format!("`{name}` is no integer"))?;
    let selection = Selection::new(application, [location]);
    let reading = handle.read(&selection).map_err(|refusal| refusal.to_string())?;
    Ok((location.ty, stored_integer(reading.value(0), signed)))
}
