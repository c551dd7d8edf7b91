//! Bytes as editors save them, to text.

use std::slice;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

/// The largest model file that is read.
pub const MAX_FILE_BYTES: usize = 16 << 20;

/// With fewer bytes than this that speak for another code page, a file is in Windows-1252. A few accents fit many code
/// pages, and released models were read in that one.
const EVIDENCE_BYTES: usize = 4;

/// The bytes that a guess looks at, from the first that is not ASCII.
const GUESSED_BYTES: usize = 1 << 16;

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

/// What had to be guessed in reading a file. Each message reads well after a place in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Guess {
    /// The name of a code page.
    #[error("the file is not UTF-8, so it was read as {0}, which is a guess")]
    Encoding(&'static str),
    /// How many bytes of the file are so.
    #[error("this byte is not UTF-8, as the file otherwise is, so it was read as windows-1252 ({0} in all)")]
    StrayBytes(usize),
}

/// A file's text, with line ends as `\n` and accents composed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    pub text: String,
    /// With the offset in `text` of the first character that depends on it.
    pub guess: Option<(usize, Guess)>,
}

fn stray_bytes(bytes: &[u8]) -> usize {
    bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum()
}

fn code_page(bytes: &[u8]) -> &'static Encoding {
    let start = Encoding::ascii_valid_up_to(bytes).saturating_sub(16);
    let (mut detector, sample) =
        (EncodingDetector::new(Iso2022JpDetection::Deny), &bytes[start..bytes.len().min(start + GUESSED_BYTES)]);
    detector.feed(sample, start + sample.len() == bytes.len());
    let guessed = detector.guess(None, Utf8Detection::Deny);
    let differs = |byte: &&u8| {
        let [ours, western] =
            [guessed, WINDOWS_1252].map(|page| page.decode_without_bom_handling(slice::from_ref(byte)).0);
        ours != western
    };
    if sample.iter().filter(differs).nth(EVIDENCE_BYTES - 1).is_some() { guessed } else { WINDOWS_1252 }
}

fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    // A code page's bytes are valid UTF-8 only by chance, and then for few of its characters.
    let wide = || bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|letter| !letter.is_ascii());
    match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=127, 0, ..]) => UTF_16LE,
        (None, [0, 1..=127, ..]) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() || wide().count() >= stray_bytes(bytes) => UTF_8,
        _ => code_page(bytes),
    }
}

/// `new` as the file `bytes` was saved: in its encoding, with its line ends, and with each line that is still the same as
/// it was. If that encoding lacks one of its characters, it is saved as UTF-8.
pub fn save_like(bytes: &[u8], new: &str) -> Vec<u8> {
    let (encoding, old) = (encoding_of(bytes), decode_text(bytes).unwrap_or_default());
    // UTF-16 is edited as UTF-8. In every other encoding a line's end is plain bytes.
    let wide = [UTF_16LE, UTF_16BE].contains(&encoding).then(|| encoding.decode_without_bom_handling(bytes).0);
    let (mut rest, mut old_lines) = (wide.as_ref().map_or(bytes, |text| text.as_bytes()), old.split('\n'));
    let (mut saved, mut usual_end, last) = (Vec::new(), "\n", new.matches('\n').count());
    for (number, line) in new.split('\n').enumerate() {
        let (saved_line, after) =
            rest.split_at(rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len()));
        let line_end = ["\r\r\n", "\r\n", "\r", "\n"].into_iter().find(|end| after.starts_with(end.as_bytes()));
        let mark = if saved_line.starts_with("\u{feff}".as_bytes()) { "\u{feff}" } else { "" };
        if old_lines.next() == Some(line) {
            saved.extend(saved_line);
        } else {
            let line = [mark, line].concat();
            let (encoded, _, lacks_a_character) = encoding.encode(&line);
            if lacks_a_character {
                return new.replace('\n', line_end.unwrap_or(usual_end)).into_bytes();
            }
            saved.extend(&*encoded);
        }
        usual_end = line_end.unwrap_or(usual_end);
        saved.extend(usual_end.bytes().filter(|_| number < last));
        rest = &after[line_end.map_or(0, str::len)..];
    }
    let order = if encoding == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
    if wide.is_some() { String::from_utf8_lossy(&saved).encode_utf16().flat_map(order).collect() } else { saved }
}

