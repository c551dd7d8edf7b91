//! Adding, wrapping, moving and removing boxes, and typing in them.
//!
//! Whether a process needs brackets depends on all around it. So a gesture is first written with every bracket that it
//! could need, and then with the fewest that the parser reads in the same way.

use ntcc_language::Loader;
use ntcc_language::concrete::Part;
use serde::Deserialize;

use super::is_process;
use super::palette::{self, HOLE, Template};
use super::shapes::{CONDITION, DELAY, SPAN};
use crate::document::NodeId;
use crate::edit::in_order;
use crate::lines::{INDENT, reindented};
use crate::{Document, Edit, Outcome, Refusal, apply, declaring, form};

/// A line that an added process would make longer is broken.
const WIDTH: usize = 80;

/// Stands before the process that is to be selected, until the edits are final. No text has it.
const SELECTED: char = '\0';

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Side {
    Before,
    After,
}

#[derive(Debug, Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Gesture {
    /// Puts a new box in place of a `skip`, or beside any other: to run with it, or as another choice.
    Add {
        beside: String,
        leaf: String,
        as_choice: bool,
    },
    Wrap {
        key: String,
        wrapper: String,
    },
    /// Leaves the first box inside it.
    Unwrap {
        key: String,
    },
    Remove {
        key: String,
    },
    /// It takes the place of a `skip`, and beside a branch of a choice it becomes one.
    Move {
        key: String,
        beside: String,
        side: Side,
    },
    Fill {
        start: usize,
        end: usize,
        value: String,
    },
    Submit {
        form: String,
        values: Vec<String>,
    },
}

/// Says of each pair of brackets that a gesture might need, in turn, whether to write it.
struct Brackets(u8);

impl Brackets {
    const ALL: u8 = 0b111;

    fn pair(&mut self) -> (&'static str, &'static str) {
        let is_written = self.0 & 1 == 1;
        self.0 >>= 1;
        if is_written { ("(", ")") } else { ("", "") }
    }

    fn around(&mut self, text: &str) -> String {
        let (open, close) = self.pair();
        format!("{open}{text}{close}")
    }
}

