//! Finds, decodes and parses a model's files, each once.

use std::collections::HashMap;

use crate::diagnostic::{Diagnostic, nearest};
use crate::source::{Sources, Span};
use crate::syntax::ast::{DeclarationKind, Model, Name};
use crate::text::{MAX_FILE_BYTES, Text};

const MAX_FILES: usize = 1000;

/// What `import "std/…"` reads.
const LIBRARY: [(&str, &str); 6] = [
    ("std/audio", include_str!("../../externals/std/audio.ntcc")),
    ("std/calendar", include_str!("../../externals/std/calendar.ntcc")),
    ("std/music", include_str!("../../externals/std/music.ntcc")),
    ("std/notes", include_str!("../../externals/std/notes.ntcc")),
    ("std/oracle", include_str!("../../externals/std/oracle.ntcc")),
    ("std/time", include_str!("../../externals/std/time.ntcc")),
];

/// Whether a text is that of a file of the library.
pub fn is_bundled(text: &str) -> bool {
    LIBRARY.iter().any(|(_, bundled)| bundled.lines().eq(text.lines()))
}

/// What may follow `import` to name a file of the library.
pub fn bundled_names() -> impl Iterator<Item = &'static str> {
    LIBRARY.iter().map(|(name, _)| *name)
}

pub struct File {
    /// As messages name it.
    pub name: String,
    /// The same for every way of naming one file, such as its canonical path.
    pub identity: String,
    pub bytes: Vec<u8>,
}

/// Reads the files that a model imports.
pub trait Loader {
    /// The file at `path`, beside the file named `importer`. An error is only shown, after "cannot import PATH: ".
    fn load(&mut self, importer: &str, path: &str) -> Result<File, String>;
}

pub struct NoFiles;

impl Loader for NoFiles {
    fn load(&mut self, _importer: &str, _path: &str) -> Result<File, String> {
        Err("only the bundled library can be imported here".to_owned())
    }
}

struct Gatherer<'a> {
    loader: &'a mut dyn Loader,
    sources: &'a mut Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// The number of each file, by its identity.
    seen: HashMap<String, u32>,
    model: Model,
    /// Without a file's declarations, every use of them would be one more error.
    incomplete: bool,
}

/// All declarations, with each file's in the place of its first import. The model itself has been
/// read already.
pub fn gather(
    identity: String,
    loader: &mut dyn Loader,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Model> {
    let (model, is_whole) = gather_what_there_is(identity, loader, sources, diagnostics);
    is_whole.then_some(model)
}

/// The same, also if an import fails; and whether none did.
pub fn gather_what_there_is(
    identity: String,
    loader: &mut dyn Loader,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Model, bool) {
    let seen = HashMap::from([(identity, 0)]);
    let mut gatherer = Gatherer { loader, sources, diagnostics, seen, model: Model::default(), incomplete: false };
    gatherer.parse(0);
    gatherer.model.modules.resize_with(gatherer.sources.files.len(), Default::default);
    (gatherer.model, !gatherer.incomplete)
}

/// Adds a file's text to the sources, and returns its number.
pub fn read(file: &File, sources: &mut Sources) -> Result<u32, Box<Diagnostic>> {
    let too_large = || Err(format!("the file is larger than {} MiB", MAX_FILE_BYTES >> 20));
    let text = if file.bytes.len() > MAX_FILE_BYTES {
        too_large()
    } else {
        Text::decode(&file.bytes).map_err(|error| error.to_string())
    };
    let Text { text: read, guess } = text.clone().unwrap_or_default();
    let id = sources.add(file.name.clone(), read);
    sources.files[id as usize].guess = guess;
    text.map(|_| id).map_err(|reason| {
        let error =
            Diagnostic::error(Span { file: id, ..Span::default() }, format!("cannot read {}: {reason}", file.name));
        Box::new(error.hint("a model or a score is a plain text file; `ntcc new NAME` writes one"))
    })
}

/// A warning for each file whose encoding was guessed.
pub fn guesses(sources: &Sources) -> impl Iterator<Item = Diagnostic> {
    (0..).zip(&sources.files).filter_map(|(file, source)| {
        let (start, guess) = source.guess?;
        let end = start + source.text[start..].chars().next().map_or(0, char::len_utf8);
        let span = Span { file, start: start as u32, end: end as u32 };
        Some(Diagnostic::warning(span, guess.to_string()).hint("save the file as UTF-8"))
    })
}

impl Gatherer<'_> {
    /// Returns its number, unless it cannot be read.
    fn add(&mut self, file: File) -> Option<u32> {
        if let Some(&id) = self.seen.get(&file.identity) {
            return Some(id);
        }
        self.seen.insert(file.identity.clone(), self.sources.files.len() as u32);
        let id = read(&file, self.sources).map_err(|diagnostic| self.fail(*diagnostic)).ok()?;
        self.parse(id);
        Some(id)
    }

    fn link(&mut self, importer: u32, imported: u32, alias: Option<Name>) {
        let module = &mut self.model.modules[importer as usize];
        let Some(alias) = alias else { return module.plain.push(imported) };
        match module.named.iter().find(|(name, file)| name.text == alias.text && *file != imported) {
            Some((first, _)) => self.diagnostics.push(
                Diagnostic::error(alias.span, format!("two files are imported as `{}`", alias.text))
                    .related(first.span, "the first")
                    .hint("rename one of the two"),
            ),
            None => module.named.push((alias, imported)),
        }
    }

    fn parse(&mut self, id: u32) {
        let source = &self.sources.files[id as usize];
        let (name, parsed) = (source.name.clone(), crate::syntax::parse(id, &source.text, self.diagnostics));
        self.model.modules.resize_with(self.sources.files.len(), Default::default);
        if id == 0 {
            self.model.about = parsed.about;
        }
        for declaration in parsed.declarations {
            match declaration.kind {
                DeclarationKind::Import(alias) => match self.find(&name, &declaration.name.text, declaration.name.span)
                {
                    Ok(file) => {
                        if let Some(imported) = self.add(file) {
                            self.link(id, imported, alias);
                        }
                    }
                    Err(diagnostic) => self.fail(*diagnostic),
                },
                _ => self.model.declarations.push(declaration),
            }
        }
    }

    fn fail(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
        self.incomplete = true;
    }

    fn find(&mut self, importer: &str, path: &str, span: Span) -> Result<File, Box<Diagnostic>> {
        let refusal = |reason: &str, hint: &str| {
            Box::new(Diagnostic::error(span, format!("cannot import \"{path}\": {reason}")).hint(hint))
        };
        if self.seen.len() >= MAX_FILES {
            return Err(refusal(&format!("a model may have at most {MAX_FILES} files"), "join some of them"));
        }
        if !path.starts_with("std/") {
            return self
                .loader
                .load(importer, path)
                .map_err(|reason| refusal(&reason, "the path is taken from the folder of the file that imports it"));
        }
        let wanted = path.trim_end_matches(".ntcc");
        let Some((name, text)) = LIBRARY.iter().find(|(name, _)| *name == wanted) else {
            let names = LIBRARY.map(|(name, _)| name);
            let hint = nearest(wanted, names)
                .map_or(format!("it has {}", names.join(", ")), |near| format!("did you mean \"{near}\"?"));
            return Err(refusal("the bundled library has no such file", &hint));
        };
        Ok(File { name: format!("{name}.ntcc"), identity: (*name).to_owned(), bytes: (*text).into() })
    }
}
