//! Choices have the distributions that the language states.

use crate::support::{Run, numbers};

const TRIALS: usize = 20_000;

/// Starts `process` once in each unit. Each value of `took` must come within four standard
/// deviations of its share.
#[track_caller]
fn assert_shares(process: &str, shares: &[f64]) {
    let mut run = Run::new(&format!(
        "output took(int, int)  var s : set of 0..200  var never : bool  cell now : int = 0
         def T(value) = tell(took(value, now))  def Since(start) = tell(took(now - start, start))
         main = always (now := now + 1 || tell({{0, 2, 150}} subset s) || let start = now in ({process}))"
    ));
    let mut counts = vec![0.0; shares.len() + 1];
    for _ in 0..TRIALS {
        numbers(&run.tick(), "took").iter().for_each(|took| counts[shares.len().min(took[0] as usize)] += 1.0);
    }
    let rest = 1.0 - shares.iter().sum::<f64>();
    for (count, share) in counts.iter().zip(shares.iter().chain([&rest])) {
        let (mean, variance) = (TRIALS as f64 * share, TRIALS as f64 * share * (1.0 - share));
        assert!((count - mean).abs() <= 4.0 * variance.abs().sqrt() + 1e-6, "{process}: {counts:?}");
    }
}

#[test]
fn enabled_branches_are_equally_likely_however_they_are_bracketed() {
    assert_shares("T(0) + (T(1) + (T(2) + when never do T(3)))", &[1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0, 0.0]);
    assert_shares("T(0) + sum i in 1..2 : sum j in {0, 2} : when i + j < 4 do T(i + j)", &[0.25; 4]);
    assert_shares("sum i in s : T(i % 149)", &[1.0 / 3.0; 3]);
}

#[test]
fn weights_give_proportions_among_the_enabled() {
    assert_shares(
        "weight 0.5 do T(0) + T(1) + weight 2.5 do T(2) + when never weight 9 do T(3) + weight -1 do T(3)",
        &[0.125, 0.25, 0.625, 0.0],
    );
    assert_shares("sum i in 0..3 : weight i do T(i)", &[0.0, 1.0 / 6.0, 2.0 / 6.0, 0.5]);
}

#[test]
fn a_choice_behind_a_guard_is_one_branch() {
    assert_shares("T(0) + when true do (T(1) + T(2))", &[0.5, 0.25, 0.25]);
}

#[test]
fn eventually_fires_evenly_or_with_one_chance_in_eight() {
    assert_shares("eventually[1..4] Since(start)", &[0.0, 0.25, 0.25, 0.25]);
    assert_shares(
        "eventually Since(start)",
        &std::array::from_fn::<_, 12, _>(|wait| 0.125 * 0.875f64.powi(wait as i32)),
    );
}

#[test]
fn otherwise_is_taken_only_when_no_other_branch_is_enabled() {
    assert_shares("T(0) + T(1) + otherwise do T(2)", &[0.5, 0.5, 0.0]);
    assert_shares("when never do T(0) + weight 0 do T(0) + otherwise do T(1)", &[0.0, 1.0]);
}