impl Document<'_> {
    /// The words of a node with no brackets but one pair for each process. A list within a list of its kind has none.
    fn write_meaning(&self, node: NodeId, around: Part, meaning: &mut Vec<String>) {
        let node = self.without_brackets(node);
        let (part, mut done) = (self.nodes[node].part, self.nodes[node].words.start);
        let is_enclosed = is_process(part) && (part == Part::Process || part != around);
        meaning.extend(is_enclosed.then(|| "⟨".to_owned()));
        for &child in &self.nodes[node].children {
            meaning.extend((done..self.nodes[child].words.start).map(|word| self.word(word).to_owned()));
            self.write_meaning(child, part, meaning);
            done = self.nodes[child].words.end;
        }
        meaning.extend((done..self.nodes[node].words.end).map(|word| self.word(word).to_owned()));
        meaning.extend(is_enclosed.then(|| "⟩".to_owned()));
    }

    /// What the text would mean after these edits.
    fn meaning_after(&self, edits: &[Edit]) -> Result<Vec<String>, Refusal> {
        let text = apply(self.text, edits).replace(SELECTED, "");
        let (edited, mut meaning) = (Document::new(self.name, &text), Vec::new());
        edited.errors.first().map_or(Ok(()), |error| Err(Refusal::from(error)))?;
        let at_top = (0..edited.nodes.len()).filter(|&node| edited.nodes[node].parent.is_none());
        at_top.for_each(|node| edited.write_meaning(node, Part::Declaration, &mut meaning));
        Ok(meaning)
    }

    fn with_fewest_brackets(&self, write: impl Fn(&mut Brackets) -> Vec<Edit>) -> Result<Outcome, Refusal> {
        let written = |choice| in_order(write(&mut Brackets(choice)));
        let meant = self.meaning_after(&written(Brackets::ALL))?;
        let mut fewer = [0, 1, 2, 4, 3, 5, 6].into_iter().map(written);
        let edits = fewer.find(|edits| self.meaning_after(edits).is_ok_and(|meaning| meaning == meant));
        let mut edits = edits.unwrap_or_else(|| written(Brackets::ALL));
        let marked = apply(self.text, &edits);
        edits.iter_mut().for_each(|edit| edit.text.retain(|character| character != SELECTED));
        let text = apply(self.text, &edits);
        let edited = Document::new(self.name, &text);
        let word = marked.find(SELECTED).and_then(|offset| edited.word_at(offset));
        let node = word.and_then(|word| edited.owners[word]).map(|node| edited.without_brackets(node));
        Ok(Outcome { edits, select: node.map(|node| edited.key(node)) })
    }

    /// The `||` or `+` list that a process, with its brackets, is a member of.
    fn list_around(&self, outer: NodeId) -> Option<NodeId> {
        self.nodes[outer].parent.filter(|&list| matches!(self.nodes[list].part, Part::Parallel | Part::Choice))
    }

    /// Takes a process out of its list with one operator, or else leaves `skip`. Comments around it stay.
    fn removal_of(&self, node: NodeId) -> Vec<Edit> {
        let outer = self.with_brackets(node);
        let (bytes, words) = (self.bytes(outer), self.nodes[outer].words.clone());
        let Some(list) = self.list_around(outer) else { return vec![Edit::replace(bytes, "skip")] };
        let (operator, whole) = match words.start == self.nodes[list].words.start {
            true => (words.end, bytes.start..self.words[words.end + 1].bytes.start),
            false => (words.start - 1, self.words[words.start - 2].bytes.end..bytes.end),
        };
        let comments = |bytes| self.comments_in(bytes).len();
        if comments(whole.start..self.past_comment(whole.end)) == comments(bytes.clone()) {
            return vec![Edit::remove(whole)];
        }
        let operator = self.words[operator].bytes.clone();
        match operator.end <= bytes.start && comments(operator.end..bytes.start) == 0 {
            true => vec![self.removal(operator.start..bytes.end)],
            false => vec![self.removal(bytes), self.removal(operator)],
        }
    }

    /// Puts a process beside another. `indent` is that of the line which it comes from.
    fn joining(
        &self,
        (text, indent): (&str, &str),
        beside: NodeId,
        side: Side,
        join: Part,
        brackets: &mut Brackets,
    ) -> Vec<Edit> {
        if self.nodes[beside].part == join {
            let mut members = self.bodies(beside);
            let member = if side == Side::Before { members.next() } else { members.last() };
            return member.map_or(Vec::new(), |member| self.joining((text, indent), member, side, join, brackets));
        }
        let outer = self.with_brackets(beside);
        let (bytes, list) = (self.bytes(outer), self.list_around(outer).filter(|&list| self.nodes[list].part == join));
        let mut operators =
            list.into_iter().flat_map(|list| self.own_words(list)).map(|word| self.words[word].bytes.start);
        let hanging = operators.find(|&start| self.starts_line(start)).map(|start| self.indent_at(start).to_owned());
        let line = &self.text[self.line_start(bytes.end)..self.line_end(bytes.end)];
        let is_long = line.len() + text.len() > WIDTH && !line.contains(text);
        let new_line = hanging.or(is_long.then(|| self.indent_at(bytes.start).to_owned() + INDENT));
        let text = reindented(text, indent, new_line.as_deref().unwrap_or(self.indent_at(bytes.start)));
        if self.text_of(beside) == "skip" && list.is_none() {
            return vec![Edit::replace(bytes, format!("{SELECTED}{}", brackets.around(&text)))];
        }
        let sign = if join == Part::Choice { "+" } else { "||" };
        let operator = new_line.as_ref().map_or(format!(" {sign} "), |indent| format!("\n{indent}{sign} "));
        let (new, (open_old, close_old), (open, close)) = (brackets.around(&text), brackets.pair(), brackets.pair());
        let (before, after) = match side {
            Side::Before => (format!("{SELECTED}{new}{operator}"), String::new()),
            Side::After => (String::new(), format!("{operator}{SELECTED}{new}")),
        };
        let end = if new_line.is_some() && side == Side::After { self.past_comment(bytes.end) } else { bytes.end };
        vec![
            Edit::insert(bytes.start, format!("{open}{before}{open_old}")),
            Edit::insert(bytes.end, close_old),
            Edit::insert(end, after + close),
        ]
    }

    fn wrap(&self, node: NodeId, wrapper: &str) -> Result<Outcome, Refusal> {
        let (before, after) = wrapper.split_once(HOLE).unwrap_or_default();
        // Brackets that are there may be what holds a list together, so the wrapper goes outside them.
        let bytes = self.bytes(self.with_brackets(node));
        self.with_fewest_brackets(|brackets| {
            let ((open_old, close_old), (open, close)) = (brackets.pair(), brackets.pair());
            vec![
                Edit::insert(bytes.start, format!("{open}{SELECTED}{before}{open_old}")),
                Edit::insert(bytes.end, format!("{close_old}{after}{close}")),
            ]
        })
    }

    fn unwrap(&self, node: NodeId) -> Result<Outcome, Refusal> {
        let body = self.bodies(node).next().filter(|_| self.nodes[node].part == Part::Process);
        let body = body.ok_or_else(|| Refusal::new("this box wraps no other", "remove it instead"))?;
        let (outer, inner) = (self.bytes(node), self.bytes(self.without_brackets(body)));
        let comments = |bytes| -> String {
            let indent = self.indent_at(inner.start);
            self.comments_in(bytes).iter().map(|comment| format!("{}\n{indent}", &self.text[comment.clone()])).collect()
        };
        self.with_fewest_brackets(|brackets| {
            let ((open, close), after) = (brackets.pair(), comments(inner.end..outer.end));
            let space = if after.is_empty() { "" } else { " " };
            vec![
                Edit::replace(
                    outer.start..inner.start,
                    format!("{}{open}{SELECTED}", comments(outer.start..inner.start)),
                ),
                Edit::replace(inner.end..outer.end, format!("{close}{space}{after}")),
            ]
        })
    }

    fn shift(&self, node: NodeId, beside: NodeId, side: Side) -> Result<Outcome, Refusal> {
        if self.lineage(Some(beside)).any(|outer| outer == node) {
            return Err(Refusal::new("a box cannot move into itself", "drop it on another"));
        }
        let is_branch =
            self.list_around(self.with_brackets(beside)).is_some_and(|list| self.nodes[list].part == Part::Choice);
        let join = if is_branch { Part::Choice } else { Part::Parallel };
        let moved = (self.text_of(node), self.indent_at(self.bytes(node).start));
        let mut members = self.bodies(beside).map(|member| self.without_brackets(member));
        let edge = if side == Side::Before { members.next() } else { members.last() };
        if self.nodes[beside].part == join && edge == Some(node) {
            return Ok(Outcome::default());
        }
        self.with_fewest_brackets(|brackets| {
            [self.joining(moved, beside, side, join, brackets), self.removal_of(node)].concat()
        })
    }

    fn fill(&self, (start, end): (usize, usize), value: &str, loader: &mut dyn Loader) -> Result<Outcome, Refusal> {
        let field = self.field_at(start, end).filter(|field| !field.is_fixed).ok_or_else(Refusal::gone)?;
        let value = form::plain(value)?;
        let is_one_value = value.chars().all(char::is_alphanumeric) || value.starts_with('(') && value.ends_with(')');
        let text = match field.label {
            _ if value.is_empty() => String::new(),
            DELAY if is_one_value => format!("^{value}"),
            DELAY => format!("^({value})"),
            SPAN => format!("[{value}]"),
            _ => value.to_owned(),
        };
        let input = (field.label == CONDITION).then(|| self.input_for(value, false, loader)).flatten();
        self.checked([Edit::replace(start..end, text)].into_iter().chain(input).collect())
    }

    fn checked(&self, edits: Vec<Edit>) -> Result<Outcome, Refusal> {
        let outcome = Outcome::of(edits);
        self.meaning_after(&outcome.edits).map(|_| outcome)
    }

    fn define(&self, head: &str) -> Result<Outcome, Refusal> {
        let head = form::plain(head)?;
        let main = self.all(Part::Declaration).find(|&node| self.keyword_of(node) == "main");
        let line = format!("{}{head} = {SELECTED}skip", if head == "main" { "" } else { "def " });
        self.with_fewest_brackets(|_| match main {
            Some(main) => vec![Edit::insert(self.before_comments(self.bytes(main).start), format!("{line}\n\n"))],
            None => vec![self.at_the_end(&line, true)],
        })
    }
}

