//! Looks up a name that a user has typed.

/// Of more names than this, a message lists only the first.
const LISTED: usize = 20;

/// A name that the model lacks.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the model has no {kind} `{name}`; {hint}")]
pub struct UnknownName {
    /// What was looked for, such as "input".
    pub kind: &'static str,
    pub name: String,
    /// The name that was most likely meant, or else those that there are.
    pub hint: String,
}

impl UnknownName {
    /// `names` are those of that kind that the model has.
    pub fn new<'a>(kind: &'static str, name: &str, names: impl Iterator<Item = &'a str>) -> Self {
        let all: Vec<_> = names.collect();
        let hint = match ntcc_language::nearest(name, all.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if all.is_empty() => "it has none".to_owned(),
            None => format!(
                "it has {}{}",
                all[..all.len().min(LISTED)].join(", "),
                if all.len() > LISTED { ", …" } else { "" }
            ),
        };
        Self { kind, name: name.to_owned(), hint }
    }
}

/// The position of `name` among the model's `names` of that kind.
pub fn position_of<'a>(
    kind: &'static str,
    name: &str,
    names: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize, UnknownName> {
    names.clone().position(|known| known == name).ok_or_else(|| UnknownName::new(kind, name, names))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slip_gets_the_nearest_name_and_anything_else_the_list() {
        let find = |name| position_of("input", name, ["pitch", "volume"].into_iter()).map_err(|error| error.hint);
        assert_eq!(find("volume"), Ok(1));
        assert_eq!(find("ptich"), Err("did you mean `pitch`?".to_owned()));
        assert_eq!(find("tempo"), Err("it has pitch, volume".to_owned()));
    }
}
