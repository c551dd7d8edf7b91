//! One thread beside several.

use super::verify;
use crate::support::read;

/// The status, the report without its seconds, and the files that were written.
fn results(file: &str, text: &str, flags: &str) -> (Option<i32>, String, Vec<Option<String>>) {
    let (folder, finished) = verify(file, text, flags);
    // A slow run also says how far it is.
    let said = finished.err.lines().filter(|line| !line.starts_with("after ")).chain(finished.out.lines());
    let words: Vec<_> = said.flat_map(|line| line.split(' ')).chain([""]).collect();
    let timeless: Vec<_> = words.windows(2).filter(|pair| pair[1] != "s").map(|pair| pair[0]).collect();
    let written = ["run.txt", "m.prism"].map(|name| std::fs::read_to_string(folder.path().join(name)).ok());
    (finished.status, timeless.join(" "), written.into())
}

#[test]
fn verdicts_counterexamples_chances_and_graphs_do_not_depend_on_the_threads() {
    let [philosophers, museum] = ["philosophers.ntcc", "museum.score"].map(|file| read(&format!("externals/{file}")));
    let many_moves = "input x[1..3] : 0..4  cell total : 0..15 = 0
        main = whenever known(x[1]) and x[2] < x[3] do (skip + total := (total + x[1]) % 16 || eventually[0..1] total := x[3])";
    let endless = "output n : int  def Walk(i) = tell(n = i) || next (Walk(2 * i) + Walk(2 * i + 1))  main = Walk(1)";
    for (file, text, flags, shown) in [
        ("m.ntcc", &philosophers[..], "--counterexample run.txt", "no_starvation: fails"),
        ("m.ntcc", &philosophers, "--fair", "no_starvation: holds"),
        ("m.ntcc", &philosophers, "--within 6", "(exact)"),
        ("m.ntcc", &philosophers, "--export m.prism", "Wrote"),
        ("s.score", &museum, "", "Always plays"),
        ("m.ntcc", many_moves, "--export m.prism", "Wrote"),
        ("m.ntcc", many_moves, "--counterexample run.txt", "consistent: fails"),
        ("m.ntcc", endless, "--max-memory 2 --export m.prism", "bound of memory"),
        (
            "m.ntcc",
            &format!("{endless}  property p = always n % 50000 > 0"),
            "--max-memory 2 --counterexample run.txt",
            "by chance",
        ),
    ] {
        let [one, two, five] = [1, 2, 5].map(|threads| results(file, text, &format!("{flags} --threads {threads}")));
        assert!(one.1.contains(shown), "{flags}: {}", one.1);
        assert!(one == two && one == five, "{flags}:\n{}\n{}\n{}", one.1, two.1, five.1);
    }
}
