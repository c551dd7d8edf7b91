//! `update`, `watch` and `autosave` in real Pd.

use std::io::{BufRead, BufReader, Lines, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, ChildStderr, Command, Stdio};

use super::cases::CASES;
use crate::support::pd::{self, Recording, patch};
use crate::support::{Run, folder, ntcc, read};

const COUNTER: &str = "output n : int  def Count(i) = tell(n = i) || next Count(i + 1)  main = Count(0)";

/// What Pd prints for messages to a box beside these files. `copy A B` puts file A in the place of B.
fn play(folder: &Path, object: &str, outlets: &[String], messages: &str) -> Vec<String> {
    let here = folder.display();
    let mut boxes = Vec::from(
        [
            "obj loadbang",
            &format!("msg {messages}; pd quit"),
            "obj route now copy",
            "obj print now",
            &format!("msg list {here}/$1 {here}/$2"),
            "obj file copy",
            &format!("obj {object}"),
        ]
        .map(str::to_owned),
    );
    let mut wires =
        Vec::from(["0 0 1 0", "1 0 2 0", "2 0 3 0", "2 1 7 0", "7 0 4 0", "4 0 5 0", "2 2 6 0"].map(str::to_owned));
    boxes.push("obj list".into());
    for (outlet, name) in outlets.iter().enumerate() {
        wires.push(format!("6 {outlet} {} 0", boxes.len()));
        boxes.push(format!("obj print {name}"));
    }
    std::fs::write(folder.join("test.pd"), patch(&boxes, &wires)).unwrap();
    pd::open(pd::shipped(), &[&folder.join("test.pd")])
        .iter()
        .map(|line| line.trim_start_matches("verbose(2):").trim().to_owned())
        .collect()
}

#[test]
fn each_kind_of_edit_keeps_what_it_should_after_an_update() {
    for case in CASES {
        let (folder, (inputs, [first, rest])) =
            (folder(&[(case.file(), case.before), ("edited", &case.after())]), case.inputs());
        let program = Run::of_file(case.file(), case.before, Default::default()).engine.program().clone();
        let outputs: Vec<_> = program.outputs.iter().map(|output| output.name.clone()).collect();
        let mut messages = vec!["seed 1".to_owned()];
        for tick in 0..first + rest {
            messages.extend((tick == first).then(|| format!("copy edited {}, update", case.file())));
            messages.extend(inputs.iter().filter(|input| input.0 == tick).map(|input| input.1.to_owned()));
            messages.push(format!("now {tick}, bang"));
        }
        let outlets = Vec::from_iter((0..outputs.len()).map(|outlet| format!("out{outlet}")));
        let (trace, said) = pd::as_trace(play(folder.path(), "ntcc m", &outlets, &messages.join(", ")), &outputs);
        assert_eq!(case.units(trace.iter().map(String::as_str)), case.wanted, "{}", case.after());
        assert_eq!(
            String::from_iter(said.iter().filter_map(|line| line.strip_prefix("ntcc: "))),
            case.lost,
            "{said:?}"
        );
    }
}

#[test]
fn ccfomi_learns_bach_and_plays_on_an_octave_higher() {
    let model = read("externals/ccfomi.ntcc");
    let edited = model.replace("tell(note = sigma[k])", "tell(note = sigma[k] + 12)");
    let (folder, bach) = (folder(&[("m.ntcc", &model), ("edited", &edited)]), crate::support::oracle::piece());
    let learning = String::from_iter(bach.iter().map(|pitch| format!("pitch {pitch}, bang, bang, ")));
    let notes = |edit: &str| {
        let said = play(
            folder.path(),
            "ntcc m",
            &["note".into()],
            &format!("seed 1, {learning}now 0, {edit}{}", "bang, ".repeat(300)),
        );
        let later = said.iter().skip_while(|line| *line != "now: 0").skip(1);
        later.map(|line| line.strip_prefix("note: ").expect(line).parse().unwrap()).collect::<Vec<i64>>()
    };
    let (plain, higher) = (notes(""), notes("copy edited m.ntcc, update, "));
    assert!(plain.len() == 300 && plain.iter().collect::<std::collections::HashSet<_>>().len() > 8);
    assert_eq!(higher, Vec::from_iter(plain.iter().map(|note| note + 12)));
}

#[test]
fn a_broken_edit_leaves_the_piece_playing_and_an_input_keeps_its_name() {
    let named = "input update : int  input autosave : int  input watch : int  output n : int  main = always tell(n = update + autosave + watch)";
    let folder = folder(&[("m.ntcc", COUNTER), ("half", &COUNTER[..50]), ("named.ntcc", named)]);
    let said = play(folder.path(), "ntcc m", &["n".into()], "bang, copy half m.ntcc, update, bang");
    assert!(said[said.len() - 2].ends_with("the old model plays on") && said[said.len() - 1] == "n: 1", "{said:?}");
    assert_eq!(play(folder.path(), "ntcc named", &["n".into()], "update 1, autosave 2, watch 4, bang"), ["n: 7"]);
}

