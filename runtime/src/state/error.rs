//! Why a state cannot be saved or loaded. Each message reads well after "cannot load FILE: ".

use super::file::VERSION;

/// Why an engine gives no saved state.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SaveError {
    /// A unit has passed its budget, and was left half done.
    #[error("the model is halted, and has no state to go on from")]
    Halted,
    /// A [`Player`](crate::Player) has dropped its engine after a panic.
    #[error("the model is halted")]
    Panicked,
    #[error(transparent)]
    Encoding(#[from] postcard::Error),
}

/// Why an engine refuses a saved state.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    #[error("it is empty")]
    Empty,
    /// The bytes do not start with [`MAGIC`](super::MAGIC).
    #[error("it is not a saved state")]
    NotAState,
    /// No release and no model can load it.
    #[error(transparent)]
    Damaged(#[from] Damage),
    #[error("it has format {format}, from a later release of ntcc; this one reads up to {VERSION}")]
    LaterFormat { format: u32 },
    /// The state is sound, but the words of the source differ. `saved_by` is the name of that model's file.
    #[error("it is from another model: it was saved by {saved_by}")]
    OtherModel { saved_by: String },
    /// A file of format 1 is only understood by the text that saved it.
    #[error("it has format 1, and the model has been edited since. Load it once into the old text, and save it again")]
    EditedSinceFirstFormat,
    /// The source is the same, but a process or a variable that the state names is not in the program.
    #[error("it was saved by a version of the model, or of its library, with other processes")]
    OtherProcesses,
    /// `saved_with` has `NAME=VALUE` for each parameter.
    #[error("it was saved with other parameters: {}", saved_with.join(" "))]
    OtherParameters { saved_with: Vec<String> },
    #[error("it needs more memory than this object may take")]
    TooLarge,
    /// The engine that was to hand over its state has none.
    #[error(transparent)]
    NoState(#[from] SaveError),
    /// A [`Player`](crate::Player) could not start the engine that was to take the state.
    #[error(transparent)]
    Start(#[from] crate::StartError),
}

/// How a saved state was found to be damaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Damage {
    #[error("it is damaged or cut short: its checksum does not match")]
    Checksum,
    #[error("it is damaged")]
    Encoding,
    #[error("it is damaged: what it holds does not fit the model")]
    Contents,
}