fn tidy(text: &str) -> String {
    // Files that were joined end to end keep their byte-order marks; DOS ends a file with ^Z.
    let text = text
        .trim_end_matches('\x1a')
        .replace('\u{feff}', "")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    if text.is_ascii() { text } else { text.nfc().collect() }
}

impl Text {
    /// Reads UTF-8, UTF-16, or a code page, which it guesses.
    pub fn decode(bytes: &[u8]) -> Result<Self, TextError> {
        if let Some((_, what)) = OTHER_FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
            return Err(TextError::OtherFormat(what));
        }
        let encoding = encoding_of(bytes);
        let (mut text, _, mut damaged) = encoding.decode(bytes);
        let mut guess = None;
        if encoding == UTF_8 && damaged {
            let mended = bytes
                .utf8_chunks()
                .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]);
            let before = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            (text, damaged) = (mended.collect::<String>().into(), false);
            guess = Some((tidy(before).len(), Guess::StrayBytes(stray_bytes(bytes))));
        } else if ![UTF_8, UTF_16LE, UTF_16BE].contains(&encoding) {
            let before = &text[..Encoding::ascii_valid_up_to(text.as_bytes())];
            guess = Some((tidy(before).len(), Guess::Encoding(encoding.name())));
        }
        if damaged || text.contains('\0') {
            return Err(TextError::Binary);
        }
        let text = tidy(&text);
        // An accent may have been composed with the letter before it.
        let start = |offset| (0..=offset).rfind(|&start| text.is_char_boundary(start)).unwrap_or(0);
        Ok(Self { guess: guess.map(|(offset, guess)| (start(offset), guess)), text })
    }
}

/// As [`Text::decode`], without a word of what was guessed.
pub fn decode_text(bytes: &[u8]) -> Result<String, TextError> {
    Text::decode(bytes).map(|decoded| decoded.text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_that_has_grown_or_shrunk_is_saved_whole() {
        assert_eq!(save_like(b"a\r\nb", "a\nx\nb\n"), b"a\r\nx\r\nb\r\n");
        assert_eq!(save_like(b"a\r\nb\r\nc\r\n", "b"), b"b");
        assert_eq!(save_like(b"", "a\nb\n"), b"a\nb\n");
        assert_eq!(save_like(b"caf\xe9\r\n", "café\nλ\n"), "café\r\nλ\r\n".as_bytes());
    }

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
    fn a_code_page_is_guessed_and_named() {
        for (label, words) in [
            ("windows-1251", "Тимо Лебино"),
            ("windows-1250", "Příliš žluťoučký kůň úpěl ďábelské ódy"),
            ("windows-1253", "Καλημέρα κόσμε"),
            ("Shift_JIS", "こんにちは、世界の音楽"),
            ("GBK", "展览的第一个房间"),
            ("Big5", "展覽的第一個房間"),
            ("EUC-KR", "전시회의 첫 번째 방"),
            ("windows-1252", "Zoë"),
            ("windows-1252", "5 µs à 90°"),
            ("windows-1252", "Søren på Ærø"),
        ] {
            let text = format!("tick,who\n0,{words}\n");
            let bytes = Encoding::for_label(label.as_bytes()).unwrap().encode(&text).0;
            let first = Encoding::ascii_valid_up_to(&bytes);
            assert_eq!(
                Text::decode(&bytes),
                Ok(Text { text: text.clone(), guess: Some((first, Guess::Encoding(label))) })
            );
            assert_eq!(
                save_like(&bytes, &text.replace("0,", "1,")),
                bytes.iter().enumerate().map(|(at, &byte)| byte + u8::from(at == 9)).collect::<Vec<_>>()
            );
        }
    }

    #[test]
    fn a_stray_byte_costs_only_itself_and_outlasts_an_edit() {
        let bytes = b"a\r\n\xc3\xa9 Mi\xeb \xc3\xb6";
        assert_eq!(
            Text::decode(bytes),
            Ok(Text { text: "a\né Mië ö".to_owned(), guess: Some((7, Guess::StrayBytes(1))) })
        );
        assert_eq!(save_like(bytes, "b\né Mië ö"), [b"b", &bytes[1..]].concat());
    }

    #[test]
    fn other_formats_are_named() {
        let rich = decode_text(b"{\\rtf1\\ansi main = skip}");
        assert!(matches!(rich, Err(TextError::OtherFormat(what)) if what.contains("RTF")));
        assert_eq!(decode_text(b"\x7fELF\x02\x01\x00\x00"), Err(TextError::Binary));
    }
}
