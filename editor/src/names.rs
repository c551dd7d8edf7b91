//! What a name stands for: hover, go to definition, and a file's outline. All work in a text that has errors.

use std::ops::Range;

use ntcc_language::concrete::{self, Part, Token, Visible};
use ntcc_language::{File, Loader, Sources};
use ntcc_runtime::program::{Program, Scalar, Slot};
use serde::Serialize;

use crate::document::{NodeId, closes};
use crate::{Document, Place, glossary};

const LONGEST_CODE: usize = 240;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Sort {
    Keyword,
    Type,
    Constant,
    Variable,
    Function,
    Process,
    Object,
    Module,
}

/// What is said of a name.
#[derive(Debug, Serialize)]
pub struct Hover {
    pub start: usize,
    pub end: usize,
    /// Its declaration, which has its type.
    pub code: String,
    /// Plain text, with code between backticks.
    pub doc: String,
}

#[derive(Debug, Serialize)]
pub struct Definition {
    pub place: Place,
    /// The text of that file, which may be one of the library.
    pub text: String,
}

/// A declaration, an object or a point.
#[derive(Debug)]
pub struct Symbol {
    pub name: String,
    pub sort: Sort,
    pub bytes: Range<usize>,
}

/// The declarations that a document can use. The first of the sources has them where the document does.
pub(crate) fn visible(document: &Document<'_>, loader: &mut dyn Loader) -> (Vec<Visible>, Sources) {
    if !document.is_score {
        return concrete::visible(document.name, document.text, loader);
    }
    // What is left of a score without its own statements is a model.
    let mut model = String::new();
    for bytes in document.all(Part::Declaration).map(|node| document.bytes(node)) {
        model += &"\n".repeat(bytes.start - model.len());
        model += &document.text[bytes];
    }
    concrete::visible(document.name, &model, loader)
}

