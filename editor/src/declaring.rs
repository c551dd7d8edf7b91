//! Declares ports and variables from a drawing.

use ntcc_language::Loader;
use ntcc_language::concrete::{Part, Token};

use crate::form::{self, Form, Input, chosen};
use crate::{Document, Edit, Refusal, glossary, names};

/// Each with its keyword, and whether it has a first value.
const ROLES: [(&str, (&str, bool)); 6] = [
    ("input: an event", ("input", false)),
    ("input: stays as it is set", ("input", true)),
    ("output", ("output", false)),
    ("variable", ("var", false)),
    ("cell: keeps its value", ("cell", true)),
    ("parameter", ("param", true)),
];

/// Each with its type and a first value.
const TYPES: [(&str, (&str, &str)); 6] = [
    ("yes or no", ("bool", "false")),
    ("pitch or velocity", ("0..127", "60")),
    ("whole number", ("int", "0")),
    ("level from 0 to 1", ("0.0..1.0", "0")),
    ("any number", ("real", "0")),
    ("word", ("symbol", "\"\"")),
];

pub const KEY: &str = "declare";

pub fn form() -> Form {
    let [roles, types] = [ROLES.map(|role| role.0), TYPES.map(|ty| ty.0)];
    Form::action(
        KEY,
        "Declare",
        [Input::text("Name", "", "pitch"), Input::choice("Is", roles), Input::choice("Holds", types)],
    )
}

impl Document<'_> {
    /// Puts a declaration after the last port or variable at the top, or else before all that could use it.
    pub(crate) fn declaration(&self, line: &str) -> Edit {
        let at_top = || (0..self.nodes.len()).filter(|&node| self.nodes[node].parent.is_none());
        let is_data =
            |&node: &usize| ["input", "output", "var", "cell", "param", "hours"].contains(&self.keyword_of(node));
        let is_preamble = |&node: &usize| ["import", "tick"].contains(&self.keyword_of(node));
        match (at_top().rfind(is_data), at_top().find(|node| !is_preamble(node))) {
            (Some(last), _) => Edit::insert(self.past_comment(self.bytes(last).end), format!("\n{line}")),
            (None, Some(first)) => Edit::insert(self.before_comments(self.bytes(first).start), format!("{line}\n\n")),
            (None, None) => self.at_the_end(line, true),
        }
    }

    /// Whether the file itself declares or binds that name anywhere.
    pub(crate) fn binds(&self, name: &str) -> bool {
        (0..self.words.len()).any(|word| self.roles[word] == Some(Part::Binder) && self.word(word) == name)
    }

    pub(crate) fn is_declared(&self, name: &str, loader: &mut dyn Loader) -> bool {
        self.binds(name) || names::visible(self, loader).0.iter().any(|visible| visible.name == name)
    }

    /// The answer to [`form`].
    pub(crate) fn declare(&self, values: &[String], loader: &mut dyn Loader) -> Result<Edit, Refusal> {
        let [name, role, ty] = values else { return Err(Refusal::gone()) };
        let (name, (keyword, has_value), (ty, value)) = (form::name(name)?, chosen(&ROLES, role)?, chosen(&TYPES, ty)?);
        if names::visible(self, loader).0.iter().any(|it| it.name == name && !it.is_process && it.declared.file == 0) {
            return Err(Refusal::new(format!("`{name}` is declared already"), "choose another name"));
        }
        let value = if has_value { format!(" = {value}") } else { String::new() };
        Ok(self.declaration(&format!("{keyword} {name} : {ty}{value}")))
    }

    /// An input for a condition that is only a new name. It stays as it is set if it `is_held`, or is asked with `not`.
    pub(crate) fn input_for(&self, condition: &str, is_held: bool, loader: &mut dyn Loader) -> Option<Edit> {
        let name = condition.strip_prefix("not ").unwrap_or(condition).trim();
        let is_name = matches!(&Document::new("", name).words[..], [word] if word.token == Token::Name);
        let value = if is_held || name != condition { " = false" } else { "" };
        (is_name && glossary::built_in(name).is_none() && !self.is_declared(name, loader))
            .then(|| self.declaration(&format!("input {name} : bool{value}")))
    }
}
