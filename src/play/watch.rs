//! `--watch`: goes on with each version of the model that is saved.

use std::path::Path;

use ntcc_formats::midi::{Channels, Keyboard, Numbering, Voices};
use ntcc_formats::trace::Directive;
use ntcc_host::disk::FileError;
use ntcc_host::{Version, Watcher};
use ntcc_language::Compilation;

use super::performance::Performance;
use crate::failure::{Failure, Status, say};
use crate::model::Model;

pub type Compiled = Result<Compilation, FileError>;

pub fn start(path: &Path) -> Result<Watcher<Compiled>, Failure> {
    Watcher::start(path.to_owned(), ntcc_loader::compile_watched).map_err(|error| Failure::cannot("watch", path, error))
}

impl Performance<'_> {
    pub(super) fn update(&mut self, Version { compiled, is_first }: Version<Compiled>) {
        let program = compiled.as_ref().ok().and_then(|compilation| compilation.program.as_ref());
        if is_first && program.is_some_and(|program| program.fingerprint == self.desk.model.program.fingerprint) {
            return;
        }
        let path = &self.desk.arguments.model;
        let model = compiled
            .map_err(|error| Failure::cannot("read", path, error))
            .and_then(|compiled| Model::from(compiled, path));
        if let Err(failure) = model.and_then(|model| self.go_on_with(model)) {
            failure.report();
            say("The old model plays on");
        }
    }

    /// If it fails, nothing has changed.
    fn go_on_with(&mut self, model: Model) -> Result<(), Failure> {
        let (tick, fresh) =
            (self.desk.arguments.tick(&model)?, self.desk.arguments.start(&model, self.desk.given_seed)?);
        let lacks = |flag| move |error| Failure::of_flag(flag, error);
        self.ear
            .as_ref()
            .map(|_| Keyboard::new(&fresh, Channels::default()))
            .transpose()
            .map_err(lacks("--midi-in"))?;
        self.desk
            .outputs
            .hands
            .as_ref()
            .map(|_| Voices::new(&fresh, tick, Numbering::default()))
            .transpose()
            .map_err(lacks("--midi-out"))?;
        let (engine, lost) = match self.engine.is_halted() {
            true => (fresh, "the old model had halted, so this one starts from unit 0".to_owned()),
            false => {
                let (engine, losses) =
                    fresh.go_on_from(&self.engine).map_err(|error| Failure::new(Status::BadInput, error))?;
                (engine, losses.to_string())
            }
        };
        self.desk.release_notes(&mut self.engine);
        self.ear.iter_mut().for_each(|ear| _ = ear.keyboard.follow(&engine));
        self.desk.outputs.hands.iter_mut().for_each(|hands| _ = hands.voices.follow(&engine, tick));
        let dropped = self.inbox.follow(&self.desk.model.program, &model.program);
        self.desk.log.close_version(&self.desk.model.program);
        self.state_file.iter().filter(|_| !lost.is_empty()).for_each(|file| file.keeper.note_loss());
        self.clock.set_length(tick);
        say(format_args!("Updated at unit {}{}{lost}", engine.now(), if lost.is_empty() { "" } else { "; " }));
        if dropped > 0 {
            self.desk.log.refuse(format_args!("{dropped} OSC messages waited for inputs that are gone"));
        }
        self.desk.record(&mut self.engine, Directive::End);
        (self.desk.model, self.desk.tick, self.engine) = (model.into(), tick, engine);
        self.desk.recorder.iter_mut().for_each(|recorder| recorder.open_file(&mut self.engine, None));
        Ok(())
    }
}
