//! What a drawing asks of its user, described so that a page can show it without knowing the language.

use serde::Serialize;

use crate::Refusal;

/// Some inputs whose values are sent together, under its key.
#[derive(Debug, Serialize)]
pub struct Form {
    pub key: String,
    /// Without a button, it is sent as soon as a value changes.
    pub button: Option<&'static str>,
    pub inputs: Vec<Input>,
}

#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Input {
    pub label: String,
    /// For a switch, empty if it is off.
    pub value: String,
    pub example: &'static str,
    /// If there are any, the value is one of them.
    pub options: Vec<String>,
    pub is_switch: bool,
}

impl Input {
    pub(crate) fn text(label: &str, value: impl Into<String>, example: &'static str) -> Self {
        Self { label: label.to_owned(), value: value.into(), example, ..Self::default() }
    }

    /// The first option is chosen.
    pub(crate) fn choice(label: &str, options: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let options: Vec<String> = options.into_iter().map(Into::into).collect();
        let first = Self::text(label, options.first().cloned().unwrap_or_default(), "");
        Self { options, ..first }
    }

    pub(crate) fn at(self, value: impl Into<String>) -> Self {
        Self { value: value.into(), ..self }
    }

    pub(crate) fn switch(label: &str, is_on: bool) -> Self {
        Self { is_switch: true, ..Self::text(label, if is_on { "on" } else { "" }, "") }
    }
}

impl Form {
    pub(crate) fn field(key: impl Into<String>, input: Input) -> Self {
        Self { key: key.into(), button: None, inputs: vec![input] }
    }

    pub(crate) fn action(key: &str, button: &'static str, inputs: impl Into<Vec<Input>>) -> Self {
        Self { key: key.to_owned(), button: Some(button), inputs: inputs.into() }
    }
}

/// What a table has for the option that was chosen.
pub(crate) fn chosen<T: Copy>(table: &[(&str, T)], option: &str) -> Result<T, Refusal> {
    table.iter().find(|(own, _)| *own == option).map(|(_, meaning)| *meaning).ok_or_else(Refusal::gone)
}

/// Typed text must stay in its place: a comment or a line break in it would reach into what follows.
pub(crate) fn plain(typed: &str) -> Result<&str, Refusal> {
    match typed.contains('\n') || !ntcc_language::concrete::read(typed, false).comments.is_empty() {
        true => Err(Refusal::new("a field has one line, and no comment", "write those in the text")),
        false => Ok(typed.trim()),
    }
}

pub(crate) fn name(typed: &str) -> Result<&str, Refusal> {
    let (typed, is_letter) = (typed.trim(), |character: char| character.is_alphanumeric() || character == '_');
    match typed.chars().all(is_letter) && typed.starts_with(|first: char| !first.is_numeric()) {
        true => Ok(typed),
        false => Err(Refusal::new(
            format!("`{typed}` is no name"),
            "a name starts with a letter, and has letters, digits and `_`",
        )),
    }
}
