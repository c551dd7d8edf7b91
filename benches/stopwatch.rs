//! Times objects in real Pd.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use wait4::Wait4;

use crate::support::pd::{self, patch};
use crate::support::{finish, folder, repository};

const RUNS: usize = 9;

/// Pd leaves out a wire from an outlet that the object does not have.
const MOST_OUTLETS: usize = 16;

/// After the text of a box, this has the whole of its patch run on the portable back end.
pub const ON_PORTABLE: &str = " (portable)";

/// A folder with the shipped externals and their peers, where a benchmark may add its own.
pub fn externals() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        let (out, peers) = (pd::shipped(), repository("benches/peers"));
        std::fs::copy(peers.join("oracle_lua.pd_lua"), out.join("oracle_lua.pd_lua")).unwrap();
        let mut cc = Command::new("cc");
        cc.args(["-O2", "-shared", "-fPIC", "-I/usr/include/pd", "-o"]).arg(out.join("oracle_c.pd_linux"));
        let compiled = finish(cc.arg(peers.join("oracle_c.c")));
        assert_eq!(compiled.status, Some(0), "{}", compiled.err);
        out.to_owned()
    })
}

/// Builds a model, given as a file's name and text, among the externals.
pub fn add_external(file: &str, text: &str) {
    pd::build(&[folder(&[(file, text)]).path().join(file)], externals());
}

pub fn pd_arguments(patch: &Path) -> Vec<PathBuf> {
    let flags = "-nogui -noaudio -nomidi -batch -noprefs -nrt -stderr -r 48000 -lib pdlua/pdlua -path";
    flags.split(' ').map(PathBuf::from).chain([externals().to_owned(), "-open".into(), patch.to_owned()]).collect()
}

/// What one run of Pd took.
#[derive(Clone, Copy)]
pub struct Cost {
    /// Of the processor.
    pub seconds: f64,
    pub bytes: f64,
}

/// Runs a command to its end, and returns what it took and what it said on standard error.
pub fn measure(command: &mut Command) -> (Cost, String) {
    let log = tempfile::NamedTempFile::new().unwrap();
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(log.reopen().unwrap());
    let (ended, said) = (command.spawn().unwrap().wait4().unwrap(), std::fs::read_to_string(log).unwrap());
    assert!(ended.status.success(), "{command:?} said: {said}");
    (Cost { seconds: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(), bytes: ended.rusage.maxrss as f64 }, said)
}

pub fn cost(patch: &str) -> Cost {
    let (folder, mut pd) = (folder(&[("bench.pd", &patch.replace(ON_PORTABLE, ""))]), Command::new("pd"));
    pd.envs(patch.contains(ON_PORTABLE).then_some(("NTCC_BACK_END", "portable")));
    let (cost, said) = measure(pd.args(pd_arguments(&folder.path().join("bench.pd"))));
    assert!(!said.contains("error") && !said.contains("couldn't create"), "Pd said: {said}");
    cost
}

/// The cost of each object in its patch, less that of the same patch around a `[spigot]`. The runs
/// take turns, and the least of each counts.
pub fn race<const N: usize>(objects: [&str; N], patch: impl Fn(&str) -> String) -> [Cost; N] {
    let mut least = vec![Cost { seconds: f64::MAX, bytes: f64::MAX }; N + 1];
    for _ in 0..RUNS {
        for (least, object) in least.iter_mut().zip(objects.iter().chain(&["spigot"])) {
            let Cost { seconds, bytes } = cost(&patch(object));
            *least = Cost { seconds: least.seconds.min(seconds), bytes: least.bytes.min(bytes) };
        }
    }
    std::array::from_fn(|object| Cost {
        seconds: least[object].seconds - least[N].seconds,
        bytes: least[object].bytes - least[N].bytes,
    })
}

/// What a patch does to an object at control rate.
#[derive(Clone, Copy)]
pub struct Load<'a> {
    pub ticks: usize,
    /// Sent before every other tick, with a pitch for `$1`. Each lap of the piece is transposed anew.
    pub note: Option<&'a str>,
}

