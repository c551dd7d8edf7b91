//! The store against brute force, on domains small enough to list every solution.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::Run;

/// Values of `x`, `y` and `z`, each from -2 to 3, and the members of `s` and `t` from 0 to 2, as bits.
type World = [i64; 5];

/// A constraint's text, and when it is true.
#[derive(Clone)]
struct Claim(String, std::sync::Arc<dyn Fn(&World) -> bool + Send + Sync>);

impl std::fmt::Debug for Claim {
    fn fmt(&self, text: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        text.write_str(&self.0)
    }
}

fn claim(text: String, truth: impl Fn(&World) -> bool + Send + Sync + 'static) -> Claim {
    Claim(text, std::sync::Arc::new(truth))
}

const NAMES: [&str; 5] = ["x", "y", "z", "s", "t"];

fn compared(left: String, value: impl Fn(&World) -> i64 + Send + Sync + 'static, sign: usize, right: i64) -> Claim {
    let text = format!("{left} {} {right}", ["<=", "<", ">=", ">", "=", "!="][sign]);
    claim(text, move |world| {
        let left = value(world);
        [left <= right, left < right, left >= right, left > right, left == right, left != right][sign]
    })
}

fn linear(signs: usize, factors: impl Strategy<Value = [i64; 3]>) -> impl Strategy<Value = Claim> {
    (factors, 0..signs, -3..5i64).prop_map(|([a, b, c], sign, right)| {
        compared(
            format!("{a} * x + {b} * y + {c} * z"),
            move |world| a * world[0] + b * world[1] + c * world[2],
            sign,
            right,
        )
    })
}

fn differences(signs: usize) -> impl Strategy<Value = Claim> {
    linear(signs, prop::sample::select(vec![[1, -1, 0], [0, 1, -1], [-1, 0, 1], [1, 0, 0], [0, -1, 0], [0, 0, 1]]))
}

fn members(bits: i64, offset: i64) -> String {
    let members: Vec<_> = (0..6).filter(|bit| bits >> bit & 1 == 1).map(|bit| (bit + offset).to_string()).collect();
    format!("{{{}}}", members.join(", "))
}

fn one_variable() -> impl Strategy<Value = Claim> {
    let listed = (0..64i64)
        .prop_map(|bits| claim(format!("x in {}", members(bits, -2)), move |world| bits >> (world[0] + 2) & 1 == 1));
    let ranged = (-2..4i64, 0..3i64).prop_map(|(low, more)| {
        claim(format!("x + 1 in {low}..{}", low + more), move |world| (low..=low + more).contains(&(world[0] + 1)))
    });
    signed(prop_oneof![linear(6, (-2..3i64).prop_map(|factor| [factor, 0, 0])), listed, ranged])
}

fn one_set() -> impl Strategy<Value = Claim> {
    let member = (0..4i64).prop_map(|member| claim(format!("{member} in s"), move |world| world[3] >> member & 1 == 1));
    let card = (0..5usize, 0..4i64)
        .prop_map(|(sign, size)| compared("card(s)".to_owned(), |world| world[3].count_ones().into(), sign, size));
    let within =
        (0..8i64).prop_map(|bits| claim(format!("s subset {}", members(bits, 0)), move |world| world[3] & !bits == 0));
    prop_oneof![signed(member), card, within]
}

fn signed(claims: impl Strategy<Value = Claim>) -> impl Strategy<Value = Claim> {
    (claims, any::<bool>()).prop_map(|(Claim(text, truth), negated)| {
        claim(if negated { format!("not ({text})") } else { text }, move |world| truth(world) != negated)
    })
}

