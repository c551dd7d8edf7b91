//! Drives real Pd. It exits with 0 whatever happens, so tests assert on what it prints.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use super::{finish, ntcc, shipped_models};

pub fn build(models: &[PathBuf], out: &Path) {
    let arguments = ["build".into(), "--out".into(), out.to_owned()]
        .into_iter()
        .chain(models.iter().cloned())
        .collect::<Vec<PathBuf>>();
    let built = ntcc(Path::new("."), &arguments);
    assert_eq!(built.status, Some(0), "{}", built.err);
}

/// A temporary folder with the externals of these models, each a name and its text.
pub fn externals(models: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let write = |(name, text): &(&str, &str)| {
        let path = folder.path().join(format!("{name}.ntcc"));
        std::fs::write(&path, text).unwrap();
        path
    };
    build(&models.iter().map(write).collect::<Vec<_>>(), folder.path());
    folder
}

/// A folder with every shipped external, and the two that read files.
pub fn shipped() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("shipped");
        build(&[shipped_models(), vec!["--loader".into()]].concat(), &folder);
        folder
    })
}

/// A folder of externals, and the words that start a Pd; none for the system's own.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub command: &'a [OsString],
    pub externals: &'a Path,
}

impl<'a, P: AsRef<Path> + ?Sized> From<&'a P> for Place<'a> {
    fn from(externals: &'a P) -> Self {
        Self { command: &[], externals: externals.as_ref() }
    }
}

/// What Pd prints for these patches, with the externals on its path. One of them must make it quit.
pub fn open<'a>(place: impl Into<Place<'a>>, patches: &[&Path]) -> Vec<String> {
    let (Place { command, externals }, mut pd) = (place.into(), Command::new("timeout"));
    pd.arg("300").args(command).args(command.is_empty().then_some("pd"));
    pd.args("-nogui -noaudio -nomidi -batch -noprefs -nrt -stderr -r 48000 -path".split(' ')).arg(externals);
    // Larger blocks are overwritten when freed, so that any later use of them shows.
    pd.env("MALLOC_PERTURB_", "165").env_remove("RUST_BACKTRACE");
    pd.args(patches.iter().flat_map(|patch| [Path::new("-open"), patch]));
    let finished = finish(&mut pd);
    assert_eq!(finished.status, Some(0), "Pd crashed or hung:\n{}", finished.err);
    // libpd greets, and Pd for Windows has no use for `-nrt`.
    let is_noise = |line: &str| line.starts_with("pd 0.") || line.contains("ignoring '-nrt'");
    finished.err.lines().filter(|line| !is_noise(line)).map(|line| line.trim().to_owned()).collect()
}

/// A patch of boxes, each `obj …` or `msg …` without its position, and wires `FROM OUTLET TO INLET`.
pub fn patch(boxes: &[impl AsRef<str>], wires: &[impl AsRef<str>]) -> String {
    let boxes = boxes.iter().map(|contents| match contents.as_ref().split_once(' ') {
        Some((kind @ ("obj" | "msg"), rest)) => {
            format!("#X {kind} 0 0 {};\n", rest.replace(',', " \\,").replace(';', " \\;").replace('$', "\\$"))
        }
        _ => contents.as_ref().to_owned(),
    });
    let wires = wires.iter().map(|wire| format!("#X connect {};\n", wire.as_ref()));
    ["#N canvas 0 0 400 300 12;\n".to_owned()].into_iter().chain(boxes).chain(wires).collect()
}

pub fn run<'a>(externals: impl Into<Place<'a>>, patch: &str) -> Vec<String> {
    let folder = super::folder(&[("test.pd", patch)]);
    open(externals, &[&folder.path().join("test.pd")])
}

/// Sends messages, between commas, to the left inlet of one object, and returns what Pd prints.
/// Each outlet prints under the name given for it; the message `now N` prints `now: N`.
pub fn play<'a>(
    externals: impl Into<Place<'a>>,
    object: &str,
    outlets: &[impl AsRef<str>],
    messages: &str,
) -> Vec<String> {
    let mut boxes = vec![
        "obj loadbang".to_owned(),
        format!("msg {messages}; pd quit"),
        "obj route now".into(),
        "obj print now".into(),
        format!("obj {object}"),
    ];
    let mut wires = ["0 0 1 0", "1 0 2 0", "2 0 3 0", "2 1 4 0"].map(str::to_owned).to_vec();
    for (outlet, name) in outlets.iter().enumerate() {
        wires.push(format!("4 {outlet} {} 0", boxes.len()));
        boxes.push(format!("obj print {}", name.as_ref()));
    }
    run(externals, &patch(&boxes, &wires))
}

/// The trace of an object with seed 1, as `ntcc run` would print it, and all else that Pd printed.
pub fn trace<'a>(
    externals: impl Into<Place<'a>>,
    object: &str,
    outputs: &[String],
    inputs: &[(u64, String)],
    ticks: u64,
) -> (Vec<String>, Vec<String>) {
    let mut messages = vec!["seed 1".to_owned()];
    for tick in 0..ticks {
        messages.extend(inputs.iter().filter(|input| input.0 == tick).map(|input| input.1.clone()));
        messages.push(format!("now {tick}, bang"));
    }
    let outlets: Vec<_> = (0..outputs.len()).map(|outlet| format!("out{outlet}")).collect();
    as_trace(play(externals, object, &outlets, &messages.join(", ")), outputs)
}

