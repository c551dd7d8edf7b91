//! Which channels are heard, and how a model's voices stand for them.

use std::ops::RangeInclusive;
use std::str::FromStr;

/// Of one port.
pub(crate) const CHANNELS: u16 = 16;

/// The channel, from 0, on which General MIDI has drums in place of pitches.
pub(crate) const DRUMS: u16 = 9;

/// A file names a port in seven bits.
pub(crate) const PORTS: u16 = 128;

/// Some channels, as `1,3-5` lists them. The default is all.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Channels(Option<Vec<RangeInclusive<u16>>>);

/// A part of a list of channels is none.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is no channel. Count them from 1, and list them as in 1-9,11-16")]
pub struct ChannelError(String);

impl FromStr for Channels {
    type Err = ChannelError;

    fn from_str(list: &str) -> Result<Self, ChannelError> {
        let number = |text: &str| text.trim().parse::<u16>().ok()?.checked_sub(1);
        let range = |part: &str| {
            let (first, last) = part.split_once('-').or(part.split_once("..")).unwrap_or((part, part));
            let range = number(first).zip(number(last)).map(|(first, last)| first..=last);
            range.filter(|range| !range.is_empty()).ok_or_else(|| ChannelError(part.to_owned()))
        };
        list.split(',').map(range).collect::<Result<_, _>>().map(|ranges| Self(Some(ranges)))
    }
}

impl Channels {
    /// `channel` counts from 0.
    pub fn contains(&self, channel: u16) -> bool {
        self.0.as_ref().is_none_or(|ranges| ranges.iter().any(|range| range.contains(&channel)))
    }

    /// Whether notes on this channel are drums that nobody asked for.
    pub fn lets_in_drums(&self, channel: u16) -> bool {
        self.0.is_none() && channel % CHANNELS == DRUMS
    }
}

/// How voices, which count from 1, stand for channels.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Numbering {
    /// For a model that hears no MIDI: the channels of one port in turn, without that of the drums.
    #[default]
    Melodic,
    /// Voice 1 is the first channel, voice 10 has the drums, and voice 17 starts the second port.
    Direct,
    /// The first voices are these channels. Further ones are melodic.
    Listed(Vec<u16>),
}

impl Numbering {
    pub(crate) fn voice(&self, channel: u16) -> i64 {
        match self {
            Self::Listed(channels) => channels.partition_point(|&listed| listed <= channel) as i64,
            _ => i64::from(channel) + 1,
        }
    }

    pub(crate) fn channel(&self, voice: f64) -> u16 {
        let position = voice - 1.0;
        match self {
            Self::Direct => position.rem_euclid((PORTS * CHANNELS).into()) as u16,
            Self::Listed(channels) if (0.0..channels.len() as f64).contains(&position) => channels[position as usize],
            _ => {
                let channel = position.rem_euclid((CHANNELS - 1).into()) as u16;
                channel + u16::from(channel >= DRUMS)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_has_single_channels_and_ranges() {
        let channels: Channels = "2, 9-10".parse().unwrap();
        assert_eq!((0..16).filter(|&channel| channels.contains(channel)).collect::<Vec<_>>(), [1, 8, 9]);
        for wrong in ["0", "", "3-2", "drums"] {
            assert_eq!(wrong.parse::<Channels>(), Err(ChannelError(wrong.to_owned())));
        }
    }

    #[test]
    fn only_a_model_that_hears_drums_plays_them() {
        let numberings = [Numbering::Melodic, Numbering::Direct, Numbering::Listed(vec![4])];
        assert_eq!(
            numberings.map(|numbering| [1.0, 10.0].map(|voice| numbering.channel(voice))),
            [[0, 10], [0, 9], [4, 10]]
        );
    }
}
