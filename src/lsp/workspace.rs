//! The files that the editor has open, and their errors.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use ntcc_editor::{Document, Place, Problem};
use ntcc_host::disk;
use ntcc_language::{Compilation, File, Loader, MAX_FILE_BYTES};
use serde_json::{Value, json};

use super::places::{Lines, name_of, plain, uri_of};

pub struct OpenFile {
    pub uri: String,
    /// As the compiler reads it.
    pub text: String,
    /// Whether the editor has just those characters, line ends aside.
    pub is_exact: bool,
}

#[derive(Default)]
pub struct Workspace {
    /// By name.
    pub open: BTreeMap<String, OpenFile>,
    /// The URIs for which the editor shows problems.
    troubled: BTreeSet<String>,
}

/// An import sees what has been typed, saved or not.
impl Loader for &Workspace {
    fn load(&mut self, importer: &str, path: &str) -> Result<File, String> {
        let name = plain(&Path::new(importer).with_file_name("").join(path));
        let from_disk =
            || disk::refuse_special(name.as_ref()).and_then(|()| disk::read_start(name.as_ref(), MAX_FILE_BYTES));
        let bytes = self.open.get(&name).map_or_else(from_disk, |open| Ok(open.text.clone().into()));
        Ok(File { identity: name.clone(), bytes: bytes.map_err(|error| error.to_string())?, name })
    }
}

impl Workspace {
    /// Takes a notification, and returns whether any problem may have come or gone.
    pub fn hear(&mut self, method: &str, params: &Value) -> bool {
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        let text = match method {
            "textDocument/didOpen" => &params["textDocument"]["text"],
            "textDocument/didChange" => {
                params["contentChanges"].as_array().and_then(|it| it.last()).map_or(&Value::Null, |it| &it["text"])
            }
            "textDocument/didClose" => return self.open.remove(&name_of(uri)).is_some(),
            _ => return matches!(method, "textDocument/didSave" | "workspace/didChangeWatchedFiles"),
        };
        let Some(typed) = text.as_str() else { return false };
        let text = ntcc_language::decode_text(typed.as_bytes()).unwrap_or_else(|_| typed.to_owned());
        self.open
            .insert(name_of(uri), OpenFile { uri: uri.to_owned(), is_exact: typed.lines().eq(text.lines()), text });
        true
    }

    /// A file of the library is written out, so that the editor can show it.
    pub fn uri(&self, name: &str, text: &str) -> String {
        if let Some(open) = self.open.get(name) {
            return open.uri.clone();
        }
        if !name.starts_with("std/") {
            return uri_of(name);
        }
        let copy = crate::build::cache_folder().join(name);
        if !std::fs::read(&copy).is_ok_and(|old| old == text.as_bytes()) {
            // Without it the editor only fails to open the file.
            _ = ntcc_codegen::replace_file(&copy, text.as_bytes());
        }
        uri_of(&plain(&copy))
    }

    fn compile(mut self: &Self, name: &str, text: String) -> Compilation {
        let file = File { name: name.to_owned(), identity: name.to_owned(), bytes: text.into() };
        ntcc_language::compile_on_this_stack(file, &mut self)
    }

    /// Each open piece is compiled. A file with no `main` that none of them imports is checked as a library.
    fn compilations(&self) -> Vec<Compilation> {
        let is_piece =
            |name: &str, text: &str| ntcc_language::score::is_score(name) || Document::new(name, text).has_main();
        let (pieces, libraries): (Vec<_>, Vec<_>) =
            self.open.iter().partition(|(name, open)| is_piece(name, &open.text));
        let mut all: Vec<_> = pieces.into_iter().map(|(name, open)| self.compile(name, open.text.clone())).collect();
        for (name, open) in libraries {
            if all.iter().flat_map(|done| &done.sources.files).all(|source| source.name != *name) {
                let mut library = self.compile(name, open.text.clone());
                // This error is said only where there is no other, and is at no place.
                library.diagnostics.retain(|diagnostic| diagnostic.title != ntcc_language::NO_MAIN);
                all.push(library);
            }
        }
        all
    }

    /// What to publish: for each file that is open, has problems, or had them.
    pub fn diagnostics(&mut self) -> Vec<Value> {
        let shown = self.open.values().map(|open| open.uri.clone()).chain(self.troubled.clone());
        let mut by_uri: BTreeMap<_, Vec<Value>> = shown.map(|uri| (uri, Vec::new())).collect();
        for compilation in self.compilations() {
            let files: BTreeMap<_, _> =
                compilation.sources.files.iter().map(|it| (&it.name, (&it.text, Lines::new(&it.text)))).collect();
            let locate = |Place { file, start, end }: &Place| {
                files.get(file).map(|(text, lines)| (self.uri(file, text), lines.range(*start, *end)))
            };
            for Problem { is_error, place, title, hint, related, .. } in ntcc_editor::problems(&compilation) {
                let Some((uri, range)) = locate(&place) else { continue };
                let related = related.iter().filter_map(|(place, message)| {
                    locate(place)
                        .map(|(uri, range)| json!({"location": {"uri": uri, "range": range}, "message": message}))
                });
                let diagnostic = json!({
                    "range": range,
                    "severity": if is_error { 1 } else { 2 },
                    "source": "ntcc",
                    "message": if hint.is_empty() { title } else { format!("{title}\nhint: {hint}") },
                    "relatedInformation": Vec::from_iter(related),
                });
                let own = by_uri.entry(uri).or_default();
                own.extend((!own.contains(&diagnostic)).then_some(diagnostic));
            }
        }
        self.troubled = by_uri.iter().filter(|(_, all)| !all.is_empty()).map(|(uri, _)| uri.clone()).collect();
        by_uri.into_iter().map(|(uri, diagnostics)| json!({"uri": uri, "diagnostics": diagnostics})).collect()
    }
}
