//! What one line of a trace means.

use ntcc_runtime::program::Scalar;
use ntcc_runtime::{Atom, Engine, OwnedAtom};

use super::directive::{self, Directive};
use super::error::{Cause, Misread};
use super::words::{Words, atom, words};

pub enum Meaning<'a> {
    Message(usize, Vec<Atom<'a>>),
    Draws(Vec<u64>),
    /// The run is over; or from here it repeats what came since that tick.
    End(Option<u64>),
    Directive(Directive),
}

/// The words of a line, with an encoded message spelled out.
pub fn plain_words(line: &str) -> Result<Words, Misread> {
    let mut words = words(line)?;
    if let [_, (column, name), (_, encoded)] = &words[..]
        && name == directive::ENCODED
    {
        let (column, message) = (*column, directive::decode(encoded).ok_or((*column, Cause::Directive))?);
        words.splice(1.., message.into_iter().map(|word| (column, word)));
    }
    Ok(words)
}

pub fn scalar(engine: &Engine, input: usize, position: usize) -> Scalar {
    engine.input_signature(input).field(position).map_or(Scalar::Int, |field| field.scalar)
}

/// An input's name at that column, and the words after it.
fn message<'a>(
    engine: &Engine,
    (column, name): (usize, &str),
    rest: &'a [(usize, String)],
) -> Result<(usize, Vec<Atom<'a>>), Misread> {
    let names = engine.program().inputs.iter().map(|input| input.name.as_str());
    let input = crate::position_of("input", name, names).map_err(|error| (column, error.into()))?;
    let atoms: Vec<_> =
        rest.iter().enumerate().map(|(position, (_, word))| atom(scalar(engine, input, position), word)).collect();
    engine.check_input(input, &atoms).map_err(|error| (rest.first().map_or(column, |word| word.0), error.into()))?;
    Ok((input, atoms))
}

/// The input and the arguments of a line without its tick, such as `room 2 1`.
pub fn read_message(engine: &Engine, line: &str) -> Result<(usize, Vec<OwnedAtom>), Cause> {
    let words = words(line).map_err(|(_, cause)| cause)?;
    let ((_, name), rest) = words.split_first().ok_or(Cause::NoPort)?;
    let (input, atoms) = message(engine, (1, name), rest).map_err(|(_, cause)| cause)?;
    Ok((input, atoms.into_iter().map(OwnedAtom::from).collect()))
}

/// The tick and the meaning of a line that has any words.
pub fn meaning<'a>(engine: &Engine, words: &'a [(usize, String)]) -> Result<(u64, Meaning<'a>), Misread> {
    let (column, first) = words.first().map_or((1, ""), |(column, word)| (*column, word));
    let tick = first.parse().map_err(|_| (column, Cause::NoTick(first.to_owned())))?;
    let &(column, ref name) = words.get(1).ok_or((column, Cause::NoPort))?;
    // The operator's two plain messages need no `@`, unless an input has their name.
    let is_plain = matches!(name.as_str(), "go" | "resend") && !engine.program().has_input(name);
    let Some(word) = name.strip_prefix('@').or(is_plain.then_some(name)) else {
        return message(engine, (column, name), &words[2..])
            .map(|(input, atoms)| (tick, Meaning::Message(input, atoms)));
    };
    let rest: Vec<_> = words[2..].iter().map(|(_, word)| word.as_str()).collect();
    let numbers: Result<Vec<u64>, _> = rest.iter().map(|word| word.parse()).collect();
    let meaning = match (word, numbers.as_deref()) {
        ("draws", Ok(options)) => Meaning::Draws(options.to_vec()),
        ("end", Ok([])) => Meaning::End(None),
        ("repeat", Ok(&[first])) if first < tick => Meaning::End(Some(first)),
        _ => Meaning::Directive(Directive::parse(tick, word, &rest).ok_or((column, Cause::Directive))?),
    };
    if let Meaning::Directive(Directive::Go(point)) = &meaning {
        engine.check_go(point.as_deref()).map_err(|error| (column, error.into()))?;
    }
    Ok((tick, meaning))
}

/// The `NAME=VALUE` of each parameter that a recording starts with. An engine for it must be made with those.
pub fn parameters(text: &str) -> Vec<String> {
    let lines = text.lines().filter(|line| !line.starts_with('#')).map_while(|line| words(line).ok());
    let head = lines.map_while(|words| match &words[..] {
        [_, (_, name), (_, value)] => Directive::parse(0, name.strip_prefix('@')?, &[value]),
        _ => None,
    });
    let head = head.take_while(|directive| !directive.opens_part());
    head.filter_map(|directive| if let Directive::Parameter(setting) = directive { Some(setting) } else { None })
        .collect()
}
