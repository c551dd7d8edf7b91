//! A file as a tree over its words, so that every byte of it, comments too, has its place.

use std::cmp::Reverse;
use std::ops::Range;

use ntcc_language::Diagnostic;
use ntcc_language::concrete::{self, Concrete, Mark, Part, Token, Word};

/// A position in [`Document::nodes`].
pub(crate) type NodeId = usize;

pub(crate) struct Node {
    pub part: Part,
    pub words: Range<usize>,
    pub parent: Option<NodeId>,
    pub children: Vec<NodeId>,
}

/// A model or a score that has been read, whatever errors it has.
pub struct Document<'a> {
    pub(crate) name: &'a str,
    pub(crate) text: &'a str,
    pub(crate) is_score: bool,
    pub(crate) words: Vec<Word>,
    pub(crate) comments: Vec<Range<usize>>,
    /// Those of syntax.
    pub(crate) errors: Vec<Diagnostic>,
    /// In the order in which they start, each before those inside it.
    pub(crate) nodes: Vec<Node>,
    /// By word: the innermost node that has it.
    pub(crate) owners: Vec<Option<NodeId>>,
    /// By word: what kind of name it is, or that it was skipped.
    pub(crate) roles: Vec<Option<Part>>,
    /// By word: the innermost bracket that is open before it.
    pub(crate) open_brackets: Vec<Option<usize>>,
}

fn is_role(part: Part) -> bool {
    matches!(part, Part::Binder | Part::Use | Part::Label | Part::Reference | Part::Skipped)
}

fn tree(marks: &[Mark], count: usize) -> (Vec<Node>, Vec<Option<NodeId>>) {
    let mut marks: Vec<_> = marks.iter().rev().filter(|mark| !is_role(mark.part)).collect();
    marks.sort_by_key(|mark| (mark.words.start, Reverse(mark.words.end)));
    let (mut nodes, mut owners, mut open) = (Vec::<Node>::new(), Vec::new(), Vec::<NodeId>::new());
    let mut marks = marks.into_iter().peekable();
    for word in 0..count {
        while open.pop_if(|node| nodes[*node].words.end <= word).is_some() {}
        while let Some(Mark { part, words }) = marks.next_if(|mark| mark.words.start == word) {
            let (id, parent) = (nodes.len(), open.last().copied());
            // After an error the parser may have read some words in two ways.
            if parent.is_none_or(|parent| words.end <= nodes[parent].words.end) {
                parent.inspect(|&parent| nodes[parent].children.push(id));
                nodes.push(Node { part: *part, words: words.clone(), parent, children: Vec::new() });
                open.push(id);
            }
        }
        owners.push(open.last().copied());
    }
    (nodes, owners)
}

pub(crate) fn opens(token: Token) -> bool {
    matches!(token, Token::Open | Token::OpenSquare | Token::OpenCurly)
}

pub(crate) fn closes(token: Token) -> bool {
    matches!(token, Token::Close | Token::CloseSquare | Token::CloseCurly)
}

impl<'a> Document<'a> {
    /// It is a score if its name ends in `.score`.
    pub fn new(name: &'a str, text: &'a str) -> Self {
        let is_score = ntcc_language::score::is_score(name);
        let Concrete { words, comments, marks, errors } = concrete::read(text, is_score);
        let (nodes, owners) = tree(&marks, words.len());
        let mut roles = vec![None; words.len()];
        for mark in marks.iter().filter(|mark| is_role(mark.part)) {
            roles
                .iter_mut()
                .take(mark.words.end)
                .skip(mark.words.start)
                .for_each(|role| _ = role.get_or_insert(mark.part));
        }
        let (mut open_brackets, mut open) = (Vec::new(), Vec::new());
        for (position, word) in words.iter().enumerate() {
            open_brackets.push(open.last().copied());
            open.extend(opens(word.token).then_some(position));
            open.pop_if(|_| closes(word.token));
        }
        Self { name, text, is_score, words, comments, errors, nodes, owners, roles, open_brackets }
    }