#[test]
fn an_update_from_an_outlet_loses_no_output_of_its_unit() {
    let model =
        "output a : int  output b : int  def Count(i) = tell(a = i and b = i) || next Count(i + 1)  main = Count(0)";
    let folder = folder(&[("m.ntcc", model)]);
    let boxes =
        ["obj loadbang", "obj ntcc m", "obj print a", "msg update", "obj delay 5", "obj t b b", "msg ; pd quit"];
    std::fs::write(
        folder.path().join("test.pd"),
        patch(&boxes, &["0 0 1 0", "1 0 2 0", "1 1 3 0", "3 0 1 0", "0 0 4 0", "4 0 5 0", "5 1 1 0", "5 0 6 0"]),
    )
    .unwrap();
    assert_eq!(pd::open(pd::shipped(), &[&folder.path().join("test.pd")]), ["a: 0", "a: 1"]);
}

#[test]
fn a_signal_model_keeps_its_delay_line_and_its_phases() {
    let model = "import \"std/audio\"  output signal out
        main = local f : real, tone : real, lag : int, late : real in (
            !tell(f = 440 and lag = 300) || Sine(f, tone) || Delay(lag, tone, late) || always tell(out = late))";
    let edited = model.replace("in (", ", hiss : real in (Noise(1, hiss) || ").replace("out = late", "out = late / 2");
    let folder = folder(&[("m.ntcc", model), ("edited", &edited)]);
    let record = |messages: &[(usize, String)]| {
        let object = format!("ntcc~ {}", folder.path().join("m").display());
        Recording { object: &object, messages, samples: 1280, ..Recording::default() }.make(pd::shipped())
    };
    let plain = record(&[]).channels.remove(0);
    let copy = format!("; copy list {0}/edited {0}/m.ntcc", folder.path().display());
    let updated = record(&[(640, copy.clone()), (640, "update".into())]);
    let wanted: Vec<_> =
        plain.iter().enumerate().map(|(sample, value)| if sample < 640 { *value } else { value / 2.0 }).collect();
    assert!(plain[640..].iter().any(|sample| sample.abs() > 0.9));
    assert_eq!((&updated.channels[0], updated.said), (&wanted, vec![]));

    std::fs::write(folder.path().join("m.ntcc"), model).unwrap();
    std::fs::write(folder.path().join("edited"), model.replace("out = late", "out = late / 2")).unwrap();
    let on_kernel = record(&[(640, copy), (640, "update".into())]);
    assert_eq!((&on_kernel.channels[0], on_kernel.said), (&wanted, vec![]));
}

#[test]
fn a_signal_model_that_is_no_kernel_says_where_and_plays() {
    let folder = folder(&[("m.ntcc", "output signal y\nmain = always (tell(y = 0.5)\n  || tell(y > 0))")]);
    let object = format!("ntcc~ {}", folder.path().join("m").display());
    let heard = Recording { object: &object, samples: 64, ..Recording::default() }.make(pd::shipped());
    assert_eq!(heard.channels[0], [0.5; 64]);
    let is_placed = |line: &str| line.contains("m.ntcc:3:") && line.contains("no kernel");
    assert!(matches!(&heard.said[..], [line] if is_placed(line)), "{:?}", heard.said);
}

#[test]
fn saves_keep_their_order_and_quitting_finishes_them() {
    let folder = folder(&[("m.ntcc", COUNTER)]);
    let messages = "bang, autosave a, bang, save a, bang, autosave b, bang, load b, bang, autosave c, bang, autosave c, bang, autosave nowhere/d";
    assert_eq!(play(folder.path(), "ntcc m", &["n".into()], messages)[3..], ["n: 3", "n: 3", "n: 4", "n: 5"]);
    let resumed = |state| ntcc(folder.path(), &["run", "m.ntcc", "--load", state, "--ticks", "1"]).out;
    assert_eq!(["a", "b", "c"].map(resumed), ["2 n 2\n", "3 n 3\n", "5 n 5\n"]);

    // A large state is still being encoded when Pd quits.
    let large = "output n : int  var table[int] : int  main = par i in 1..200000 : !tell(table[i] = i) || always tell(n = table[200000])";
    std::fs::write(folder.path().join("m.ntcc"), large).unwrap();
    play(folder.path(), "ntcc m", &[], "bang, autosave large");
    assert_eq!(resumed("large"), "1 n 200000\n");
}

