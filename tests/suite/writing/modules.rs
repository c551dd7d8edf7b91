//! Each file has its own names.

use crate::support::{folder, ntcc};

const FILES: [(&str, &str); 4] = [
    (
        "lib/a.ntcc",
        "import \"count.ntcc\"  private const secret = 7  const base = 60  fn up(p) = p + base + secret
                    enum Mood { calm, wild }  def A = Bump",
    ),
    ("lib/b.ntcc", "import \"../lib/count.ntcc\"  const base = 1  def B = next Bump"),
    ("lib/count.ntcc", "cell bumps : int = 0  def Bump = bumps := bumps + 1"),
    ("lib/loop.ntcc", "import \"../m.ntcc\"  const ring = 3"),
];

/// What it prints in three units, errors first.
fn run(model: &str) -> String {
    let model = format!("output n : int\n{model}");
    let finished =
        ntcc(folder(&[&FILES[..], &[("m.ntcc", &model)]].concat()).path(), &["run", "m.ntcc", "--ticks", "3"]);
    finished.err + &finished.out
}

#[test]
fn names_are_found_in_the_file_that_uses_them() {
    for (model, wanted) in [
        ("import \"lib/a.ntcc\"  const base = 2  const secret = 3  main = tell(n = up(base + secret))", "0 n 72"),
        ("import \"lib/a.ntcc\" as a  import \"lib/b.ntcc\" as b  main = tell(n = a.base + b.base)", "0 n 61"),
        (
            "import \"lib/a.ntcc\" as a  var m : a.Mood  main = tell(m = a.wild) || when m > a.calm do tell(n = 1)",
            "0 n 1",
        ),
        ("import \"lib/a.ntcc\"  import \"lib/b.ntcc\"  main = A || B || next^2 tell(n = bumps)", "2 n 2"),
        ("import \"lib/loop.ntcc\"  main = tell(n = ring)", "0 n 3"),
        ("import \"std/music\" as m  fn mtof(p) = 5  main = tell(n = round(m.mtof(m.A4)) + mtof(0))", "0 n 445"),
    ] {
        assert_eq!(run(model).trim(), wanted, "{model}");
    }
}

#[test]
fn a_name_out_of_reach_says_why() {
    for (model, reason) in [
        ("import \"lib/a.ntcc\"  main = tell(n = secret)", "`secret` is private to its file"),
        ("import \"lib/a.ntcc\" as a  main = tell(n = a.secret)", "`secret` is private to its file"),
        ("import \"lib/a.ntcc\" as a  main = tell(n = base)", "write `a.base`"),
        ("import \"lib/a.ntcc\"  import \"lib/b.ntcc\"  main = tell(n = base)", "two imported files declare `base`"),
    ] {
        assert!(run(model).contains(reason), "{model}: {}", run(model));
    }
}
