//! Released functions whose errors are text. Each calls the one that has taken its place.

use std::sync::Arc;

use crate::{Atom, Engine, Host, Player, Program, Settings};

impl Engine {
    #[deprecated = "use `save_state`, whose error has a type"]
    pub fn save(&self) -> Result<Vec<u8>, String> {
        self.save_state().map_err(|error| error.to_string())
    }

    #[deprecated = "use `load_state`, whose error has a type"]
    pub fn load(self, bytes: &[u8]) -> Result<Self, String> {
        self.load_state(bytes).map_err(|error| error.to_string())
    }
}

impl<H: Host> Player<H> {
    #[deprecated = "use `start`, whose error has a type"]
    pub fn new(
        host: H,
        program: Arc<Program>,
        arguments: &[Atom<'_>],
        settings: Settings<'static>,
    ) -> Result<Self, String> {
        Self::start(host, program, arguments, settings).map_err(|error| error.to_string())
    }

    #[deprecated = "use `save_state`, whose error has a type"]
    pub fn saved_state(&self) -> Result<Vec<u8>, String> {
        self.save_state().map_err(|error| error.to_string())
    }

    #[deprecated = "use `load_state`, whose error has a type"]
    pub fn restore_state(&self, bytes: &[u8]) -> Result<(), String> {
        self.load_state(bytes).map_err(|error| error.to_string())
    }
}
