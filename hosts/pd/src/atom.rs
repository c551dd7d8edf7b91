//! Pd's atoms, to and from the runtime's.

use std::ffi::c_int;

use ntcc_runtime::Atom;
use smallvec::SmallVec;

use crate::abi::{self, t_atom, t_atomtype, t_float, t_symbol, word};

pub const UNREADABLE: &str = "a message may hold only numbers and symbols in UTF-8";

pub type Atoms<'a> = SmallVec<[Atom<'a>; 16]>;

fn number(float: t_float) -> Atom<'static> {
    #[cfg(feature = "double")]
    return Atom::from_double(float);
    #[cfg(not(feature = "double"))]
    Atom::from_single(float)
}

/// Appends a message's arguments. Returns false at a pointer, or a symbol that is not UTF-8.
///
/// # Safety
/// `atoms` must point to `count` of Pd's atoms.
#[inline]
pub unsafe fn read(count: c_int, atoms: *const t_atom, into: &mut Atoms<'_>) -> bool {
    for position in 0..count.max(0) as usize {
        // SAFETY: the position is within the count, and the tag says which field is in use.
        let atom = unsafe {
            let atom = &*atoms.add(position);
            match atom.a_type {
                t_atomtype::A_FLOAT => Some(number(atom.a_w.w_float)),
                t_atomtype::A_SYMBOL => abi::text(atom.a_w.w_symbol).map(Atom::Symbol),
                _ => None,
            }
        };
        let Some(atom) = atom else { return false };
        into.push(atom);
    }
    true
}

#[cfg_attr(feature = "double", expect(clippy::useless_conversion, reason = "in plain Pd it is of use"))]
pub fn real(float: t_float) -> f64 {
    float.into()
}

pub fn float(value: t_float) -> t_atom {
    t_atom { a_type: t_atomtype::A_FLOAT, a_w: word { w_float: value } }
}

pub fn symbol(value: *mut t_symbol) -> t_atom {
    t_atom { a_type: t_atomtype::A_SYMBOL, a_w: word { w_symbol: value } }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_are_read_as_they_were_typed() {
        assert_eq!(
            [0.8, -3.0, 1e-7, 1e30].map(number),
            [Atom::Real(0.8), Atom::Int(-3), Atom::Real(1e-7), Atom::Real(1e30)]
        );
        assert_eq!(number(t_float::INFINITY), Atom::Real(f64::INFINITY));
    }
}