    /// Empty past the end.
    pub(crate) fn word(&self, word: usize) -> &'a str {
        self.words.get(word).map_or("", |word| &self.text[word.bytes.clone()])
    }

    pub(crate) fn token(&self, word: usize) -> Token {
        self.words.get(word).map_or(Token::End, |word| word.token)
    }

    /// Whether it is a word of the language where it stands, and no name.
    pub(crate) fn is_keyword(&self, word: usize) -> bool {
        self.word(word).starts_with(char::is_alphabetic)
            && (self.roles[word].is_none()
                || self.roles[word] == Some(Part::Skipped) && self.token(word) != Token::Name)
    }

    /// There must be at least one word.
    pub(crate) fn bytes_of(&self, words: Range<usize>) -> Range<usize> {
        self.words[words.start].bytes.start..self.words[words.end - 1].bytes.end
    }

    pub(crate) fn bytes(&self, node: NodeId) -> Range<usize> {
        self.bytes_of(self.nodes[node].words.clone())
    }

    pub(crate) fn text_of(&self, node: NodeId) -> &'a str {
        &self.text[self.bytes(node)]
    }

    /// These words on one line, without their comments.
    pub(crate) fn one_line(&self, words: Range<usize>) -> String {
        let is_apart =
            |word: usize| word > words.start && self.words[word - 1].bytes.end < self.words[word].bytes.start;
        words.clone().flat_map(|word| [if is_apart(word) { " " } else { "" }, self.word(word)]).collect()
    }

    /// The word that has this byte, or else one that ends just before it.
    pub(crate) fn word_at(&self, offset: usize) -> Option<usize> {
        let word = self.words.partition_point(|word| word.bytes.start <= offset).checked_sub(1)?;
        (offset <= self.words[word].bytes.end).then_some(word)
    }

    /// The node, then each around it.
    pub(crate) fn lineage(&self, node: Option<NodeId>) -> impl Iterator<Item = NodeId> {
        std::iter::successors(node, |&node| self.nodes[node].parent)
    }

    /// The innermost node of that part which has the word.
    pub(crate) fn around(&self, word: usize, part: Part) -> Option<NodeId> {
        self.lineage(*self.owners.get(word)?).find(|&node| self.nodes[node].part == part)
    }

    pub(crate) fn all(&self, part: Part) -> impl Iterator<Item = NodeId> {
        (0..self.nodes.len()).filter(move |&node| self.nodes[node].part == part)
    }

    pub(crate) fn children(&self, node: NodeId, part: Part) -> impl Iterator<Item = NodeId> {
        self.nodes[node].children.iter().copied().filter(move |&child| self.nodes[child].part == part)
    }

    /// Its words that are in none of its children.
    pub(crate) fn own_words(&self, node: NodeId) -> impl Iterator<Item = usize> {
        let Node { words, children, .. } = &self.nodes[node];
        let starts = [words.start].into_iter().chain(children.iter().map(|&child| self.nodes[child].words.end));
        let ends = children.iter().map(|&child| self.nodes[child].words.start).chain([words.end]);
        starts.zip(ends).flat_map(|(start, end)| start..end)
    }

    /// The first word of a node, after any `private`.
    pub(crate) fn keyword_of(&self, node: NodeId) -> &'a str {
        let first = self.nodes[node].words.start;
        self.word(first + usize::from(self.word(first) == "private" && self.is_keyword(first)))
    }

    pub(crate) fn comments_in(&self, bytes: Range<usize>) -> &[Range<usize>] {
        let first_from = |offset| self.comments.partition_point(|comment| comment.start < offset);
        &self.comments[first_from(bytes.start)..first_from(bytes.end.max(bytes.start))]
    }

    /// Whether it declares `main`, as a library does not.
    pub fn has_main(&self) -> bool {
        self.all(Part::Declaration).any(|node| self.keyword_of(node) == "main")
    }
}
