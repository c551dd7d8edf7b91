//! Ways to run a model: in this process, by the command, and in Pd.

pub mod oracle;
pub mod pd;
pub mod pianist;
pub mod playing;
pub mod style;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use ntcc_language::{Compilation, File, Loader};
use ntcc_runtime::program::Scalar;
use ntcc_runtime::word::{from_real, to_real};
use ntcc_runtime::{Atom, Engine, Field, Report, Settings};

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn read(path: &str) -> String {
    std::fs::read_to_string(repository(path)).unwrap()
}

/// The files of a folder of the repository that end so, in order.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    paths.sort();
    assert!(!paths.is_empty(), "no .{extension} file in {folder}");
    paths
}

pub fn shipped_models() -> Vec<PathBuf> {
    [files("externals", "ntcc"), files("externals", "score")].concat()
}

/// What the compiler says of a file.
pub fn messages(name: &str, text: &str) -> String {
    let compilation = ntcc_language::compile_text(name, text);
    compilation.diagnostics.iter().map(|diagnostic| diagnostic.render(&compilation.sources, false) + "\n\n").collect()
}

/// The scalable score of Toro and Desainte-Catherine: a tree that fans out `levels` times and joins again.
pub fn tree_score(levels: u32) -> String {
    let leaves = 1 << levels;
    let join = |node: u32| format!("{}{node}", if node >= leaves { "f" } else { "j" });
    let mut score = String::from("begin f1\n");
    for node in 1..2 * leaves {
        score += &format!("point f{node}\n");
        if node < leaves {
            score += &format!("point j{node}\nj{node} waits all\n");
        }
        if node > 1 {
            score += &format!("f{} -> f{node} after 1\n{} -> j{0} after 1\n", node / 2, join(node));
        }
    }
    score
}

