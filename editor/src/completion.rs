//! What could be typed at a place.

use std::collections::HashSet;

use ntcc_language::Loader;
use ntcc_language::concrete::{Part, Token, bundled_names};
use serde::Serialize;

use crate::{Document, Sort, glossary, names};

#[derive(Debug, Serialize)]
pub struct Completion {
    pub label: String,
    pub sort: Sort,
    pub code: String,
    pub doc: String,
}

#[derive(Debug, Serialize)]
pub struct Completions {
    /// The first byte of what has been typed of the word.
    pub start: usize,
    /// The nearest first. They are not filtered by what has been typed.
    pub items: Vec<Completion>,
}

fn named(label: String, (sort, code, doc): (Sort, String, String)) -> Completion {
    Completion { label, sort, code, doc }
}

fn bound_names(document: &Document<'_>, offset: usize) -> Vec<Completion> {
    let Some(word) = document.words.partition_point(|word| word.bytes.start < offset).checked_sub(1) else {
        return Vec::new();
    };
    let binders = document.binders_at(word).into_iter().rev();
    binders.map(|binder| named(document.word(binder).to_owned(), document.describe(binder))).collect()
}

fn objects_and_points(document: &Document<'_>) -> impl Iterator<Item = Completion> {
    document.labels().flat_map(move |label| {
        let is_point = matches!(document.word(label - 1), "point" | "event");
        let endings = if is_point { &[""][..] } else { &["", ".start", ".end"] };
        endings.iter().map(move |ending| named([document.word(label), ending].concat(), document.describe(label)))
    })
}

fn declared_names(document: &Document<'_>, loader: &mut dyn Loader) -> Vec<Completion> {
    let (visible, sources) = names::visible(document, loader);
    let imported: Vec<_> = sources.files[1..].iter().map(|file| Document::new(&file.name, &file.text)).collect();
    let completion = |visible: ntcc_language::concrete::Visible| {
        let home = imported.get((visible.declared.file as usize).wrapping_sub(1)).unwrap_or(document);
        Some(named(visible.name, home.describe(home.word_at(visible.declared.start as usize)?)))
    };
    visible.into_iter().filter(|visible| visible.name != "main").filter_map(completion).collect()
}

pub fn complete(document: &Document<'_>, offset: usize, loader: &mut dyn Loader) -> Completions {
    let offset = (0..=offset.min(document.text.len())).rfind(|&it| document.text.is_char_boundary(it)).unwrap_or(0);
    let line = &document.text[document.line_start(offset)..offset];
    if let Some(path) = line.trim_start().strip_prefix("import \"").filter(|path| !path.contains('"')) {
        let items = bundled_names().map(|name| named(name.to_owned(), (Sort::Module, String::new(), String::new())));
        return Completions { start: offset - path.len(), items: items.collect() };
    }
    let is_of_name = |letter: char| letter.is_alphanumeric() || letter == '_' || letter == '.';
    let typed = line[line.trim_end_matches(is_of_name).len()..].rsplit("..").next().unwrap_or_default();
    let last = offset.checked_sub(1).and_then(|last| document.word_at(last));
    let is_own_text = last.is_some_and(|word| {
        let is_new_name = matches!(document.roles[word], Some(Part::Binder | Part::Label));
        document.token(word) == Token::Text || is_new_name && !typed.is_empty()
    });
    let is_in_comment = document.comments_in(0..offset).last().is_some_and(|comment| offset <= comment.end);
    let start = offset - typed.len();
    if is_own_text || is_in_comment || typed.starts_with(|first: char| first.is_numeric()) {
        return Completions { start, items: Vec::new() };
    }
    let entry =
        |sort| move |it: glossary::Entry| named(it.word.to_owned(), (sort, it.form.to_owned(), it.meaning.to_owned()));
    let mut items = bound_names(document, offset);
    items.extend(objects_and_points(document).chain(declared_names(document, loader)));
    items.extend(glossary::keywords(document.is_score).map(entry(Sort::Keyword)));
    items.extend(glossary::built_ins().map(entry(Sort::Function)));
    let mut seen = HashSet::new();
    items.retain(|item| seen.insert(item.label.clone()));
    Completions { start, items }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The labels that go on from the end of the text.
    fn offered(name: &str, text: &str) -> String {
        let Completions { start, items } =
            complete(&Document::new(name, text), text.len(), &mut crate::OneImport("const pi = 3"));
        let labels = items.iter().map(|item| item.label.as_str());
        labels.filter(|label| label.starts_with(&text[start..])).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn what_is_in_reach_is_offered_while_the_text_is_broken() {
        let start = "import \"l.ntcc\"\nimport \"l.ntcc\" as lib\ninput pitch : int\ndef Q(pipe) = skip\n";
        assert_eq!(offered("m.ntcc", &format!("{start}def P(pin) = tell(1..pi")), "pin pitch pi");
        assert_eq!(offered("m.ntcc", &format!("{start}main = tell(lib.")), "lib.pi");
        assert_eq!(offered("m.ntcc", "main = whene"), "whenever");
        assert_eq!(offered("m.ntcc", "import \"std/m"), "std/music");
        assert_eq!(offered("m.ntcc", "main = skip // whene"), "");
        assert_eq!(offered("s.score", "object Bell 2\npoint door\ndoor -> Bell."), "Bell.start Bell.end");
    }
}
