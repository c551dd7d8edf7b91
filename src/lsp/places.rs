//! Files and places as the protocol has them: by URI, and by line and UTF-16 unit.

use std::path::{Component, Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// The name of a file for the compiler. One that is not on a disk goes by its URI.
pub fn name_of(uri: &str) -> String {
    let Some(path) = uri.strip_prefix("file://") else { return uri.to_owned() };
    let path = percent_decode_str(path).decode_utf8_lossy();
    let path = match path.strip_prefix('/') {
        Some(with_drive) if cfg!(windows) => with_drive.to_owned(),
        Some(_) => path.into_owned(),
        None => format!("//{path}"),
    };
    plain(Path::new(&path))
}

/// A path without `.` and `..`.
pub fn plain(path: &Path) -> String {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir if plain.pop() => {}
            component => plain.push(component),
        }
    }
    plain.display().to_string()
}

pub fn uri_of(name: &str) -> String {
    let path = if cfg!(windows) { format!("/{}", name.replace('\\', "/")) } else { name.to_owned() };
    format!("file://{}", utf8_percent_encode(&path, ESCAPED))
}

/// A text, with where its lines start.
pub struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, starts: [0].into_iter().chain(text.match_indices('\n').map(|(end, _)| end + 1)).collect() }
    }

    /// A position past the end of its line, or of the text, is at that end.
    pub fn offset(&self, position: &Value) -> usize {
        let [line, column] = ["line", "character"].map(|key| position[key].as_u64().unwrap_or(0) as usize);
        let Some(&start) = self.starts.get(line) else { return self.text.len() };
        let mut units = 0;
        let is_reached = |character: char| {
            units += character.len_utf16();
            units > column || character == '\n'
        };
        self.text[start..].find(is_reached).map_or(self.text.len(), |length| start + length)
    }

    fn position(&self, offset: usize) -> Value {
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let before = self.text.get(self.starts[line]..offset).unwrap_or_default();
        json!({"line": line, "character": before.encode_utf16().count()})
    }

    pub fn range(&self, start: usize, end: usize) -> Value {
        json!({"start": self.position(start), "end": self.position(end)})
    }

    /// It reaches past the last line, which may be longer in the editor's own spelling of the text.
    pub fn whole(&self) -> Value {
        json!({"start": self.position(0), "end": {"line": self.starts.len(), "character": 0}})
    }
}
