//! Places and files as the protocol names them: lines with UTF-16 columns, and URIs.

use crate::source::{SourceFile, Sources};
use gantry_grammar::Span;
use lsp_types::{Position, Range, Uri};
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Component, Path, PathBuf};

/// A position past the end of its line or of the text means that end.
pub fn offset_of(text: &str, position: Position) -> usize {
    let bytes = text.as_bytes();
    let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n"));
    let mut starts = std::iter::once(0).chain(ends.map(|end| end + 1));
    let Some(start) = starts.nth(position.line as usize) else { return text.len() };
    let mut units = 0;
    let is_reached = |character: char| {
        units += character.len_utf16();
        units > position.character as usize || matches!(character, '\n' | '\r')
    };
    text[start..].find(is_reached).map_or(text.len(), |column| start + column)
}

pub fn range_of(sources: &Sources, span: Span) -> Range {
    let file = sources.file(span.file);
    Range::new(position_of(file, span.start), position_of(file, span.end))
}

/// A document that is no file, such as `untitled:1`, has its URI for a path.
pub fn path_of(uri: &Uri) -> PathBuf {
    if !uri.as_str().starts_with("file:") {
        return uri.as_str().into();
    }
    normalised(Path::new(&OsString::from_vec(uri.path().as_estr().decode().into_bytes().into_owned())))
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    let encode = |&byte: &u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let encoded: String = path.as_os_str().as_encoded_bytes().iter().map(encode).collect();
    format!("file://{encoded}").parse().ok().filter(|_| path.is_absolute())
}

/// Without `.` and `..`. Links stay, since the editor knows a file by the path that it opened.
pub fn normalised(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut so_far, component| {
        match component {
            Component::ParentDir => _ = so_far.pop(),
            other => so_far.push(other),
        }
        so_far
    })
}

fn position_of(file: &SourceFile, offset: u32) -> Position {
    let line = file.line_index(offset);
    let before = &file.text[file.line_starts()[line] as usize..file.text.floor_char_boundary(offset as usize)];
    Position::new(line as u32, before.encode_utf16().count() as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_utf16_units_and_stop_at_the_end_of_the_line() {
        let text = "a\r\n\u{1f600}\u{e9}x\rlast";
        let offsets = [(0, 9), (1, 1), (1, 2), (1, 3), (1, 9), (2, 1), (7, 0)];
        assert_eq!(
            offsets.map(|(line, column)| offset_of(text, Position::new(line, column))),
            [1, 3, 7, 9, 10, 12, 15]
        );
    }

    #[test]
    fn a_path_survives_its_uri() {
        let path = Path::new("/plant 1/f\u{fc}llen#2%.st");
        assert_eq!(path_of(&uri_of(path).unwrap()), path);
    }
}