fn anything() -> impl Strategy<Value = Claim> {
    let pairs = (0..3usize, 3..5usize, 0..6usize, -1..4i64, 0..9).prop_map(|(scalar, set, sign, right, form)| {
        let (name, set_name) = (NAMES[scalar], NAMES[set]);
        let has = move |world: &World, member: i64| (0..3).contains(&member) && world[set] >> member & 1 == 1;
        match form {
            0 => claim(format!("{name} in {set_name}"), move |world| has(world, world[scalar])),
            1 => claim(format!("{set_name} subset {}", NAMES[7 - set]), move |world| world[set] & !world[7 - set] == 0),
            2 => compared(
                format!("card({set_name}) - {name}"),
                move |world| i64::from(world[set].count_ones()) - world[scalar],
                sign,
                right,
            ),
            3 => compared(format!("x * {name}"), move |world| world[0] * world[scalar], sign, right),
            4 => compared(
                format!("(count i in {set_name} : {name} > i)"),
                move |world| (0..3).filter(|&i| has(world, i) && world[scalar] > i).count() as i64,
                sign,
                right,
            ),
            5 => claim(format!("(all i in {set_name} : {name} >= i)"), move |world| {
                (0..3).all(|i| !has(world, i) || world[scalar] >= i)
            }),
            6 => claim(format!("{name} in y..z"), move |world| (world[1]..=world[2]).contains(&world[scalar])),
            7 => compared(
                format!("0.5 * {name} + 1.5 * y - 0.5 * {name} * 3 + 0.5 * y"),
                move |world| 2 * world[1] - world[scalar],
                sign,
                right,
            ),
            _ => compared(
                format!("(if z > 0 then {name} else -y)"),
                move |world| if world[2] > 0 { world[scalar] } else { -world[1] },
                sign,
                right,
            ),
        }
    });
    signed(prop_oneof![
        linear(6, [-2..3i64, -2..3i64, -2..3i64]),
        differences(6),
        one_variable(),
        one_set(),
        pairs.clone(),
        pairs
    ])
    .prop_recursive(2, 4, 2, |inner| {
        signed((inner.clone(), inner).prop_map(|(first, second)| {
            claim(format!("({} or {})", first.0, second.0), move |world| first.1(world) || second.1(world))
        }))
    })
}

/// Nothing false is ever claimed; and if `exact`, nothing true is missed. The same holds for
/// persistent tells, which go to the base layer.
fn check(told: &[Claim], asked: &[Claim], exact: bool) -> Result<(), TestCaseError> {
    let worlds = (0..6 * 6 * 6 * 64).map(|n| [n % 6 - 2, n / 6 % 6 - 2, n / 36 % 6 - 2, n / 216 % 8, n / 1728]);
    let solutions: Vec<World> = worlds.filter(|world| told.iter().all(|claim| claim.1(world))).collect();
    let tells = told
        .iter()
        .enumerate()
        .map(|(position, claim)| format!("{}tell({})", if position % 2 == 0 { "!" } else { "always[0..9] " }, claim.0));
    let guards =
        asked.iter().enumerate().map(|(position, claim)| format!("whenever {} do tell(fired({position}))", claim.0));
    let processes: Vec<_> = guards.chain(tells).collect();
    let mut run = Run::new(&format!(
        "var x : -2..3 var y : -2..3 var z : -2..3 var s : set of 0..2 var t : set of 0..2 output fired(int) main = {}",
        processes.join(" || ")
    ));
    let first = run.tick();
    if solutions.is_empty() {
        prop_assert!(!exact || !run.problems.is_empty(), "the conflict was missed");
        return Ok(());
    }
    for (position, claim) in asked.iter().enumerate() {
        let (fired, follows) =
            (first.contains(&format!("fired {position}")), solutions.iter().all(|world| claim.1(world)));
        prop_assert!(if exact { fired == follows } else { !fired || follows }, "{claim:?} fired: {fired}");
    }
    for _ in 0..3 {
        prop_assert_eq!(&run.tick(), &first);
    }
    prop_assert_eq!(run.problems, [""; 0]);
    Ok(())
}

proptest! {
    #![proptest_config(Config {
        cases: std::env::var("NTCC_RANDOM_MODELS").map_or(1000, |count| count.parse().unwrap()),
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn one_variable_is_exact(told in prop::collection::vec(one_variable(), 1..5), asked in prop::collection::vec(one_variable(), 12)) {
        check(&told, &asked, true)?;
    }

    #[test]
    fn differences_are_exact(told in prop::collection::vec(differences(5), 1..6), asked in prop::collection::vec(differences(5), 12)) {
        check(&told, &asked, true)?;
    }

    #[test]
    fn one_set_is_exact(told in prop::collection::vec(one_set(), 1..5), asked in prop::collection::vec(one_set(), 12)) {
        check(&told, &asked, true)?;
    }

    #[test]
    fn nothing_false_is_claimed(told in prop::collection::vec(anything(), 1..6), asked in prop::collection::vec(anything(), 12)) {
        check(&told, &asked, false)?;
    }
}
