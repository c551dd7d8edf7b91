//! Bytes as editors save them, to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

/// The largest model file that is read.
pub const MAX_FILE_BYTES: usize = 16 << 20;

const OTHER_FORMATS: [(&[u8], &str); 7] = [
    (b"{\\rtf", "a rich text (RTF) file. Save it as plain text"),
    (b"PK\x03\x04", "a word-processor document, a spreadsheet or a zip archive. Save it as plain text"),
    (b"\xd0\xcf\x11\xe0", "a Word or Excel document. Save it as plain text"),
    (b"%PDF-", "a PDF file, not plain text"),
    (b"MThd", "a MIDI file, not plain text"),
    (b"RIFF", "an audio file, not plain text"),
    (b"#N canvas", "a Pd patch"),
];

/// Why some bytes are no text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TextError {
    /// The file is of a known other kind. The words say which, and what to do.
    #[error("this is {0}")]
    OtherFormat(&'static str),
    #[error("this is not a text file, or it is damaged")]
    Binary,
}

fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=127, 0, ..]) => UTF_16LE,
        (None, [0, 1..=127, ..]) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// `new` as the file `bytes` was saved: in its encoding, with its line ends, and with each line
/// that is still the same as it was.
pub fn save_like(bytes: &[u8], new: &str) -> Vec<u8> {
    let (encoding, old) = (encoding_of(bytes), decode_text(bytes).unwrap_or_default());
    let (saved, _) = encoding.decode_without_bom_handling(bytes);
    let (mut rest, mut old_lines, mut text) = (&*saved, old.split('\n'), String::new());
    for line in new.split('\n') {
        let (saved_line, after) = rest.split_at(rest.find(['\r', '\n']).unwrap_or(rest.len()));
        let line_end = ["\r\r\n", "\r\n", "\r", "\n"].into_iter().find(|end| after.starts_with(end)).unwrap_or("");
        let mark = if saved_line.starts_with('\u{feff}') { "\u{feff}" } else { "" };
        text.extend(if old_lines.next() == Some(line) { ["", saved_line, line_end] } else { [mark, line, line_end] });
        rest = &after[line_end.len()..];
    }
    match encoding {
        _ if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => encoding.encode(&text).0.into_owned(),
    }
}

/// Text in UTF-8, UTF-16 or Windows-1252, with line ends as `\n` and accents composed.
pub fn decode_text(bytes: &[u8]) -> Result<String, TextError> {
    if let Some((_, what)) = OTHER_FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(TextError::OtherFormat(what));
    }
    let (text, _, damaged) = encoding_of(bytes).decode(bytes);
    if damaged || text.contains('\0') {
        return Err(TextError::Binary);
    }
    // Files that were joined end to end keep their byte-order marks; DOS ends a file with ^Z.
    let text = text
        .trim_end_matches('\x1a')
        .replace('\u{feff}', "")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    Ok(if text.is_ascii() { text } else { text.nfc().collect() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let utf16 =
            |mark: &str, bytes: fn(u16) -> [u8; 2]| format!("{mark}a é\r\nb").encode_utf16().flat_map(bytes).collect();
        let saved: [Vec<u8>; 6] = [
            "\u{feff}a é\nb".into(),
            "a e\u{301}\rb".into(),
            b"a \xe9\r\nb".into(),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("\u{feff}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
        ];
        for bytes in saved {
            assert_eq!(decode_text(&bytes).as_deref(), Ok("a é\nb"));
            let edited = save_like(&bytes, "a é\nc");
            assert_eq!(edited, bytes.iter().map(|&byte| if byte == b'b' { b'c' } else { byte }).collect::<Vec<_>>());
        }
    }

    #[test]
    fn other_formats_are_named() {
        let rich = decode_text(b"{\\rtf1\\ansi main = skip}");
        assert!(matches!(rich, Err(TextError::OtherFormat(what)) if what.contains("RTF")));
        assert_eq!(decode_text(b"\x7fELF\x02\x01\x00\x00"), Err(TextError::Binary));
    }
}
