//! The names at a box's inlets and outlets.

use ntcc_runtime::Program;

const ARROW: &str = "->";

#[derive(Clone, PartialEq)]
pub struct Port {
    pub name: String,
    pub signal: bool,
}

/// Each side is from left to right, with its signals first. `None` is a port that the model does not declare: the left
/// inlet where that takes no signal, and the status outlet.
#[derive(Clone, PartialEq)]
pub struct Layout {
    pub inlets: Vec<Option<Port>>,
    pub outlets: Vec<Option<Port>>,
}

/// The new number of each inlet and of each outlet, if it remains.
pub struct Renumbering {
    pub inlets: Vec<Option<usize>>,
    pub outlets: Vec<Option<usize>>,
}

pub fn is_signal(port: &Option<Port>) -> bool {
    port.as_ref().is_some_and(|port| port.signal)
}

impl Layout {
    pub fn new(inputs: Vec<Port>, outputs: Vec<Port>) -> Self {
        let [mut inlets, mut outlets] = [inputs, outputs].map(|mut ports| {
            ports.sort_by_key(|port| !port.signal);
            ports.into_iter().map(Some).collect::<Vec<_>>()
        });
        if !inlets.first().is_some_and(is_signal) {
            inlets.insert(0, None);
        }
        outlets.push(None);
        Self { inlets, outlets }
    }

    pub fn of(program: &Program) -> Self {
        Self::new(
            program.wired_inputs().map(|(_, input)| Port { name: input.name.clone(), signal: input.signal }).collect(),
            program.outputs.iter().map(|output| Port { name: output.name.clone(), signal: output.signal }).collect(),
        )
    }

    /// As a patch holds it: `in~ cutoff -> out~ level`.
    pub fn words(&self) -> impl Iterator<Item = String> {
        let word = |port: &Port| format!("{}{}", port.name, if port.signal { "~" } else { "" });
        let (inlets, outlets) = (self.inlets.iter().flatten(), self.outlets.iter().flatten());
        inlets.map(word).chain([ARROW.to_owned()]).chain(outlets.map(word))
    }

    pub fn from_words(words: impl Iterator<Item = String>) -> Option<Self> {
        let port = |word: String| Port { signal: word.ends_with('~'), name: word.trim_end_matches('~').to_owned() };
        let mut inputs: Vec<_> = words.map(port).collect();
        let outputs = inputs.split_off(inputs.iter().position(|port| port.name == ARROW)? + 1);
        inputs.pop();
        Some(Self::new(inputs, outputs))
    }

    pub fn signal_inlets(&self) -> usize {
        self.inlets.iter().filter(|port| is_signal(port)).count()
    }

    pub fn renumbering(&self, new: &Self) -> Renumbering {
        let side = |old: &[Option<Port>], new: &[Option<Port>]| {
            old.iter().map(|port| new.iter().position(|other| other == port)).collect()
        };
        Renumbering { inlets: side(&self.inlets, &new.inlets), outlets: side(&self.outlets, &new.outlets) }
    }
}
