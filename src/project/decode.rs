//! From files as people save them to one form of text.

use super::LoadError;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The largest file that is read, in bytes.
pub const MAX_FILE_SIZE: u64 = 64 << 20;

pub const NOT_TEXT: &str = "it is not a text file";

pub fn read_text(path: &Path) -> Result<String, LoadError> {
    let failed = |error| LoadError::new(path, error);
    let file = File::open(path).map_err(failed)?;
    let stated = file.metadata().map_err(failed)?.len();
    let mut bytes = Vec::new();
    if stated <= MAX_FILE_SIZE {
        // A pipe states no size.
        bytes.reserve(stated as usize + 1);
        file.take(MAX_FILE_SIZE + 1).read_to_end(&mut bytes).map_err(failed)?;
    }
    if stated.max(bytes.len() as u64) > MAX_FILE_SIZE {
        return Err(LoadError::new(path, format!("the file is larger than the limit of {} MiB", MAX_FILE_SIZE >> 20)));
    }
    decode(&bytes).map_err(|cause| LoadError::new(path, cause))
}

/// Decodes UTF-8 or UTF-16, with or without a mark, or else Windows-1252. Every line then ends in `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    let (marked, bytes) = match Encoding::for_bom(bytes) {
        Some((encoding, length)) => (Some(encoding), &bytes[length..]),
        None => (None, bytes),
    };
    let text = match marked.filter(|&encoding| encoding != UTF_8).or_else(|| unmarked_utf16(bytes)) {
        Some(wide) => wide.decode_without_bom_handling_and_without_replacement(bytes).ok_or("it is damaged UTF-16")?,
        None => str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Into::into),
    };
    // DOS editors end a file with Ctrl-Z, and some exporters with a zero.
    let text = text.trim_end_matches(['\x1a', '\0']);
    if text.contains('\0') {
        return Err(NOT_TEXT);
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() })
}

/// Code is mostly ASCII, so UTF-16 shows as zeros in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(4096)].chunks_exact(2);
    let count = |zero: usize| pairs.clone().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count();
    let (big, little) = (count(0), count(1));
    let enough = big.max(little) >= 2 && big.max(little) * 50 >= pairs.len();
    enough.then_some(if big > little { UTF_16BE } else { UTF_16LE })
}

#[cfg(test)]
mod tests {
    use super::decode;

    const CLEAN: &str = "(* Füllstand in € *)\nx := 1;\n";

    #[test]
    fn every_saved_form_gives_the_clean_text() {
        for end in ["\n", "\r\n", "\r"] {
            for mark in ["", "\u{feff}"] {
                let text = format!("{mark}{}", CLEAN.replace('\n', end));
                let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [text.as_bytes(), &little, &big] {
                    assert_eq!(decode(bytes).as_deref(), Ok(CLEAN));
                }
            }
        }
        assert_eq!(decode(b"(* F\xfcllstand in \x80 *)\r\nx := 1;\r\n\x1a").as_deref(), Ok(CLEAN));
    }

    #[test]
    fn undefined_windows_bytes_pass_and_binary_files_do_not() {
        assert_eq!(decode(b"(* \x81\x8d *)").as_deref(), Ok("(* \u{81}\u{8d} *)"));
        assert!(decode(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\x01").is_err());
        assert!(decode(b"\xff\xfex\0y").is_err());
    }
}
