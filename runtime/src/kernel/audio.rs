//! A block of samples, as a host lends it.

use std::cell::Cell;

/// Inputs and outputs may share memory, so all inputs of a sample are read before its outputs are written.
#[derive(Clone, Copy)]
pub struct Channels<'a, S> {
    pub inputs: &'a [&'a [Cell<S>]],
    pub outputs: &'a [&'a [Cell<S>]],
}

/// The block for which units are run, in the host's precision.
#[derive(Clone, Copy)]
pub enum Audio<'a> {
    /// A unit that a bang runs: signals are messages, as in a trace.
    None,
    Single(Channels<'a, f32>),
    Double(Channels<'a, f64>),
}

/// A host's number for a sample. Nothing that is not finite gets in or out.
pub trait Sample: Copy {
    fn to_real(self) -> f64;
    fn from_real(real: f64) -> Self;
    fn audio(channels: Channels<'_, Self>) -> Audio<'_>;
}

impl Sample for f32 {
    #[inline(always)]
    fn audio(channels: Channels<'_, Self>) -> Audio<'_> {
        Audio::Single(channels)
    }

    #[inline(always)]
    fn to_real(self) -> f64 {
        if self.is_finite() { self.into() } else { 0.0 }
    }

    #[inline(always)]
    fn from_real(real: f64) -> Self {
        // Written as comparisons, which compile to one instruction each.
        let capped = if real < f64::from(Self::MAX) { real } else { Self::MAX.into() };
        (if capped > f64::from(Self::MIN) { capped } else { Self::MIN.into() }) as Self
    }
}

impl Sample for f64 {
    #[inline(always)]
    fn audio(channels: Channels<'_, Self>) -> Audio<'_> {
        Audio::Double(channels)
    }

    #[inline(always)]
    fn to_real(self) -> f64 {
        if self.is_finite() { self } else { 0.0 }
    }

    #[inline(always)]
    fn from_real(real: f64) -> Self {
        real
    }
}

impl Audio<'_> {
    /// A sample of an input channel, or nothing if a bang runs the unit.
    #[inline]
    pub fn read(&self, input: usize, sample: usize) -> Option<f64> {
        match self {
            Self::None => None,
            Self::Single(channels) => Some(channels.inputs[input][sample].get().to_real()),
            Self::Double(channels) => Some(channels.inputs[input][sample].get().to_real()),
        }
    }

    /// Sets a sample of an output channel. If a bang runs the unit, it does nothing.
    #[inline]
    pub fn write(&self, output: usize, sample: usize, real: f64) {
        match self {
            Self::None => {}
            Self::Single(channels) => channels.outputs[output][sample].set(Sample::from_real(real)),
            Self::Double(channels) => channels.outputs[output][sample].set(real),
        }
    }

    /// Makes the outputs silent for these samples.
    pub fn silence(&self, samples: std::ops::Range<usize>) {
        let outputs = match self {
            Self::None => 0,
            Self::Single(channels) => channels.outputs.len(),
            Self::Double(channels) => channels.outputs.len(),
        };
        (0..outputs).for_each(|output| samples.clone().for_each(|sample| self.write(output, sample, 0.0)));
    }
}