pub struct Finished {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

pub fn finish(command: &mut Command) -> Finished {
    let output = command
        .stdin(Stdio::null())
        .output()
        .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}. scripts/test installs what the tests need"));
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Finished { status: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
}

/// Runs a script of `tests/fixtures`, and returns what it prints.
pub fn python(script: &str, arguments: &[&Path]) -> String {
    let mut python = Command::new(repository("target/python/bin/python"));
    let finished = finish(python.arg("-B").arg(repository("tests/fixtures").join(script)).args(arguments));
    assert_eq!(finished.status, Some(0), "{}", finished.err);
    finished.out
}

pub fn command(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ntcc"));
    command.current_dir(folder).env("NTCC_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("caché of ntcc"));
    command
}

pub fn ntcc(folder: &Path, arguments: &[impl AsRef<OsStr>]) -> Finished {
    finish(command(folder).args(arguments))
}

/// A temporary folder with these files.
pub fn folder(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

/// A model that runs in this process.
pub struct Run {
    pub engine: Engine,
    pub report: Report,
    pub problems: Vec<String>,
}

impl Run {
    pub fn new(model: &str) -> Self {
        Self::with(model, Settings { seed: 1, ..Settings::default() })
    }

    pub fn with(model: &str, settings: Settings<'_>) -> Self {
        Self::of_file("m.ntcc", model, settings)
    }

    pub fn score(score: &str) -> Self {
        Self::of_file("s.score", score, Settings { seed: 1, ..Settings::default() })
    }

    pub fn of_file(name: &str, text: &str, settings: Settings<'_>) -> Self {
        Self::compiled(ntcc_language::compile_text(name, text), settings)
    }

    /// The first file is the model, and may import the others.
    pub fn of_files(files: &[(&str, String)]) -> Self {
        struct Among<'a>(&'a [(&'a str, String)]);
        impl Loader for Among<'_> {
            fn load(&mut self, _importer: &str, path: &str) -> Result<File, String> {
                let (name, text) = self.0.iter().find(|file| file.0 == path.trim_start_matches("../")).unwrap();
                Ok(File { name: (*name).to_owned(), identity: (*name).to_owned(), bytes: text.clone().into() })
            }
        }
        let compilation = ntcc_language::compile(Among(files).load("", files[0].0).unwrap(), &mut Among(files));
        Self::compiled(compilation, Settings { seed: 1, ..Settings::default() })
    }

    fn compiled(compilation: Compilation, settings: Settings<'_>) -> Self {
        let errors: Vec<_> =
            compilation.diagnostics.iter().map(|diagnostic| diagnostic.render(&compilation.sources, false)).collect();
        let program = compilation.program.unwrap_or_else(|| panic!("{}", errors.join("\n")));
        Self::of(Engine::new(program.into(), settings).unwrap())
    }

    pub fn of(engine: Engine) -> Self {
        Self { engine, report: Report::default(), problems: Vec::new() }
    }

    /// Sends `PORT ARGUMENTS…`.
    pub fn send(&mut self, message: &str) {
        self.try_send(message).unwrap();
    }

    pub fn try_send(&mut self, message: &str) -> Result<(), ntcc_runtime::InputError> {
        let mut words = message.split_whitespace();
        let port = words.next().unwrap();
        let input = self.engine.program().inputs.iter().position(|input| input.name == port).unwrap();
        self.engine.send(input, &words.map(Atom::parse).collect::<Vec<_>>())
    }

    /// Runs a unit, and returns its messages as `PORT ARGUMENTS…`.
    pub fn tick(&mut self) -> Vec<String> {
        self.engine.tick(&mut self.report);
        self.problems.extend(self.report.problems.iter().map(|problem| problem.message.clone()));
        let line = |(output, values): (usize, &[_])| {
            values.iter().fold(self.engine.program().outputs[output].name.clone(), |line, &value| {
                format!("{line} {}", self.engine.atom(value))
            })
        };
        self.report.messages().map(line).collect()
    }

    /// Runs a unit for each part of `script` between `|`, after that part's messages, which stand
    /// between `,`. Returns the output in the same form.
    pub fn play(&mut self, script: &str) -> String {
        let unit = |messages: &str| {
            messages.split(',').filter(|message| !message.trim().is_empty()).for_each(|message| self.send(message));
            self.tick().join(", ")
        };
        script.split('|').map(unit).collect::<Vec<_>>().join(" | ").split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

/// The arguments of a port's messages, as integers.
pub fn numbers(messages: &[String], port: &str) -> Vec<Vec<i64>> {
    let arguments = messages.iter().filter_map(|message| message.strip_prefix(port)?.strip_prefix(' '));
    arguments.map(|arguments| arguments.split(' ').map(|word| word.parse().unwrap()).collect()).collect()
}

/// How many random models to try. `NTCC_RANDOM_MODELS` scales every count; 600 leaves them as they are.
pub fn random_count(usual: u64) -> u64 {
    std::env::var("NTCC_RANDOM_MODELS").map_or(usual, |count| count.parse::<u64>().unwrap() * usual / 600)
}

/// The seeds of that many random models, from 0 or from `NTCC_FIRST_SEED`.
pub fn random_seeds(usual: u64) -> std::ops::Range<u64> {
    let first = std::env::var("NTCC_FIRST_SEED").map_or(0, |seed| seed.parse().unwrap());
    first..first + random_count(usual)
}

/// A fitting message for some of a model's inputs. `below` draws a number under the one it is given.
pub fn random_messages(engine: &Engine, mut below: impl FnMut(usize) -> usize) -> Vec<String> {
    let (program, mut messages) = (engine.program(), Vec::new());
    for (position, input) in program.inputs.iter().enumerate() {
        let (signature, is_sent) = (engine.input_signature(position), below(3) == 0);
        let word = |&Field { scalar, range: (low, high) }: &Field| match scalar {
            Scalar::Real => to_real(from_real((1 + below(9)) as f64 / 10.0).clamp(low, high)).to_string(),
            Scalar::Symbol => format!("name{}", below(4)),
            Scalar::Enum(id) => program[id].values[below(program[id].values.len())].clone(),
            Scalar::Bool | Scalar::Int => (low.max(0) + below(9) as i64 % (high.min(99) - low.max(0) + 1)).to_string(),
        };
        let words: Vec<_> = signature.keys.iter().chain(&signature.value).map(word).collect();
        messages.extend(is_sent.then(|| format!("{} {}", input.name, words.join(" "))));
    }
    messages
}
