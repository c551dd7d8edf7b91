//! A model's state between two units, in the model's own terms.

/// What a saved state starts with.
pub const MAGIC: &[u8; 8] = b"ntccsave";