impl Document<'_> {
    fn is_declared_name(&self, binder: usize, declaration: NodeId) -> bool {
        self.own_words(declaration).find(|&word| self.roles[word] == Some(Part::Binder)) == Some(binder)
    }

    /// The words in which a bound name can be used. One that is declared for the whole file has none.
    fn reach(&self, binder: usize) -> Option<Range<usize>> {
        let node = self.owners[binder].filter(|_| self.roles[binder] == Some(Part::Binder))?;
        let end = self.nodes[node].words.end;
        if self.nodes[node].part == Part::Declaration {
            let object = self.lineage(Some(node)).nth(2).map(|object| self.nodes[object].words.clone());
            return match self.keyword_of(node) {
                "def" | "fn" if !self.is_declared_name(binder, node) => Some(binder..end),
                "var" | "cell" => object,
                _ => None,
            };
        }
        let Some(open) = self.open_brackets[binder].filter(|_| self.word(binder - 1) == "for") else {
            // Its own value or domain does not see it.
            let has_value = matches!(self.token(binder + 1), Token::Equal | Token::In);
            let value = self.nodes[node].children.iter().find(|&&child| self.nodes[child].words.start == binder + 2);
            return Some(value.filter(|_| has_value).map_or(binder, |&value| self.nodes[value].words.end)..end);
        };
        let is_close = |&word: &usize| closes(self.token(word)) && self.open_brackets[word] == Some(open);
        Some(open..(binder..end).find(is_close).unwrap_or(end))
    }

    /// The names that are bound where a word stands, the innermost last.
    pub(crate) fn binders_at(&self, word: usize) -> Vec<usize> {
        let Some(top) = self.lineage(self.owners.get(word).copied().flatten()).last() else { return Vec::new() };
        let reaches = self.nodes[top].words.clone().filter_map(|binder| Some((self.reach(binder)?, binder)));
        let mut binders: Vec<_> = reaches.filter(|(reach, _)| reach.contains(&word)).collect();
        binders.sort_by_key(|(reach, _)| reach.start);
        binders.into_iter().map(|(_, binder)| binder).collect()
    }

    pub(crate) fn labels(&self) -> impl Iterator<Item = usize> {
        (0..self.words.len()).filter(|&word| self.roles[word] == Some(Part::Label))
    }

    /// The words of the name that has this one: three for `module.name`.
    fn whole_name(&self, word: usize) -> Range<usize> {
        let is_dot = |word: usize| self.word(word) == "." && self.roles[word] == Some(Part::Use);
        let dot = [word.wrapping_sub(1), word, word + 1].into_iter().find(|&word| is_dot(word));
        dot.map_or(word..word + 1, |dot| dot - 1..dot + 2)
    }

    /// The name at a place, or else one that ends there.
    fn name_at(&self, offset: usize) -> Option<usize> {
        let is_name =
            |&word: &usize| self.word(word).starts_with(|first: char| first.is_alphabetic() || "_\"".contains(first));
        self.word_at(offset).filter(is_name).or_else(|| self.word_at(offset.checked_sub(1)?).filter(is_name))
    }

    /// The `///` comment of a node, or else a plain one beside or above it.
    fn doc_of(&self, node: NodeId) -> String {
        let (bytes, doc) = (self.bytes(node), &self.words[self.nodes[node].words.start].doc);
        let beside = self.comments_in(bytes.end..self.past_comment(bytes.end));
        let comments =
            if beside.is_empty() { self.comments_in(self.before_comments(bytes.start)..bytes.start) } else { beside };
        let plain = comments.iter().map(|comment| self.text[comment.clone()].trim_matches(['/', '*', ' ']));
        if doc.is_empty() { plain.collect::<Vec<_>>().join("\n") } else { doc.clone() }
    }

    /// The words of a bound name up to the next one: `g : real`, or `i in 0..7`.
    fn binding(&self, binder: usize, node: NodeId) -> Range<usize> {
        let (level, end) = (self.open_brackets[binder], self.nodes[node].words.end);
        let has_domain = self.token(binder + 1) == Token::In;
        let stops = |&word: &usize| {
            self.open_brackets[word] == level
                && self.owners[word] == Some(node)
                && match self.token(word) {
                    Token::Colon => has_domain || self.owners.get(word + 1) != Some(&Some(node)),
                    Token::In => word > binder + 1,
                    token => matches!(token, Token::Comma | Token::If) || closes(token) || self.word(word) == "for",
                }
        };
        let has_keyword = matches!(self.token(binder - 1), Token::Var | Token::Cell | Token::Let);
        binder - usize::from(has_keyword)..(binder + 1..end).find(stops).unwrap_or(end)
    }

    /// What is shown of the name that is declared or bound at that word: its sort, its code and its doc.
    pub(crate) fn describe(&self, word: usize) -> (Sort, String, String) {
        let Some(node) = self.owners[word] else { return (Sort::Variable, self.word(word).to_owned(), String::new()) };
        let (words, part, keyword) = (self.nodes[node].words.clone(), self.nodes[node].part, self.keyword_of(node));
        let is_own = self.word(word) == "main" || self.is_declared_name(word, node);
        let up_to =
            |token| words.start..self.own_words(node).find(|&word| self.token(word) == token).unwrap_or(words.end);
        let (sort, shown) = match (part, keyword) {
            (Part::Statement, _) => (Sort::Object, up_to(Token::OpenCurly)),
            (Part::Declaration, "enum") => (if is_own { Sort::Type } else { Sort::Constant }, words.clone()),
            (Part::Declaration, "def" | "main") if is_own => (Sort::Process, up_to(Token::Equal)),
            (Part::Declaration, "fn") if is_own => (Sort::Function, words.clone()),
            (Part::Declaration, "const" | "param" | "property" | "assume") => (Sort::Constant, words.clone()),
            (Part::Declaration, "import") => (Sort::Module, words.clone()),
            (Part::Declaration, _) if is_own => (Sort::Variable, words.clone()),
            _ => {
                let is_plain_parameter = part == Part::Declaration
                    && self.token(word + 1) != Token::Colon
                    && self.token(word + 1) != Token::OpenSquare;
                let code = self.one_line(self.binding(word, node)) + if is_plain_parameter { " : int" } else { "" };
                return (Sort::Variable, code, String::new());
            }
        };
        let code = self.one_line(shown);
        let cut = code.char_indices().nth(LONGEST_CODE).map(|(end, _)| format!("{}…", &code[..end]));
        (sort, cut.unwrap_or(code), self.doc_of(node))
    }
}

