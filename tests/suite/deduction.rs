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

/// An expression in `x` alone, and its value.
#[derive(Clone)]
struct Term(String, std::sync::Arc<dyn Fn(i64) -> i64 + Send + Sync>);

impl std::fmt::Debug for Term {
    fn fmt(&self, text: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        text.write_str(&self.0)
    }
}

fn term_of_any_form() -> impl Strategy<Value = Term> {
    let term = |text: String, value: Box<dyn Fn(i64) -> i64 + Send + Sync>| Term(text, value.into());
    Just(term("x".to_owned(), Box::new(|x| x))).prop_recursive(2, 4, 1, move |inner| {
        (inner, 0..10, 1..4i64).prop_map(move |(Term(text, of), form, n)| match form {
            0 => term(format!("({text} % {})", n + 1), Box::new(move |x| of(x).rem_euclid(n + 1))),
            1 => term(format!("({text} / {n})"), Box::new(move |x| of(x).div_euclid(n))),
            2 => term(format!("abs({text} - {n})"), Box::new(move |x| (of(x) - n).abs())),
            3 => term(format!("({text} * x)"), Box::new(move |x| of(x) * x)),
            4 => term(format!("max({text}, {n} - x)"), Box::new(move |x| of(x).max(n - x))),
            5 => term(format!("({text} xor {n})"), Box::new(move |x| of(x) ^ n)),
            6 => term(format!("(if {text} < {n} then x else {n})"), Box::new(move |x| if of(x) < n { x } else { n })),
            7 => term(
                format!("(count i in 0..{n} : {text} > i)"),
                Box::new(move |x| (0..=n).filter(|&i| of(x) > i).count() as i64),
            ),
            8 => term(format!("floor({text} * 0.5)"), Box::new(move |x| of(x).div_euclid(2))),
            _ => term(format!("({text} + three[x + 2])"), Box::new(move |x| of(x) + 3)),
        })
    })
}

fn one_variable_of_any_form() -> impl Strategy<Value = Claim> {
    let comparison = (term_of_any_form(), 0..6usize, -1..4i64)
        .prop_map(|(Term(text, of), sign, right)| compared(text, move |world| of(world[0]), sign, right));
    let listed = (term_of_any_form(), 0..64i64).prop_map(|(Term(text, of), bits)| {
        let is_listed = move |value: i64| (-1..5).contains(&value) && bits >> (value + 1) & 1 == 1;
        claim(format!("{text} in {}", members(bits, -1)), move |world| is_listed(of(world[0])))
    });
    let counted = (term_of_any_form(), -1..3i64).prop_map(|(Term(text, of), least)| {
        claim(format!("(any i in 0..x : {text} + i = {least} + 2)"), move |world| {
            (0..=world[0]).any(|i| of(world[0]) + i == least + 2)
        })
    });
    signed(prop_oneof![3 => comparison, 1 => listed, 1 => counted])
        .prop_recursive(2, 4, 2, |inner| signed((inner.clone(), inner).prop_map(either)))
}

fn either((first, second): (Claim, Claim)) -> Claim {
    claim(format!("({} or {})", first.0, second.0), move |world| first.1(world) || second.1(world))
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
        one_variable_of_any_form(),
        one_set(),
        pairs.clone(),
        pairs
    ])
    .prop_recursive(2, 4, 2, |inner| signed((inner.clone(), inner).prop_map(either)))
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
        "var x : -2..3 var y : -2..3 var z : -2..3 var s : set of 0..2 var t : set of 0..2
         cell three[0..5] : int = 3 output fired(int) main = {}",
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

    /// A variable of which nothing is known is not tried value by value, so one value is ruled out first.
    #[test]
    fn one_variable_is_exact_whatever_the_form(
        lacking in -2..4i64,
        mut told in prop::collection::vec(one_variable_of_any_form(), 0..3),
        asked in prop::collection::vec(one_variable_of_any_form(), 12),
    ) {
        told.push(compared("x".to_owned(), |world| world[0], 5, lacking));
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

/// What the first two units of the processes send, which must be free of conflicts and faults.
fn sent(declared: &str, main: &str) -> String {
    let mut run = Run::new(&format!("output fired : bool  {declared}  main = {main}"));
    let sent = run.play("|");
    assert_eq!(run.problems, [""; 0], "{main}");
    sent
}

#[test]
fn the_last_unknown_is_tried_if_it_has_at_most_4096_values() {
    assert_eq!(sent("output x : 1..4096", "tell(x * x = 49)"), "x 7 |");
    assert_eq!(sent("output x : 0..4096", "tell(x * x = 49)"), "|");
    assert_eq!(sent("output x : int", "tell(x * x = 49) || tell(0 < x < 100)"), "x 7 |");
    assert_eq!(sent("output x : 0..99  var y : int", "tell(x * x = y) || next^0 tell(y = 49)"), "x 7 |");
    assert_eq!(sent("output s : symbol", r#"tell(s in {"a", "b"}) || tell(s = "b" or s = "c")"#), "s b |");
}

#[test]
fn a_value_at_fault_is_no_solution() {
    assert_eq!(sent("output x : 0..9", "tell(12 / x = 4)"), "x 3 |");
    assert_eq!(sent("output x : 0..9  cell t[2..2] : int = 5", "tell(t[x] = 5)"), "x 2 |");
}

#[test]
fn a_real_equation_in_one_integer_allows_for_rounding() {
    assert_eq!(sent("output p : 0..127", "tell(440 * pow(2.0, (p - 69) / 12.0) = 261.62556530059)"), "p 60 |");
}

#[test]
fn what_was_never_told_is_not_tried_and_a_supposed_value_is_not_known() {
    assert_eq!(sent("var b : bool", "when b or not b do tell(fired)"), "|");
    assert_eq!(sent("var k : 0..9", "when k % 3 < 3 do tell(fired)"), "|");
    assert_eq!(sent("var k : 0..9", "tell(k > 5) || when k = 6 or known(k) do tell(fired)"), "|");
}

#[test]
fn a_sleeping_guard_hears_that_its_variable_was_narrowed() {
    let mut run = Run::new(
        "input go : bool  var k : 0..9  cell c : int = 0  output fired : bool
         main = whenever c = 1 or k = 1 or k = 2 do tell(fired) || whenever go do tell(0 < k < 3)",
    );
    assert_eq!(run.play("| | | go |"), "| | | fired 1 |");
}

#[test]
fn the_last_open_part_of_an_or_goes_on_deducing_though_a_guard_has_its_form() {
    let main =
        "tell(s subset t or 1 > 2 + k) || tell(k = 0) || next^0 next^0 tell(1 in s) || when s subset t do tell(fired)";
    assert_eq!(sent("var k : int  var s : set of 0..4  output t : set of 0..4", main), "fired 1, t 1 |");
}
