//! What can be wrong with a line of a trace, or a row of a table.

use ntcc_runtime::{GoError, InputError};

use super::MAX_SCRIPT_UNITS;
use crate::UnknownName;

/// It shows as `LINE:COLUMN: cause`, ready to follow the name of its file and a colon.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {cause}")]
pub struct LineError {
    /// Both count from 1. In a table, a column is a cell.
    pub line: usize,
    pub column: usize,
    pub cause: Cause,
}

/// What is wrong at a place in a trace or a table.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    #[error("a line is TICK PORT ARGUMENTS, with spaces between and a tick from 0; `{0}` is no tick")]
    NoTick(String),
    #[error("a port's name must follow the tick")]
    NoPort,
    #[error(transparent)]
    UnknownInput(#[from] UnknownName),
    #[error(transparent)]
    Refused(#[from] InputError),
    #[error(
        "a counterexample has `@draws N…`, `@end`, and `@repeat TICK` with an earlier tick; \
         an operator has `go`, `go POINT` and `resend`; and the other words with `@` are as `ntcc play` records them"
    )]
    Directive,
    #[error(transparent)]
    Go(#[from] GoError),
    #[error("`verify` takes only inputs from a trace")]
    NotForVerify,
    #[error("a line holds one message, but this one goes on after its `;`")]
    TwoMessages,
    #[error("this quote is never closed")]
    OpenQuote,
    #[error("this cell has the spreadsheet's error `{0}`")]
    FailedFormula(String),
    #[error("this column has no input's name above it")]
    UntitledColumn,
    #[error("`verify` takes ticks below {MAX_SCRIPT_UNITS}")]
    TooLateToVerify,
}

/// A part of a table that was passed over. It shows as a [`LineError`] does.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {remark}")]
pub struct LineWarning {
    pub line: usize,
    pub column: usize,
    pub remark: Remark,
}

/// Why a part of a table was passed over.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Remark {
    #[error("the column `{0}` is not read, as the model has no such input")]
    ForeignColumn(String),
    #[error("this row has no tick, so it is taken for a part of the header")]
    Subtitle,
}

/// A column, and what is wrong there.
pub(super) type Misread = (usize, Cause);
