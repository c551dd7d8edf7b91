//! Real time, as models, flags and hosts state it.

/// Each unit of time, and its milliseconds.
pub const UNITS: [(&str, f64); 4] = [("ms", 1.0), ("s", 1000.0), ("min", 60_000.0), ("h", 3_600_000.0)];

/// The milliseconds of a number with its unit, such as `1.5s`.
pub fn milliseconds(text: &str) -> Option<f64> {
    let read = |(unit, scale): &(&str, f64)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * scale);
    UNITS.iter().find_map(read).filter(|length| length.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_needs_a_number_and_a_unit() {
        assert_eq!(["10ms", "1.5 s", "2min", "8h"].map(milliseconds), [10.0, 1500.0, 120e3, 28.8e6].map(Some));
        assert_eq!(["10", "ms", "infs", "2 days"].map(milliseconds), [None; 4]);
    }
}