/// Where the name at a word is declared: a byte of this document, or of another file with its name and its text.
fn declaration(
    document: &Document<'_>,
    word: usize,
    loader: &mut dyn Loader,
) -> Option<(usize, Option<(String, String)>)> {
    let here = |word: usize| Some((document.words[word].bytes.start, None));
    let whole = document.whole_name(word);
    let label = || document.labels().find(|&label| document.word(label) == document.word(whole.start)).and_then(here);
    match document.roles[word] {
        Some(Part::Binder | Part::Label) => return here(word),
        Some(Part::Reference) => return label(),
        Some(Part::Use | Part::Skipped) => {}
        _ => return None,
    }
    let (name, is_call) = (document.one_line(whole.clone()), document.is_call(whole.start));
    if let Some(binder) =
        document.binders_at(word).into_iter().rfind(|&binder| !is_call && document.word(binder) == name)
    {
        return here(binder);
    }
    let (visible, sources) = visible(document, loader);
    let Some(found) = visible.iter().filter(|it| it.name == name).max_by_key(|it| it.is_process == is_call) else {
        return label();
    };
    let source = &sources.files[found.declared.file as usize];
    Some((found.declared.start as usize, (found.declared.file > 0).then(|| (source.name.clone(), source.text.clone()))))
}

/// The type that the compiler has found for a bound name, if all of that name have the same.
fn found_type(program: &Program, name: &str) -> Option<String> {
    let spell = |slot: &Slot| {
        let scalar = match slot.scalar {
            Scalar::Enum(id) => program[id].name.clone(),
            other => format!("{other:?}").to_lowercase(),
        };
        (slot.referent.is_none() && (!slot.reference || slot.depth > 0))
            .then(|| "list of ".repeat(slot.depth.into()) + &scalar)
    };
    let mut types = program.slots.iter().filter(|slot| slot.name == name).map(spell);
    types.next().filter(|first| types.all(|other| other == *first))?
}

pub fn hover(document: &Document<'_>, offset: usize, loader: &mut dyn Loader) -> Option<Hover> {
    let word = document.name_at(offset)?;
    let (Range { start, end }, text) = (document.bytes_of(document.whole_name(word)), document.word(word));
    let Some((declared, file)) = declaration(document, word, loader) else {
        let keyword =
            glossary::keywords(document.is_score).find(|entry| entry.word == text && document.is_keyword(word));
        let entry = keyword.or_else(|| glossary::built_in(text))?;
        return Some(Hover { start, end, code: entry.form.to_owned(), doc: entry.meaning.to_owned() });
    };
    let other = file.as_ref().map(|(name, text)| Document::new(name, text));
    let home = other.as_ref().unwrap_or(document);
    let binder = home.word_at(declared)?;
    let (_, code, mut doc) = home.describe(binder);
    if other.is_none() && !code.contains(" : ") && document.reach(binder).is_some() {
        let file =
            File { name: document.name.to_owned(), identity: document.name.to_owned(), bytes: document.text.into() };
        let program = ntcc_language::compile_on_this_stack(file, loader).program;
        doc.extend(program.and_then(|program| found_type(&program, text)).map(|ty| format!("Its type is `{ty}`.")));
    }
    Some(Hover { start, end, code, doc })
}

