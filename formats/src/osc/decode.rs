//! From a datagram to its messages. `rosc` would lose a bundle's rest at one bad element, and lacks some types.

use ntcc_runtime::{Atom, OwnedAtom};

use super::OscError;

const BUNDLE: &[u8] = b"#bundle\0";

pub struct Message {
    pub address: String,
    /// With any arrays laid flat.
    pub arguments: Vec<OwnedAtom>,
    /// The latest time tag of the bundles around it, or 0.
    pub time: u64,
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (taken, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*taken)
}

/// Some senders leave out the padding after the last string.
fn string(bytes: &mut &[u8]) -> Option<String> {
    let length = bytes.iter().position(|&byte| byte == 0)?;
    let text = String::from_utf8_lossy(&bytes[..length]).into_owned();
    *bytes = bytes.get((length + 1).next_multiple_of(4)..).unwrap_or_default();
    Some(text)
}

fn arguments(mut bytes: &[u8], address: &str) -> Result<Vec<OwnedAtom>, OscError> {
    let damaged = || OscError::DamagedArguments { address: address.to_owned() };
    // Early senders have no type tags. Without arguments, nothing is in doubt.
    if bytes.is_empty() {
        return Ok(Vec::new());
    }
    let (tags, mut arguments) = (string(&mut bytes).ok_or_else(damaged)?, Vec::new());
    for tag in tags.strip_prefix(',').ok_or_else(damaged)?.chars() {
        let bytes = &mut bytes;
        let argument = match tag {
            'i' => take(bytes).map(|bytes| OwnedAtom::Int(i32::from_be_bytes(bytes).into())),
            'h' => take(bytes).map(|bytes| OwnedAtom::Int(i64::from_be_bytes(bytes))),
            'f' => take(bytes).map(|bytes| Atom::from_single(f32::from_be_bytes(bytes)).into()),
            'd' => take(bytes).map(|bytes| Atom::from_double(f64::from_be_bytes(bytes)).into()),
            's' | 'S' => string(bytes).map(OwnedAtom::Symbol),
            'c' => take(bytes)
                .and_then(|bytes| char::from_u32(u32::from_be_bytes(bytes)))
                .map(|letter| OwnedAtom::Symbol(letter.into())),
            'T' | 'F' => Some(OwnedAtom::Int((tag == 'T').into())),
            // An impulse and a nil are how some programs send a bang.
            'I' | 'N' | '[' | ']' => continue,
            _ => return Err(OscError::OtherType { address: address.to_owned(), tag }),
        };
        arguments.push(argument.ok_or_else(damaged)?);
    }
    Ok(arguments)
}

/// Each message of a datagram in order, out of any bundles, or what is wrong with it.
pub fn decode(datagram: &[u8]) -> Vec<Result<Message, OscError>> {
    let damaged = |offset| match offset {
        0 => OscError::NotOsc { length: datagram.len() },
        _ => OscError::DamagedElement(offset),
    };
    // The elements still to read, the next one last: where each is, and its time.
    let (mut elements, mut messages) = (vec![(0..datagram.len(), 0)], Vec::new());
    while let Some((place, time)) = elements.pop() {
        let mut bytes = &datagram[place.clone()];
        if let Some((tag, _)) = bytes.strip_prefix(BUNDLE).and_then(|rest| rest.split_first_chunk()) {
            let (first, time, mut offset) = (elements.len(), time.max(u64::from_be_bytes(*tag)), place.start + 16);
            while offset < place.end {
                let size = take(&mut &datagram[offset..place.end]).map(|size| u32::from_be_bytes(size) as usize);
                // Past a wrong size there is no telling where anything starts. An empty element is reported for it.
                let end = size.filter(|&size| size <= place.end - offset - 4).map(|size| offset + 4 + size);
                elements.push((end.map_or(offset..offset, |end| offset + 4..end), time));
                offset = end.unwrap_or(place.end);
            }
            elements[first..].reverse();
        } else {
            let address =
                string(&mut bytes).filter(|address| address.starts_with('/')).ok_or_else(|| damaged(place.start));
            messages.push(
                address.and_then(|address| Ok(Message { arguments: arguments(bytes, &address)?, address, time })),
            );
        }
    }
    messages
}
