//! With `-k`, a box keeps its model's state in the patch, as `[text define -k]` keeps its text.

use std::cell::{Cell, RefCell};

use ntcc_runtime::program::Scalar;
use ntcc_runtime::{Atom, Host, Player, Program};

use crate::canvas::Canvas;

/// A patch takes three times as much, and Pd copies it for each step that can be undone.
const MAX_BYTES: usize = 256 << 10;

#[derive(Default)]
pub struct Contents {
    /// What the patch has.
    stored: RefCell<Vec<u8>>,
    /// Whether that has something which the model has lost.
    is_richer: Cell<bool>,
}

/// Whether a box's arguments start with the flag, and the rest of them. To a `program` that takes a symbol first, it is that.
pub fn split_flag<'a, 'b>(program: Option<&Program>, arguments: &'a [Atom<'b>]) -> (bool, &'a [Atom<'b>]) {
    let takes_symbol =
        |program: &Program| program.parameters.first().is_some_and(|&id| program[id].ty.scalar == Scalar::Symbol);
    match arguments {
        [Atom::Symbol("-k"), rest @ ..] if !program.is_some_and(takes_symbol) => (true, rest),
        _ => (false, arguments),
    }
}

/// Two bytes to a number, since Pd writes six digits; and before them, how many bytes there are.
fn to_numbers(bytes: &[u8]) -> impl Iterator<Item = u32> {
    let pairs = bytes.chunks(2).map(|pair| pair.iter().rev().fold(0, |number, &byte| number << 8 | u32::from(byte)));
    [bytes.len() as u32].into_iter().chain(pairs)
}

fn from_numbers(atoms: &[Atom<'_>]) -> Vec<u8> {
    let mut numbers = atoms.iter().map(|atom| if let Atom::Int(number) = atom { *number as u32 } else { 0 });
    let length = numbers.next().unwrap_or(0) as usize;
    numbers.flat_map(|number| (number as u16).to_le_bytes()).take(length).collect()
}

impl Contents {
    pub fn note_loss(&self) {
        self.is_richer.set(true);
    }

    pub fn load(&self, player: &Player<impl Host>, atoms: &[Atom<'_>]) {
        self.stored.replace(from_numbers(atoms));
        match player.resume(&self.stored.borrow()) {
            Ok(losses) if losses.is_empty() => return,
            Ok(losses) => player.host.notice(&format!("the state in the patch: {losses}")),
            Err(reason) => {
                player.host.error(&format!("cannot load the state in the patch: {reason}. The model starts afresh"))
            }
        }
        self.note_loss();
    }

    fn store(&self, player: &Player<impl Host>, canvas: Canvas) -> Result<(), String> {
        let state = player.save_state().map_err(|error| error.to_string())?;
        if state.len() > MAX_BYTES {
            return Err(format!(
                "it has {} KiB, and {} fit. Use `save` or `autosave`",
                state.len() >> 10,
                MAX_BYTES >> 10
            ));
        }
        if self.is_richer.get() && !self.stored.borrow().is_empty() {
            let model = std::path::Path::new(&player.program().files[0]).with_extension("state");
            let name = canvas.beside(&model.file_name().unwrap_or_default().to_string_lossy());
            let copy = ntcc_host::keep_copy(&name, &self.stored.borrow())
                .map_err(|error| format!("no copy of the last could be made: {error}"))?;
            player.host.notice(&format!("the state that the patch had is kept in {}", copy.display()));
        }
        self.is_richer.set(false);
        self.stored.replace(state);
        Ok(())
    }

    /// What the patch is to have: the present state, or if that cannot be, the last that it had.
    pub fn save(&self, player: &Player<impl Host>, canvas: Canvas) -> Vec<u32> {
        if let Err(reason) = self.store(player, canvas) {
            player.complain_about_file(&format!("cannot keep the state in the patch: {reason}"));
        }
        let stored = self.stored.borrow();
        if stored.is_empty() { Vec::new() } else { to_numbers(&stored).collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_come_back_from_numbers_whatever_their_count() {
        for bytes in [&[255, 254, 0][..], &[0, 1], &[]] {
            assert_eq!(from_numbers(&Vec::from_iter(to_numbers(bytes).map(|number| Atom::Int(number.into())))), bytes);
        }
    }
}
