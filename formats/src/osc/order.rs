//! What a message asks of a model.

use ntcc_runtime::program::Scalar;
use ntcc_runtime::{Atom, Engine, Field, OwnedAtom};

use super::OscError;
use super::decode::Message;
use super::pattern::{is_pattern, matches};

/// What only the owner of an engine can do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Command {
    Seed(u64),
    Reset,
    /// A time, as it was sent.
    Seek(String),
    Resend,
    /// With the name of a point.
    Go(Option<String>),
}

impl Command {
    /// Whether a new engine takes the place of the one that plays.
    pub fn starts_again(&self) -> bool {
        matches!(self, Self::Reset | Self::Seek(_))
    }
}

pub enum Order {
    Command(Command),
    /// An input, and arguments that fit it.
    Send(usize, Vec<OwnedAtom>),
}

/// Works out the orders of one datagram's messages.
pub struct Reader<'a> {
    engine: &'a Engine,
    /// The work that patterns may still take, in bytes of a pattern times names that it is tried on.
    allowance: usize,
}

/// A button sends 1 when it goes down, and 0 when it comes up. Nothing, for any other arguments.
fn is_pressed(atoms: &[Atom<'_>]) -> Option<bool> {
    match *atoms {
        [] => Some(true),
        [number @ (Atom::Int(_) | Atom::Real(_))] => Some(number.nearest(Scalar::Bool) != Atom::Int(0)),
        _ => None,
    }
}

/// The messages that are younger than some models, whose inputs keep these names.
fn operator(name: &str, atoms: &[Atom<'_>]) -> Result<Option<Command>, OscError> {
    Ok(match (name, atoms) {
        ("seek", _) => Some(Command::Seek(atoms.iter().map(Atom::to_string).collect::<Vec<_>>().join(" "))),
        ("go", [Atom::Symbol(point), button @ ..]) => {
            is_pressed(button).ok_or(OscError::Command)?.then(|| Command::Go(Some((*point).to_owned())))
        }
        ("go", _) => is_pressed(atoms).ok_or(OscError::Command)?.then_some(Command::Go(None)),
        _ => is_pressed(atoms).ok_or(OscError::Command)?.then_some(Command::Resend),
    })
}

impl<'a> Reader<'a> {
    pub fn new(engine: &'a Engine) -> Self {
        Self { engine, allowance: 1 << 16 }
    }

    /// The first part of an address names an input, and further parts are its first arguments.
    pub fn orders(&mut self, Message { address, arguments, .. }: &Message) -> Result<Vec<Order>, OscError> {
        let mut parts = address.split('/').filter(|part| !part.is_empty());
        let (name, indices): (_, Vec<_>) = (parts.next().unwrap_or_default(), parts.collect());
        let atoms: Vec<_> =
            indices.iter().map(|part| Atom::parse(part)).chain(arguments.iter().map(OwnedAtom::atom)).collect();
        let names = self.engine.program().inputs.iter().map(|input| input.name.as_str());
        let command = match (name, &atoms[..]) {
            ("seed", &[Atom::Int(seed)]) => Some(Command::Seed(seed as u64)),
            ("reset", _) => is_pressed(&atoms).ok_or(OscError::Command)?.then_some(Command::Reset),
            ("seed", _) => return Err(OscError::Command),
            _ if is_pattern(address) => return self.matching(address, name, &indices, &atoms),
            ("go" | "resend" | "seek", _) if !self.engine.program().has_input(name) => operator(name, &atoms)?,
            _ => return Ok(self.send(crate::position_of("input", name, names)?, &atoms)?.into_iter().collect()),
        };
        Ok(command.map(Order::Command).into_iter().collect())
    }

    fn send(&self, input: usize, atoms: &[Atom<'_>]) -> Result<Option<Order>, OscError> {
        let signature = self.engine.input_signature(input);
        if let (None, Some(is_pressed)) = (signature.field(0), is_pressed(atoms)) {
            return Ok(is_pressed.then(|| Order::Send(input, Vec::new())));
        }
        let atoms: Vec<_> = signature.nearest(atoms).collect();
        self.engine.check_input(input, &atoms)?;
        Ok(Some(Order::Send(input, atoms.into_iter().map(OwnedAtom::from).collect())))
    }

    /// A pattern stands for inputs and their elements, and never for a command. Those that refuse it are passed over.
    fn matching(
        &mut self,
        address: &str,
        name: &str,
        indices: &[&str],
        atoms: &[Atom<'_>],
    ) -> Result<Vec<Order>, OscError> {
        let (engine, mut orders, mut is_matched) = (self.engine, Vec::new(), false);
        let too_wide = || OscError::TooWide { address: address.to_owned() };
        for (input, port) in engine.program().inputs.iter().enumerate() {
            self.spend(name.len()).ok_or_else(too_wide)?;
            let mut messages = if matches(name, &port.name) { vec![atoms.to_vec()] } else { Vec::new() };
            for (position, pattern) in indices.iter().enumerate().filter(|(_, part)| is_pattern(part)) {
                // A symbol has no list of values, so there the text is itself.
                let field =
                    engine.input_signature(input).field(position).filter(|field| field.scalar != Scalar::Symbol);
                let Some(&field) = field.filter(|_| !messages.is_empty()) else { continue };
                let values = self.values(field, pattern).ok_or_else(too_wide)?;
                self.spend(messages.len() * values.len() * atoms.len()).ok_or_else(too_wide)?;
                for atoms in std::mem::take(&mut messages) {
                    messages.extend(
                        values.iter().map(|&value| [&atoms[..position], &[value], &atoms[position + 1..]].concat()),
                    );
                }
            }
            for order in messages.iter().filter_map(|atoms| self.send(input, atoms).ok()) {
                is_matched = true;
                orders.extend(order);
            }
        }
        if is_matched { Ok(orders) } else { Err(OscError::NoMatch { address: address.to_owned() }) }
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.allowance.checked_sub(work).map(|rest| self.allowance = rest)
    }

    /// The values of a type that a pattern matches, unless there are too many to try.
    fn values(&mut self, Field { scalar, range: (low, high) }: Field, pattern: &str) -> Option<Vec<Atom<'a>>> {
        self.spend(usize::try_from(high.abs_diff(low)).ok()?.checked_add(1)?.checked_mul(pattern.len())?)?;
        let program = self.engine.program();
        let atom = |word| match scalar {
            Scalar::Enum(id) => Atom::Symbol(&program[id].values[word as usize]),
            _ => Atom::Int(word),
        };
        Some((low..=high).map(atom).filter(|value| matches(pattern, &value.to_string())).collect())
    }
}
