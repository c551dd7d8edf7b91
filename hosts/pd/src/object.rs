//! What an object is made of, and the one way in which its methods reach its model.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use ntcc_host::{Model, ModelError, Playable};
use ntcc_runtime::{Atom, Player, Settings};

use crate::abi::{self, t_float, t_symbol};
use crate::canvas::Canvas;
use crate::layout::Layout;
use crate::outlets::{Outlets, Owner};
use crate::ports::Ports;
use crate::{atom, cushion};

/// Pd allocates this zeroed, which makes both options `None`.
#[repr(C)]
pub struct Object {
    pub header: abi::ObjectHeader,
    /// What the left inlet's signal is while no wire leads there.
    pub scalar: t_float,
    pub instance: Option<Rc<Instance>>,
    pub ports: Option<Box<Ports>>,
    /// Sends what blocks of audio have to say.
    pub clock: *mut abi::Clock,
    /// Looks after saves and watched files.
    pub attention: *mut abi::Clock,
    /// Runs a unit, after `clock 1`.
    pub beat: *mut abi::Clock,
    /// Fires once, when the patch has opened.
    pub opening: *mut abi::Clock,
    /// Null from then on.
    pub reader: *mut MemoReader,
}

/// What a patch sends the lines to that a box has saved.
#[repr(C)]
pub struct MemoReader {
    header: abi::t_pd,
    pub owner: *mut Object,
    /// How many boxes' lines have begun. All after the first are those of boxes that could not be made.
    pub boxes: u32,
}

impl Object {
    pub fn has_layout(&self, layout: &Layout) -> bool {
        self.ports.as_ref().is_some_and(|ports| ports.layout == *layout)
    }
}

/// A model that plays in an object. Each method holds a share, so this outlives an object that is deleted or
/// reloaded by its own output.
pub struct Instance {
    pub model: &'static Model,
    pub player: Player<Outlets>,
    /// The name of each input that takes messages, and its position.
    pub inputs: Vec<(*mut t_symbol, usize)>,
    pub block: RefCell<Block>,
    /// For a model that is read at run time: the file's name, as it was typed.
    pub file: Option<String>,
}

/// Pd's buffers. They last until it calls `dsp` again, and it runs no `perform` in between.
#[derive(Default)]
pub struct Block {
    pub inputs: Vec<&'static [Cell<t_float>]>,
    pub outputs: Vec<&'static [Cell<t_float>]>,
    pub length: usize,
}

impl Instance {
    pub fn new(
        owner: Rc<Owner>,
        canvas: Canvas,
        model: &'static Model,
        (program, settings): Playable,
        file: Option<String>,
        arguments: &[Atom<'_>],
    ) -> Result<Rc<Self>, ModelError> {
        // SAFETY: the rate is a plain variable.
        let (outlets, rate) = (Outlets::new(owner, canvas, model.name, &program), unsafe { abi::sys_getsr() });
        let controls = program.inputs.iter().enumerate().filter(|(_, input)| !input.signal);
        let inputs = controls.map(|(position, input)| (abi::symbol(&input.name), position)).collect();
        let sample_rate = if rate > 0.0 { atom::real(rate) } else { settings.sample_rate };
        let player = Player::start(outlets, program, arguments, Settings { sample_rate, ..settings })?;
        player.host.owner.steward.give_kernel(model, &player);
        Ok(Rc::new(Self { model, player, inputs, block: RefCell::default(), file }))
    }
}

/// Runs a method of the object. No panic gets past this, to Pd.
///
/// # Safety
/// `object` must be one of ours, and live on entry.
#[inline(always)]
pub unsafe fn with_instance(object: *mut Object, method: impl FnOnce(&Instance)) {
    // SAFETY: the caller's promise. The object is not touched again.
    let Some(instance) = (unsafe { (*object).instance.clone() }) else { return };
    if let Err(panic) = catch_unwind(AssertUnwindSafe(|| method(&instance))) {
        drop(catch_unwind(AssertUnwindSafe(|| instance.player.halt(&*panic))));
    }
    if instance.player.host.owner.was_freed() {
        cushion::place();
    }
}
