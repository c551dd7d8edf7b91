//! The boxes that can be made. Each starts with values that compile, where there are such.

use ntcc_language::Loader;
use ntcc_language::concrete::Part;

use crate::{Document, glossary, names};

/// Where a wrapper has the box that it wraps.
pub const HOLE: char = '□';

const LEAVES: [(&str, &str); 5] = [
    ("tell", "tell(true)"),
    ("send", "send(\"/address\", 1)"),
    (":=", "name := 0"),
    ("keep", "keep name = 0"),
    ("skip", "skip"),
];

const WRAPPERS: [(&str, &str); 18] = [
    ("whenever", "whenever true do □"),
    ("when", "when true do □"),
    ("wait", "wait true do □"),
    ("if", "if true then □ else skip"),
    ("unless", "unless false next □"),
    ("next", "next □"),
    ("always", "always □"),
    ("eventually", "eventually □"),
    ("watching", "do □ watching false"),
    ("abort", "abort □ when false"),
    ("weight", "weight 1 do □"),
    ("otherwise", "otherwise do □"),
    ("sum", "sum i in 1..4 : □"),
    ("par", "par i in 1..4 : □"),
    ("let", "let value = 0 in □"),
    ("local", "local x : int in □"),
    ("abs", "abs x : x in {1, 2} do □"),
    ("solve", "solve x : true do □"),
];

pub struct Template {
    pub name: String,
    pub meaning: String,
    pub text: String,
}

fn template((name, text): (&str, &str)) -> Template {
    let entry = glossary::keywords(false).chain(glossary::built_ins()).find(|entry| entry.word == name);
    let meaning = entry.map_or("Gives a cell its value from the next unit on.", |entry| entry.meaning);
    Template { name: name.to_owned(), meaning: meaning.to_owned(), text: text.to_owned() }
}

pub fn wrappers() -> impl Iterator<Item = Template> {
    WRAPPERS.into_iter().map(template)
}

/// With a call of each definition in reach, whose parameters stand for its arguments.
pub fn leaves(document: &Document<'_>, loader: &mut dyn Loader) -> Vec<Template> {
    let (visible, sources) = names::visible(document, loader);
    let imported: Vec<_> = sources.files[1..].iter().map(|file| Document::new(&file.name, &file.text)).collect();
    let calls = visible.into_iter().filter(|it| it.is_process && it.name != "main").filter_map(|it| {
        let home = imported.get((it.declared.file as usize).wrapping_sub(1)).unwrap_or(document);
        let word = home.word_at(it.declared.start as usize)?;
        let is_parameter = |&other: &usize| other > word && home.roles[other] == Some(Part::Binder);
        let parameters: Vec<_> =
            home.own_words(home.owners[word]?).filter(is_parameter).map(|it| home.word(it)).collect();
        let text =
            if parameters.is_empty() { it.name.clone() } else { format!("{}({})", it.name, parameters.join(", ")) };
        Some(Template { name: it.name, meaning: home.describe(word).2, text })
    });
    LEAVES.into_iter().map(template).chain(calls).collect()
}