#[test]
fn a_state_that_has_lost_something_does_not_replace_the_one_that_has_it() {
    let folder = folder(&[("m.ntcc", COUNTER), ("edited", "output n : int  main = always tell(n = 9)")]);
    let said =
        play(folder.path(), "ntcc m", &[], "bang, bang, autosave a, copy edited m.ntcc, update, bang, save a, save a");
    assert_eq!(said, ["ntcc: not kept: a process of `Count` (was m.ntcc:1)"]);
    std::fs::write(folder.path().join("m.ntcc"), COUNTER).unwrap();
    assert_eq!(ntcc(folder.path(), &["run", "m.ntcc", "--load", "a.before-1", "--ticks", "1"]).out, "2 n 2\n");
    assert!(!folder.path().join("a.before-2").exists());
}

/// A Pd in real time, whose `[ntcc m]` takes what is sent over loopback, and prints as `n`.
struct Live {
    pd: Child,
    socket: TcpStream,
    said: Lines<BufReader<ChildStderr>>,
}

impl Live {
    fn start(folder: &Path) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let connect = format!("msg connect 127.0.0.1 {}", listener.local_addr().unwrap().port());
        let boxes = ["obj loadbang", &connect, "obj netsend", "obj ntcc m", "obj print n"];
        std::fs::write(folder.join("live.pd"), patch(&boxes, &["0 0 1 0", "1 0 2 0", "2 1 3 0", "3 0 4 0"])).unwrap();
        let mut command = Command::new("timeout");
        command
            .args("120 pd -nogui -noaudio -nomidi -noprefs -nrt -stderr -path".split(' '))
            .arg(pd::shipped())
            .arg(folder.join("live.pd"));
        let mut pd = command.stderr(Stdio::piped()).spawn().unwrap();
        Self { said: BufReader::new(pd.stderr.take().unwrap()).lines(), pd, socket: listener.accept().unwrap().0 }
    }

    fn send(&mut self, message: &str) {
        writeln!(self.socket, "{message};").unwrap();
    }

    /// What it prints up to a line that has this in it.
    fn read_to(&mut self, wanted: &str) -> Vec<String> {
        let mut lines = Vec::new();
        while !lines.last().is_some_and(|line: &String| line.contains(wanted)) {
            lines.push(self.said.next().unwrap_or_else(|| panic!("no {wanted} in {lines:?}")).unwrap());
        }
        lines
    }

    fn bang(&mut self) -> i64 {
        self.send("bang");
        self.read_to("n: ").pop().unwrap()[3..].parse().unwrap()
    }

    /// Bangs until the output is at least that, and returns how much more it is.
    fn bang_until(&mut self, least: i64) -> i64 {
        loop {
            match self.bang() - least {
                more @ 0.. => return more,
                _ => std::thread::sleep(std::time::Duration::from_millis(20)),
            }
        }
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        drop(Command::new("kill").arg(self.pd.id().to_string()).status().and_then(|_| self.pd.wait()));
    }
}

#[test]
fn saving_the_file_or_an_import_is_all_that_it_takes() {
    let model =
        "import \"base.ntcc\"  output n : int  def Count(i) = tell(n = base + i) || next Count(i + 1)  main = Count(0)";
    let folder = folder(&[("m.ntcc", model), ("base.ntcc", "const base = 0")]);
    let (mut pd, write) =
        (Live::start(folder.path()), |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap());
    pd.send("watch 1");
    assert_eq!([pd.bang(), pd.bang()], [0, 1]);
    write("base.ntcc", "const base = 100000");
    let count = pd.bang_until(100_000);
    assert!(count >= 2);

    write("m.ntcc", &model[..70]);
    assert_eq!(pd.read_to("the old model plays on").iter().filter(|line| line.starts_with("error")).count(), 2);
    assert_eq!(pd.bang(), 100_001 + count);

    // Some editors write another file and rename it.
    write("m.ntcc~", &model.replace("base + i", "2 * base + i"));
    std::fs::rename(folder.path().join("m.ntcc~"), folder.path().join("m.ntcc")).unwrap();
    pd.read_to("has no errors now");
    assert_eq!(pd.bang(), 200_002 + count);

    pd.send("watch 0");
    pd.bang();
    write("base.ntcc", "const base = 0");
    std::thread::sleep(std::time::Duration::from_millis(400));
    assert_eq!(pd.bang(), 200_004 + count);
}

#[test]
fn autosave_repeats_until_it_is_stopped_and_reports_a_failure() {
    let folder = folder(&[("m.ntcc", COUNTER)]);
    let (mut pd, saved_at) =
        (Live::start(folder.path()), || ntcc(folder.path(), &["run", "m.ntcc", "--load", "a", "--ticks", "1"]).out);
    pd.send("autosave a 0.02");
    for count in 1..3 {
        pd.bang();
        assert!((0..2000).any(|_| saved_at() == format!("{count} n {count}\n")));
    }
    pd.send("autosave");
    pd.send("autosave nowhere/a");
    assert!(pd.read_to("cannot save")[0].ends_with("there is no such folder"));
    pd.bang();
    std::thread::sleep(std::time::Duration::from_millis(200));
    assert_eq!(saved_at(), "2 n 2\n");
}