/// The lines `now: TICK` and `outN: ARGUMENTS` as a trace, and the other lines.
pub fn as_trace(lines: Vec<String>, outputs: &[String]) -> (Vec<String>, Vec<String>) {
    let (mut rows, mut others, mut tick) = (Vec::new(), Vec::new(), 0);
    for line in lines {
        let (name, rest) = line.split_once(": ").unwrap_or_default();
        let arguments =
            ["list ", "symbol ", "bang"].iter().find_map(|selector| rest.strip_prefix(selector)).unwrap_or(rest);
        match (0..outputs.len()).find(|outlet| format!("out{outlet}") == name) {
            Some(outlet) => {
                rows.push((tick, outlet, format!("{tick} {} {arguments}", outputs[outlet]).trim_end().to_owned()))
            }
            None if name == "now" => tick = rest.parse::<u64>().unwrap(),
            None => others.push(line),
        }
    }
    rows.sort_by_key(|&(tick, outlet, _)| (tick, outlet));
    (rows.into_iter().map(|row| row.2).collect(), others)
}

/// How many blocks Pd and its externals allocate for a patch.
pub fn allocations(externals: &Path, patch: &Path) -> u64 {
    let said = open(Place { command: &["valgrind".into(), "pd".into()], externals }, &[patch]).join("\n");
    assert!(!said.contains("couldn't create"), "{said}");
    said.split("total heap usage: ").nth(1).unwrap().split(' ').next().unwrap().replace(',', "").parse().unwrap()
}

/// A signal object in a subpatch whose `[block~]` receives `block`.
pub struct Recording<'a> {
    pub object: &'a str,
    /// An object for each of its first inlets.
    pub sources: &'a [&'a str],
    /// Its signal outlets. The two after them print as `first` and `second`.
    pub outlets: usize,
    /// Each is sent to its left inlet just before that sample, a multiple of 64.
    pub messages: &'a [(usize, String)],
    pub samples: usize,
    pub block: usize,
}

impl Default for Recording<'_> {
    fn default() -> Self {
        Self { object: "", sources: &[], outlets: 1, messages: &[], samples: 64, block: 64 }
    }
}

pub struct Recorded {
    pub channels: Vec<Vec<f32>>,
    pub said: Vec<String>,
}

impl Recording<'_> {
    /// A patch that writes `out.wav` beside itself.
    pub fn patch(&self) -> String {
        let mut boxes =
            vec![format!("obj {}", self.object), "obj r object".into(), format!("obj block~ {}", self.block)];
        boxes.extend(["obj r block", "obj r record", "obj print first", "obj print second"].map(str::to_owned));
        let mut wires = vec!["1 0 0 0".to_owned(), "3 0 2 0".into(), format!("0 {} 5 0", self.outlets)];
        wires.extend((self.outlets > 1).then(|| format!("0 {} 6 0", self.outlets + 1)));
        for (inlet, source) in self.sources.iter().enumerate() {
            wires.push(format!("{} 0 0 {inlet}", boxes.len()));
            boxes.push(format!("obj {source}"));
        }
        for outlet in 0..self.outlets {
            wires.extend([format!("0 {outlet} {} 0", boxes.len()), format!("4 0 {} 0", boxes.len())]);
            boxes.extend([
                format!("obj tabwrite~ channel{outlet}"),
                format!("obj table channel{outlet} {}", self.samples),
            ]);
        }
        let inner = patch(&boxes, &wires).replacen("300 12;", "300 inner 0;", 1) + "#X restore 0 0 pd inner;\n";
        let tables: String = (0..self.outlets).map(|outlet| format!(" channel{outlet}")).collect();
        let mut boxes = vec![inner, "obj loadbang".into(), "msg ; pd dsp 1; record bang".into(), "obj r files".into()];
        boxes.extend(["obj soundfiler", "obj s object", "obj r copy", "obj file copy"].map(str::to_owned));
        let mut wires = vec!["1 0 2 0".to_owned(), "3 0 4 0".into(), "6 0 7 0".into()];
        let end = (self.samples + self.block, format!("; files write -wave -bytes 4 out.wav{tables}; pd quit"));
        for (sample, message) in self.messages.iter().chain([&end]) {
            let delay = boxes.len();
            wires.extend([
                format!("1 0 {delay} 0"),
                format!("{delay} 0 {} 0", delay + 1),
                format!("{} 0 5 0", delay + 1),
            ]);
            boxes.extend([format!("obj delay {} 1 samp", sample + 1), format!("msg {message}")]);
        }
        patch(&boxes, &wires)
    }

    pub fn make<'a>(&self, place: impl Into<Place<'a>>) -> Recorded {
        let folder = super::folder(&[("test.pd", &self.patch())]);
        let mut said = open(place, &[&folder.path().join("test.pd")]);
        said.retain(|line| !line.contains("biggest amplitude"));
        Recorded { channels: read_wav(&folder.path().join("out.wav")), said }
    }
}

/// The channels of a WAV file of floats.
pub fn read_wav(path: &Path) -> Vec<Vec<f32>> {
    let mut reader = hound::WavReader::open(path).unwrap();
    let (channels, samples) =
        (reader.spec().channels.into(), reader.samples().map(Result::unwrap).collect::<Vec<f32>>());
    (0..channels).map(|channel| samples.iter().skip(channel).step_by(channels).copied().collect()).collect()
}
