//! What an edited model could not keep of a state.

use std::collections::BTreeMap;
use std::fmt;

/// So many are named, and the rest counted.
const NAMED: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Loss {
    Value,
    Fact,
    Queued,
    Process,
    /// A process that is new, and needs a value that nothing has kept.
    Start,
    Object,
    Control,
}

/// A line, and whether it is one of the text that was saved.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Whereabouts {
    pub file: String,
    pub line: u32,
    pub is_old: bool,
}

/// What a model could not keep of a state that an earlier version of it has saved. It prints as one line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Losses(BTreeMap<(Whereabouts, Loss, String), usize>);

impl Losses {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn add(&mut self, loss: Loss, name: &str, whereabouts: Whereabouts, count: usize) {
        if count > 0 {
            *self.0.entry((whereabouts, loss, name.to_owned())).or_default() += count;
        }
    }
}

impl fmt::Display for Losses {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, ((Whereabouts { file, line, is_old }, loss, name), &count)) in
            self.0.iter().take(NAMED).enumerate()
        {
            let counted = |one: &str, many: &str| if count == 1 { one.to_owned() } else { format!("{count} {many}") };
            let what = match loss {
                Loss::Value => counted("a value of", "values of"),
                Loss::Fact => counted("a fact of", "facts of"),
                Loss::Queued => counted("a message that waited at", "messages that waited at"),
                Loss::Process => counted("a process of", "processes of"),
                Loss::Start => "the start of a new part of".to_owned(),
                Loss::Object => "the object".to_owned(),
                Loss::Control => "what was on its way to".to_owned(),
            };
            let (before, was) = (if position == 0 { "not kept: " } else { "; " }, if *is_old { "was " } else { "" });
            write!(formatter, "{before}{what} `{name}` ({was}{file}:{line})")?;
        }
        match self.0.len().saturating_sub(NAMED) {
            0 => Ok(()),
            more => write!(formatter, "; and {more} more"),
        }
    }
}
