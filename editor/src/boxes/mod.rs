//! Definitions as nested boxes, and the gestures on them.
//!
//! A box is a process without the brackets around it. Its key is its first byte and its end, as in `12-30`.

mod gestures;
mod palette;
mod shapes;

use ntcc_language::Loader;
use ntcc_language::concrete::{Part, Token};
use serde::Serialize;

use crate::document::NodeId;
use crate::{Document, Form, Input, Refusal, declaring};
pub use gestures::{Gesture, Side, perform};
pub use shapes::{Field, Kind, Piece, Shape};

/// Text is better for what nests more deeply, and a page could not show it.
const MAX_DEPTH: usize = 60;

#[derive(Debug, Serialize)]
pub struct Definition {
    /// `main`, or `Play(pitch)`.
    pub title: Field,
    pub doc: String,
    pub body: Shape,
}

#[derive(Debug, Serialize)]
pub struct Drawing {
    pub definitions: Vec<Definition>,
    /// What [`Gesture::Add`] can add, and [`Gesture::Wrap`] can put around a box: each name, with what it means.
    pub leaves: Vec<(String, String)>,
    pub wrappers: Vec<(String, String)>,
    /// For [`Gesture::Submit`].
    pub forms: Vec<Form>,
}

pub(crate) fn is_process(part: Part) -> bool {
    matches!(part, Part::Process | Part::Parallel | Part::Choice | Part::Group)
}

impl Document<'_> {
    fn bodies(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.nodes[node].children.iter().copied().filter(|&child| is_process(self.nodes[child].part))
    }

    /// The process in all these brackets.
    fn without_brackets(&self, mut node: NodeId) -> NodeId {
        while let Some(inner) = self.bodies(node).next().filter(|_| self.nodes[node].part == Part::Group) {
            node = inner;
        }
        node
    }

    /// A process with all the brackets around it.
    fn with_brackets(&self, node: NodeId) -> NodeId {
        self.lineage(Some(node))
            .skip(1)
            .take_while(|&outer| self.nodes[outer].part == Part::Group)
            .last()
            .unwrap_or(node)
    }

    fn key(&self, node: NodeId) -> String {
        let bytes = self.bytes(node);
        format!("{}-{}", bytes.start, bytes.end)
    }

    fn box_of(&self, key: &str) -> Result<NodeId, Refusal> {
        let start = key.split('-').next().and_then(|start| self.word_at(start.parse().ok()?));
        let mut around = self.lineage(start.and_then(|word| self.owners[word]));
        around.find(|&node| is_process(self.nodes[node].part) && self.key(node) == key).ok_or_else(Refusal::gone)
    }

    fn definition(&self, node: NodeId) -> Option<Definition> {
        let body = self.bodies(node).next()?;
        let first = self.own_words(node).find(|&word| matches!(self.token(word), Token::Def | Token::Main))?;
        let title = first + usize::from(self.token(first) == Token::Def)..self.nodes[body].words.start - 1;
        let title = Field { is_fixed: self.token(first) == Token::Main, ..self.field(title, "name") };
        Some(Definition { title, doc: self.words[self.nodes[node].words.start].doc.clone(), body: self.shape(body, 0) })
    }
}

/// Nothing if the text has an error of syntax.
pub fn draw(document: &Document<'_>, loader: &mut dyn Loader) -> Option<Drawing> {
    document.errors.is_empty().then(|| Drawing {
        definitions: document.all(Part::Declaration).filter_map(|node| document.definition(node)).collect(),
        leaves: palette::leaves(document, loader).into_iter().map(|leaf| (leaf.name, leaf.meaning)).collect(),
        wrappers: palette::wrappers().map(|wrapper| (wrapper.name, wrapper.meaning)).collect(),
        forms: vec![
            declaring::form(),
            Form::action("define", "Define", [Input::text("New process", "", "Play(pitch)")]),
        ],
    })
}
