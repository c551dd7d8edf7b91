//! The user's say in how a model that is read from a file is run.

/// What runs the units of a model that is a kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BackEnd {
    Engine,
    Portable,
    Cranelift,
}

impl BackEnd {
    /// The one that `NTCC_BACK_END` names, if any.
    pub fn chosen() -> Option<Self> {
        match std::env::var("NTCC_BACK_END").ok()?.to_lowercase().as_str() {
            "engine" => Some(Self::Engine),
            "portable" => Some(Self::Portable),
            "cranelift" => Some(Self::Cranelift),
            _ => None,
        }
    }
}