impl Load<'_> {
    pub fn patch(self, object: &str) -> String {
        self.patch_with(object, "", &["obj t b".to_owned()], &["15 0 14 0"])
    }

    /// `clock` is the boxes from 15 on, the first of which gets a bang for each tick. Every outlet has a wire.
    fn patch_with(self, object: &str, ending: &str, clock: &[String], clock_wires: &[&str]) -> String {
        let pitches: Vec<_> = crate::support::oracle::piece().iter().map(i64::to_string).collect();
        let start = format!("msg ; notes 0 {}; go {}{ending}; pd quit", pitches.join(" "), self.ticks / 2);
        let (lap, note) = (format!("obj mod {}", pitches.len()), format!("msg {}", self.note.unwrap_or_default()));
        let (object, table) = (format!("obj {object}"), format!("obj table notes {}", pitches.len()));
        let mut boxes = vec!["obj loadbang", &start, "obj r go", "obj until", "obj t b b b", "obj f", "obj + 1", &lap];
        boxes.extend(["obj t f f", "obj sel 0", "obj random 12", "obj tabread notes", "obj +", &note, &object]);
        boxes.extend(clock.iter().map(String::as_str).chain([table.as_str(), "obj spigot"]));
        let outlets = Vec::from_iter((0..MOST_OUTLETS).map(|outlet| format!("14 {outlet} {} 0", boxes.len() - 1)));
        let mut wires = vec!["0 0 1 0", "2 0 3 0", "3 0 4 0", "4 1 15 0", "4 0 15 0", "5 0 6 0", "6 0 7 0", "7 0 5 1"];
        wires.extend([
            "5 0 8 0",
            "8 1 9 0",
            "9 0 10 0",
            "10 0 12 1",
            "8 0 11 0",
            "11 0 12 0",
            "12 0 13 0",
            "13 0 14 0",
        ]);
        wires.extend(self.note.map(|_| "4 2 5 0").iter().chain(clock_wires));
        wires.extend(outlets.iter().map(String::as_str));
        patch(&boxes, &wires)
    }

    /// Nanoseconds per tick of each object.
    pub fn race<const N: usize>(self, objects: [&str; N]) -> [f64; N] {
        race(objects, |object| self.patch(object)).map(|cost| cost.seconds * 1e9 / self.ticks as f64)
    }

    /// Every tick's time by `[realtime]`, in three runs with one seed.
    pub fn tick_times(self, object: &str) -> TickTimes {
        let folder = folder(&[]);
        let file = folder.path().join("times.txt");
        let table = format!("table times {}", self.ticks);
        let clock = ["t b b b", "realtime", "tabwrite times", "f", "+ 1", &table, "r object"];
        let wires = [
            "15 2 18 0",
            "18 0 19 0",
            "19 0 18 1",
            "18 0 17 1",
            "15 2 16 0",
            "15 1 14 0",
            "15 0 16 1",
            "16 0 17 0",
            "21 0 14 0",
        ];
        let ending = format!("; times write {}", file.display());
        let patch = self.patch_with(object, &ending, &clock.map(|object| format!("obj {object}")), &wires);
        let patch = patch.replacen("notes 0", "object seed 1 \\; notes 0", 1);
        let (mut least, mut interrupted) = (vec![f64::MAX; self.ticks], 0.0);
        for _ in 0..3 {
            cost(&patch);
            for (least, line) in least.iter_mut().zip(std::fs::read_to_string(&file).unwrap().lines()) {
                let time = line.parse::<f64>().unwrap() * 1000.0;
                (*least, interrupted) = (least.min(time), time.max(interrupted));
            }
        }
        least.sort_by(f64::total_cmp);
        TickTimes { rare: least[self.ticks - 1 - self.ticks / 10_000], worst: least[self.ticks - 1], interrupted }
    }
}

/// In microseconds. The system interrupts Pd at other ticks in each run, so the first two count each
/// tick with its least time.
pub struct TickTimes {
    /// The 99.99th percentile.
    pub rare: f64,
    pub worst: f64,
    /// The worst time of any tick in any run.
    pub interrupted: f64,
}
