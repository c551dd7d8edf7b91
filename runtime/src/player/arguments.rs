//! The creation arguments of a box.

use std::sync::Arc;

use super::StartError;
use crate::engine::{Engine, Settings};
use crate::ports::{Atom, OwnedAtom};
use crate::program::Program;

pub struct Arguments {
    typed: Vec<OwnedAtom>,
    /// As the model gets them. Nothing stands for a default.
    taken: Vec<Option<OwnedAtom>>,
}

impl Arguments {
    pub fn new(atoms: &[Atom<'_>]) -> Self {
        let typed: Vec<_> = atoms.iter().copied().map(OwnedAtom::from).collect();
        Self { taken: typed.iter().cloned().map(Some).collect(), typed }
    }

    pub fn typed(&self) -> Vec<Atom<'_>> {
        self.typed.iter().map(OwnedAtom::atom).collect()
    }

    pub fn start(&self, program: &Arc<Program>, settings: Settings<'_>) -> Result<Engine, StartError> {
        let arguments: Vec<_> = self.taken.iter().map(|taken| taken.as_ref().map(OwnedAtom::atom)).collect();
        Engine::new(program.clone(), Settings { arguments: &arguments, ..settings })
            .map_err(|cause| StartError { place: program.locate(cause.site), cause })
    }

    /// Rounds the numbers, and drops each 0 that its parameter refuses, for this start and all later ones.
    pub fn start_leniently(
        &mut self,
        program: &Arc<Program>,
        settings: Settings<'_>,
        mut notice: impl FnMut(&str),
    ) -> Result<Engine, StartError> {
        for ((taken, typed), &id) in self.taken.iter_mut().zip(&self.typed).zip(&program.parameters) {
            *taken = Some(typed.atom().nearest(program[id].ty.scalar).into());
        }
        // A range may depend on earlier parameters, so only a start can tell which 0 is outside its own.
        loop {
            let error = match self.start(program, settings) {
                Ok(engine) => break Ok(engine),
                Err(error) => error,
            };
            let mut given = program.parameters.iter().map(|&id| &program[id]).zip(&self.typed).zip(&mut self.taken);
            let refused = given.find(|((parameter, typed), taken)| {
                parameter.site == error.cause.site && **typed == OwnedAtom::Int(0) && taken.is_some()
            });
            let Some(((parameter, _), taken)) = refused else { break Err(error) };
            *taken = None;
            notice(&format!("`{}` cannot be 0, as an unset argument is, so it has its default", parameter.name));
        }
    }
}