/// The edits that a gesture stands for. They never leave an error of syntax.
pub fn perform(document: &Document<'_>, gesture: &Gesture, loader: &mut dyn Loader) -> Result<Outcome, Refusal> {
    document.errors.first().map_or(Ok(()), |error| Err(Refusal::from(error)))?;
    let text_of = |templates: Vec<Template>, name: &str| {
        templates
            .into_iter()
            .find(|template| template.name == name)
            .map(|template| template.text)
            .ok_or_else(Refusal::gone)
    };
    match gesture {
        Gesture::Add { beside, leaf, as_choice } => {
            let (beside, text) = (document.box_of(beside)?, text_of(palette::leaves(document, loader), leaf)?);
            let join = if *as_choice { Part::Choice } else { Part::Parallel };
            document.with_fewest_brackets(|brackets| document.joining((&text, ""), beside, Side::After, join, brackets))
        }
        Gesture::Wrap { key, wrapper } => {
            document.wrap(document.box_of(key)?, &text_of(palette::wrappers().collect(), wrapper)?)
        }
        Gesture::Unwrap { key } => document.unwrap(document.box_of(key)?),
        Gesture::Remove { key } => {
            let node = document.box_of(key)?;
            let owner = document.nodes[document.with_brackets(node)].parent;
            // An empty definition goes as a whole.
            match owner.filter(|&owner| document.keyword_of(owner) == "def" && document.text_of(node) == "skip") {
                Some(definition) => document.checked(vec![document.removal(document.bytes(definition))]),
                None => document.checked(document.removal_of(node)),
            }
        }
        Gesture::Move { key, beside, side } => document.shift(document.box_of(key)?, document.box_of(beside)?, *side),
        Gesture::Fill { start, end, value } => document.fill((*start, *end), value, loader),
        Gesture::Submit { form, values } if form == declaring::KEY => {
            document.checked(vec![document.declare(values, loader)?])
        }
        Gesture::Submit { values, .. } => document.define(values.first().map_or("", String::as_str)),
    }
}
