//! Ports as OSC addresses: `/note 60`, and `/room 2 1` or `/room/2 1` for an element.

use ntcc_runtime::{Atom, Engine, ProblemKind, Report};
use rosc::{OscMessage, OscPacket, OscType};

/// The stack that [`decode`] may need: it recurs into bundles, of which one datagram can nest three thousand.
pub const STACK_BYTES: usize = 64 << 20;

/// Why a datagram or a message was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OscError {
    #[error("a datagram of {length} bytes is not OSC")]
    NotOsc { length: usize },
    #[error("{address} may have only numbers and strings")]
    OtherType { address: String },
}

/// One message that has arrived.
#[derive(Clone, Debug, PartialEq)]
pub struct Message(OscMessage);

/// The messages of a datagram in order, out of any bundles.
pub fn decode(datagram: &[u8]) -> Result<Vec<Message>, OscError> {
    let (_, packet) = rosc::decoder::decode_udp(datagram).or(Err(OscError::NotOsc { length: datagram.len() }))?;
    let (mut packets, mut messages) = (vec![packet], Vec::new());
    while let Some(packet) = packets.pop() {
        match packet {
            OscPacket::Bundle(bundle) => packets.extend(bundle.content.into_iter().rev()),
            OscPacket::Message(message) => messages.push(Message(message)),
        }
    }
    Ok(messages)
}

impl Message {
    /// The first part of its address, and its arguments. Further parts of the address are the first arguments.
    pub fn read(&self) -> Result<(&str, Vec<Atom<'_>>), OscError> {
        let mut parts = self.0.addr.split('/').filter(|part| !part.is_empty());
        let name = parts.next().unwrap_or_default();
        let mut atoms: Vec<_> = parts.map(Atom::parse).collect();
        for argument in &self.0.args {
            atoms.push(match argument {
                OscType::Int(integer) => Atom::Int((*integer).into()),
                OscType::Long(integer) => Atom::Int(*integer),
                OscType::Float(real) => Atom::from_single(*real),
                OscType::Double(real) => Atom::from_double(*real),
                OscType::Bool(truth) => Atom::Int((*truth).into()),
                OscType::String(text) => Atom::Symbol(text),
                // An impulse, which is how some programs send a bang.
                OscType::Inf | OscType::Nil => continue,
                _ => return Err(OscError::OtherType { address: self.0.addr.clone() }),
            });
        }
        Ok((name, atoms))
    }
}

fn datagram<'a>(name: &str, atoms: impl IntoIterator<Item = Atom<'a>>) -> Option<Vec<u8>> {
    let argument = |atom| match atom {
        Atom::Int(integer) => integer.try_into().map_or(OscType::Long(integer), OscType::Int),
        Atom::Real(real) => OscType::Float((real as f32).clamp(f32::MIN, f32::MAX)),
        Atom::Symbol(text) => OscType::String(text.to_owned()),
    };
    let message = OscMessage { addr: format!("/{name}"), args: atoms.into_iter().map(argument).collect() };
    rosc::encoder::encode(&OscPacket::Message(message)).ok()
}

/// A datagram for each message of a unit, then `/conflict TICK` or `/fault TICK` for each of its problems.
pub fn encode(engine: &Engine, report: &Report) -> impl Iterator<Item = Vec<u8>> {
    let messages = report.messages().filter_map(|(output, values)| {
        datagram(&engine.program().outputs[output].name, values.iter().map(|&value| engine.atom(value)))
    });
    messages.chain(report.problems.iter().filter_map(|problem| {
        let word = if problem.kind == ProblemKind::Conflict { "conflict" } else { "fault" };
        datagram(word, [Atom::Int(problem.tick as i64)])
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_goes_out_as_its_messages_and_then_its_problems() {
        let (mut engine, mut report) =
            (crate::engine("output room[1..2] : real  main = tell(room[2] = 0.5) || tell(false)"), Report::default());
        engine.tick(&mut report);
        let messages: Vec<_> = encode(&engine, &report).flat_map(|datagram| decode(&datagram).unwrap()).collect();
        let read: Vec<_> = messages.iter().map(|message| message.read().unwrap()).collect();
        assert_eq!(read, [("room", vec![Atom::Int(2), Atom::Real(0.5)]), ("conflict", vec![Atom::Int(0)])]);
    }

    #[test]
    fn an_index_may_be_part_of_the_address() {
        let messages = decode(b"/room/2\0,i\0\0\0\0\0\x07").unwrap();
        assert_eq!(messages[0].read(), Ok(("room", vec![Atom::Int(2), Atom::Int(7)])));
        assert_eq!(decode(b"hello"), Err(OscError::NotOsc { length: 5 }));
    }
}
