//! `ntcc run`, `check` and `new`, and the files that they read.

use crate::support::{Finished, folder, ntcc};

const ECHO: &str =
    "param shift : 0..12 = 0\ninput note : 0..127\ninput word : symbol\noutput played : int\noutput said : symbol
main = always (tell(played = note + shift) || tell(said = word))";

fn run_echo(trace: &str, flags: &[&str]) -> Finished {
    ntcc(
        folder(&[("echo.ntcc", ECHO), ("in.txt", trace)]).path(),
        &[&["run", "echo.ntcc", "--input", "in.txt"], flags].concat(),
    )
}

#[test]
fn a_trace_may_have_comments_semicolons_and_any_order() {
    let run = run_echo(
        "\u{feff}# a tune\r\n\r\n40 note 62;\r\n0\tnote 60   # first\r\n0 note 61 ;\r\n1 word C#4\n2 word \"a b\"\n3 word 007\n4 word a\\ b",
        &["--param", "shift=2"],
    );
    let wanted = "0 played 62\n1 played 63\n1 said C#4\n2 said a\\ b\n3 said 007\n4 said a\\ b\n40 played 64\n";
    assert_eq!((run.status, run.out.as_str(), run.err.as_str()), (Some(0), wanted, ""));
}

#[test]
fn a_bad_trace_is_refused_whole_with_each_place() {
    let run = run_echo("0 note 60\n1 nite 60\n2 note 128\nx note 1\n3 note 1; 4 note 2", &[]);
    assert_eq!((run.status, run.out.as_str()), (Some(1), ""));
    for wanted in [
        "in.txt:2:3: the model has no input `nite`; did you mean `note`?",
        "in.txt:3:8: `note` takes a whole number from 0 to 127",
        "in.txt:4:1:",
        "in.txt:5:11:",
    ] {
        assert!(run.err.contains(wanted), "{}", run.err);
    }
}

#[test]
fn bad_usage_and_missing_files_have_their_statuses() {
    for (flags, wanted) in [
        (["--param", "shif=1"], "did you mean `shift`?"),
        (["--param", "shift=13"], "from 0 to 12, not 13"),
        (["--ticks", "many"], "--ticks"),
    ] {
        let run = run_echo("", &flags);
        assert!(run.status == Some(2) && run.err.contains(wanted), "{}", run.err);
    }
    let run = ntcc(folder(&[("echo.ntcc", ECHO)]).path(), &["run", "echo"]);
    assert!(run.status == Some(1) && run.err.contains("no such file. Did you mean echo.ntcc?"), "{}", run.err);
}

#[test]
fn explain_shows_what_is_known_and_what_waits() {
    let model = "var pitch : 36..72\nvar other : 60..80\nvar power : real\nvar s : set of 0..11\noutput o : bool
main = tell(pitch > other + 2) || tell(other != 65) || tell(power > 0.25) || tell({0, 4} subset s)
    || whenever pitch > 63 do tell(o)";
    let run = ntcc(folder(&[("m.ntcc", model)]).path(), &["run", "m.ntcc", "--ticks", "2", "--explain"]);
    assert_eq!(run.out, "");
    insta::assert_snapshot!(run.err, @r"
    tick 0
      known    pitch in 63..72
      known    other in 60..69 and not other in {65}
      known    power > 0.25
      known    {0, 4} subset s
      waiting  m.ntcc:7:17: when pitch > 63
    tick 1
      waiting  m.ntcc:7:17: when pitch > 63
    ");
}

#[test]
fn explain_tells_a_local_from_a_global_of_its_name() {
    let model = "var y : 0..9\nmain = (local y : 0..9 in tell(y = 5)) || when y = 5 do skip || next tell(y = 1)";
    let run = ntcc(folder(&[("m.ntcc", model)]).path(), &["run", "m.ntcc", "--ticks", "2", "--explain"]);
    insta::assert_snapshot!(&run.err[run.err.find("tick 0").unwrap()..], @r"
    tick 0
      known    y = 5  (local, m.ntcc:2:15)
      waiting  m.ntcc:2:48: when y = 5
    tick 1
      known    y = 1
    ");
}

#[test]
fn imports_are_found_beside_their_importer_and_read_once() {
    let folder = folder(&[
        ("é x/piece.ntcc", "import \"lib/a.ntcc\" import \"lib/b.ntcc\" main = A"),
        ("é x/lib/a.ntcc", "import \"b.ntcc\" def A = tell(o = k) main = skip"),
        ("é x/lib/b.ntcc", "import \"../lib/a.ntcc\" const k = 7 output o : int"),
    ]);
    assert_eq!(ntcc(folder.path(), &["run", "é x/piece.ntcc"]).out, "0 o 7\n");
    assert_eq!(ntcc(&folder.path().join("é x"), &["run", "piece.ntcc"]).out, "0 o 7\n");
}

#[test]
fn new_writes_a_model_that_checks_and_plays_and_overwrites_nothing() {
    let folder = folder(&[("taken.ntcc", "mine")]);
    assert_eq!(ntcc(folder.path(), &["new", "my-lamp"]).status, Some(0));
    let check = ntcc(folder.path(), &["check", "my-lamp.ntcc"]);
    assert!(
        check.err.is_empty()
            && ["[my-lamp]", "inlet 2     rests", "outlet 1    note", "Execution path"]
                .iter()
                .all(|words| check.out.contains(words)),
        "{}",
        check.out
    );
    assert!(ntcc(folder.path(), &["run", "my-lamp.ntcc", "--seed", "1"]).out.lines().count() > 8);
    assert_eq!(ntcc(folder.path(), &["new", "taken"]).status, Some(1));
    assert_eq!(std::fs::read_to_string(folder.path().join("taken.ntcc")).unwrap(), "mine");
}
