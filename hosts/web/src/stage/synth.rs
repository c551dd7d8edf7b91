//! A small synthesiser, so that notes are heard with nothing plugged in. It sounds a little like an electric piano.

use std::f32::consts::TAU;

const VOICES: usize = 24;
const NOTE_ON: u8 = 0x90;
/// General MIDI's drums, counted from 0.
const DRUM_CHANNEL: u8 = 9;
/// The seconds in which a sound rises, or falls by about two thirds.
const ATTACK: f32 = 0.003;
const RING: f32 = 1.4;
const RELEASE: f32 = 0.07;
const SILENCE: f32 = 1e-4;

#[derive(Clone, Copy, Default)]
struct Voice {
    /// Its channel and its pitch.
    key: (u8, u8),
    /// In turns, and in turns a sample.
    phase: f32,
    step: f32,
    /// What is heard follows what is wanted, so that nothing clicks.
    heard: f32,
    wanted: f32,
    /// What is left of that after a sample.
    decay: f32,
}

pub struct Synth {
    pub is_on: bool,
    rate: f32,
    voices: [Voice; VOICES],
}

impl Synth {
    pub fn new(rate: f64) -> Self {
        Self { is_on: true, rate: rate as f32, voices: Default::default() }
    }

    pub fn hear(&mut self, [status, pitch, velocity]: [u8; 3]) {
        let (key, decay) = ((status & 0xf, pitch), |seconds: f32| (-1.0 / (seconds * self.rate)).exp());
        self.voices.iter_mut().filter(|voice| voice.key == key).for_each(|voice| voice.decay = decay(RELEASE));
        let quietest = self.voices.iter_mut().min_by(|one, other| one.wanted.total_cmp(&other.wanted));
        if let Some(voice) = quietest.filter(|_| self.is_on && status & 0xf0 == NOTE_ON && velocity > 0) {
            let (step, loudness) =
                (440.0 * ((f32::from(pitch) - 69.0) / 12.0).exp2() / self.rate, f32::from(velocity) / 127.0);
            let decay = decay(if key.0 == DRUM_CHANNEL { RELEASE } else { RING });
            *voice = Voice { key, step, wanted: 0.35 * loudness * loudness.sqrt(), decay, ..*voice };
        }
    }

    pub fn next_sample(&mut self) -> f32 {
        let (mut sum, rise) = (0.0, 1.0 / (ATTACK * self.rate));
        for voice in self.voices.iter_mut().filter(|voice| voice.wanted.max(voice.heard) > SILENCE) {
            voice.phase = (voice.phase + voice.step).fract();
            voice.wanted *= voice.decay;
            voice.heard += (voice.wanted - voice.heard) * rise;
            // It bends its own phase, the more the louder it is, which makes it bright at first and then mellow.
            let angle = TAU * voice.phase;
            sum += voice.heard * (angle + 5.0 * voice.heard * angle.sin()).sin();
        }
        sum / (1.0 + sum * sum).sqrt()
    }
}