/// Where the name at a place is declared; or for the path of an import, that file.
pub fn definition(document: &Document<'_>, offset: usize, loader: &mut dyn Loader) -> Option<Definition> {
    let word = document.name_at(offset)?;
    if document.token(word.wrapping_sub(1)) == Token::Import {
        let mut sources = concrete::visible(document.name, &document.one_line(word - 1..word + 1), loader).1.files;
        let source = sources.drain(1..).next()?;
        return Some(Definition { place: Place { file: source.name, start: 0, end: 0 }, text: source.text });
    }
    let (start, file) = declaration(document, word, loader)?;
    let (file, text) = file.unwrap_or_else(|| (document.name.to_owned(), document.text.to_owned()));
    let length = text[start..].find(|letter: char| !letter.is_alphanumeric() && letter != '_');
    Some(Definition { place: Place { file, start, end: length.map_or(text.len(), |length| start + length) }, text })
}

/// In the order of the text.
pub fn symbols(document: &Document<'_>) -> Vec<Symbol> {
    let is_name = |&word: &usize| {
        matches!(document.roles[word], Some(Part::Binder | Part::Label)) || document.word(word) == "main"
    };
    let nodes = (0..document.nodes.len())
        .filter(|&node| matches!(document.nodes[node].part, Part::Declaration | Part::Statement));
    let symbol = |node| {
        let word = document.own_words(node).find(is_name)?;
        Some(Symbol {
            name: document.word(word).to_owned(),
            sort: document.describe(word).0,
            bytes: document.bytes(node),
        })
    };
    nodes.filter_map(symbol).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::OneImport;

    const LIBRARY: &str = "/// An octave up.\nfn up(p) = p + 12";

    /// What is said at the `‸`.
    fn said(name: &str, marked: &str) -> String {
        let (offset, text) = (marked.find('‸').unwrap(), marked.replace('‸', ""));
        let hover = hover(&Document::new(name, &text), offset, &mut OneImport(LIBRARY));
        hover.map_or(String::new(), |hover| format!("{} | {}", hover.code, hover.doc))
    }

    #[test]
    fn a_name_means_its_innermost_binding() {
        for (model, wanted) in [
            ("/// A note.\ninput x : 0..127\nmain = tell(‸x = 1)", "input x : 0..127 | A note."),
            ("var x : int // a level\nmain = let x = ‸x + 1 in skip", "var x : int | a level"),
            ("var x : real\nmain = let x = x + 1 in tell(x‸ > 0)", "let x = x + 1 | Its type is `real`."),
            ("def P(n, var g : real) = tell(‸g = n)", "var g : real | "),
            ("def P(n, var g : real) = tell(g = ‸n)", "n : int | "),
            ("const a = [i for i in 0..1] ++ [‸i for i in 2..3]", "i in 2..3 | "),
            ("var P : int\n// Rests.\ndef P(n) = skip\nmain = ‸P(P)", "def P(n) | Rests."),
            ("import \"l.ntcc\" as m\nmain = tell(m.u‸p(1) = ", "fn up(p) = p + 12 | An octave up."),
            ("main = ‸skip", "skip | Does nothing."),
            ("main = ‸Nothing", ""),
        ] {
            assert_eq!(said("m.ntcc", model), wanted, "{model}");
        }
    }

    #[test]
    fn a_score_has_objects_and_variables_of_their_own() {
        let score = "var x : int\nobject A 3 {\n var x : real\n on start do tell(x = A.elapsed)\n}\nbegin A.start";
        for (at, wanted) in [("x = A", "var x : real | "), ("A.elapsed", "object A 3 | "), ("A.start", "object A 3 | ")]
        {
            assert_eq!(said("s.score", &score.replace(at, &format!("‸{at}"))), wanted);
        }
    }

    #[test]
    fn a_definition_may_be_in_the_library() {
        let text = "import \"std/music\"\nconst f = mtof(60)";
        let Definition { place, text } = definition(&Document::new("m.ntcc", text), 30, &mut OneImport("")).unwrap();
        assert_eq!((place.file.as_str(), &text[place.start - 3..place.end]), ("std/music.ntcc", "fn mtof"));
    }
}
