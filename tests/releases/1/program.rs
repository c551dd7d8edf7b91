//! A Rust program as it was written against the first release. Like the samples beside it, it is never changed.

#![allow(deprecated)]

use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use ntcc_codegen::kernel::{Obstacle, Plan};
use ntcc_codegen::{Host as HostKind, Target};
use ntcc_host::files;
use ntcc_language::{Compilation, File, Loader};
use ntcc_runtime::{Atom, Engine, Host, InputError, NameId, Player, Program, Report, Settings, SetupError, Value};
use ntcc_verify::{Checker, Options, Verdict};

const COUNTER: &str = "param top : 1..9 = 3  input step : 0..2 = 1  output n : 0..8  property small = always n < 2
def Count(i) = tell(n = i) || next Count((i + step) % top)  main = Count(0)";

fn program() -> Arc<Program> {
    Arc::new(ntcc_language::compile_text("counter.ntcc", COUNTER).program.unwrap())
}

fn engine() -> Engine {
    let made: Result<Engine, SetupError> = Engine::new(program(), Settings::default());
    made.unwrap()
}

fn count(engine: &mut Engine) -> Value {
    let mut report = Report::default();
    engine.tick(&mut report);
    report.messages().next().unwrap().1[0]
}

#[test]
fn an_engine_runs_saves_and_loads() {
    let mut first = engine();
    let refused: Result<(), InputError> = first.send(0, &[Atom::Int(7)]);
    assert_eq!(refused.unwrap_err().to_string(), "`step` takes a whole number from 0 to 2, not 7");
    assert_eq!(count(&mut first), Value::Int(0));
    let saved: Result<Vec<u8>, String> = first.save();
    let loaded: Result<Engine, String> = engine().load(&saved.unwrap());
    assert_eq!(count(&mut loaded.unwrap()), Value::Int(1));
    assert_eq!(engine().load(b"").err(), Some("it is empty".to_owned()));
}

#[test]
fn a_kernel_is_planned_and_interpreted() {
    let plan: Result<Plan, Obstacle> = ntcc_codegen::kernel::plan(&engine());
    let plan = plan.unwrap();
    assert!(plan.operations() > 0 && plan.layout.assumed.is_empty());
    let mut engine =
        Engine::new(program(), Settings { kernel: Some(plan.interpreted()), ..Settings::default() }).unwrap();
    assert_eq!([count(&mut engine), count(&mut engine)], [Value::Int(0), Value::Int(1)]);
    assert!(engine.is_on_kernel());
}

#[test]
fn a_checker_decides_and_exports() {
    let model = engine();
    let options = Options {
        only: None,
        fair: false,
        time: Duration::from_secs(60),
        memory: 1 << 28,
        script: None,
        objects: None,
    };
    let checker: Result<Checker<'_>, String> = Checker::new(&model, engine(), options, |_| {});
    let mut checker = checker.unwrap();
    assert!(matches!(checker.check()[..], [(_, Verdict::Holds), (_, Verdict::Fails(_))]));
    let export: Result<ntcc_verify::export::Export<'_>, String> = checker.export();
    assert!(export.unwrap().promela().contains("ltl p_small"));
}

#[derive(Default)]
struct Recorder(RefCell<Vec<Value>>);

impl Host for Recorder {
    type Symbol = ();

    const EXACT_INTEGERS: u64 = u64::MAX;

    fn symbol(&self, _: &str) {}

    fn send(&self, _: usize, values: &[Value], _: impl Fn(NameId)) {
        self.0.borrow_mut().extend(values);
    }

    fn send_status(&self, _: &'static str, _: u64) {}

    fn error(&self, _: &str) {}

    fn notice(&self, _: &str) {}

    fn is_deleted(&self) -> bool {
        false
    }

    fn fresh_seed(&self) -> u64 {
        1
    }

    fn read_state(&self, file: &str) -> Result<Vec<u8>, String> {
        files::read_state(Path::new(file))
    }

    fn write_state(&self, file: &str, state: &[u8]) -> Result<(), String> {
        files::write_state(Path::new(file), state)
    }
}

#[test]
fn a_player_serves_a_host() {
    let new = |top| -> Result<Player<Recorder>, String> {
        Player::new(Recorder::default(), program(), &[Atom::Int(top)], Settings::default())
    };
    assert_eq!(new(0).err().unwrap(), "`top` takes a whole number from 1 to 9, not 0 (counter.ntcc:1:7)");
    let player = new(2).unwrap();
    player.bang();
    let saved: Result<Vec<u8>, String> = player.saved_state();
    player.bang();
    let restored: Result<(), String> = player.restore_state(&saved.unwrap());
    player.bang();
    assert_eq!((restored, player.host.0.take()), (Ok(()), [0, 1, 1].map(Value::Int).to_vec()));
}

struct Library;

impl Loader for Library {
    fn load(&mut self, _: &str, path: &str) -> Result<File, String> {
        Ok(File { name: path.to_owned(), identity: path.to_owned(), bytes: COUNTER.into() })
    }
}

#[test]
fn files_are_read_and_compiled() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("counter.ntcc");
    let missing: Result<Vec<u8>, String> = files::read(&path, 9);
    assert_eq!(missing.unwrap_err(), "there is no such file");
    files::replace(&path, COUNTER.as_bytes()).unwrap();
    let (start, plain): (Result<Vec<u8>, String>, Result<(), String>) =
        (files::read_start(&path, 4), files::refuse_special(&path));
    assert!(plain.is_ok() && files::is_foreign(&path) && files::url(&path).starts_with("file:///"));
    let text: Result<String, String> = ntcc_language::decode(&start.unwrap());
    assert_eq!(text.unwrap(), "param");
    let compiled: Result<Compilation, String> = ntcc_loader::compile(&path);
    assert!(compiled.unwrap().program.is_some());
    let importer = File { name: "a.ntcc".to_owned(), identity: String::new(), bytes: b"import \"b.ntcc\"".into() };
    assert_eq!(ntcc_language::compile(importer, &mut Library).program.unwrap().outputs[0].name, "n");
}

#[test]
fn names_and_targets_are_judged() {
    let (name, target): (Result<(), String>, Result<Target, String>) =
        (ntcc_codegen::check_name("metro"), "linux".parse());
    assert_eq!(name.unwrap_err(), "Pd has its own [metro], and would never load this one");
    let extension: Result<String, String> = target.unwrap().extension(HostKind::Pd, false);
    assert_eq!(extension.unwrap(), "pd_linux");
}
