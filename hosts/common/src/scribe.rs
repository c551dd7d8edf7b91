//! The thread that encodes and writes states, one after another. It runs only while there is work.

#![expect(unsafe_code, reason = "only the C library can run something at exit, or lower a thread's priority")]

use std::collections::VecDeque;
use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, Once};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// So many saves may wait.
const CAPACITY: usize = 64;

/// How long quitting waits for them.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Job {
    pub path: PathBuf,
    /// Whether a later save to the same file makes it needless.
    pub may_be_skipped: bool,
    pub work: Box<dyn FnOnce() + Send>,
}

struct Desk {
    jobs: VecDeque<Job>,
    thread: Option<JoinHandle<()>>,
}

/// Its lock is held only to add or to take one job.
static DESK: Mutex<Desk> = Mutex::new(Desk { jobs: VecDeque::new(), thread: None });
static IS_WORKING: AtomicBool = AtomicBool::new(false);

fn desk() -> MutexGuard<'static, Desk> {
    crate::lock(&DESK)
}

/// Call first in a thread that a host's has started. It would otherwise share a real-time priority with the audio.
pub fn stand_back() {
    #[cfg(target_os = "linux")]
    {
        unsafe extern "C" {
            fn sched_setscheduler(thread: c_int, policy: c_int, parameters: *const [c_int; 16]) -> c_int;
        }
        const THIS_THREAD: c_int = 0;
        const ORDINARY: c_int = 0;
        // SAFETY: it reads a priority of 0 from memory that is as large as any C library's struct.
        unsafe { sched_setscheduler(THIS_THREAD, ORDINARY, &[0; 16]) };
    }
}

/// It takes no lock, since a host may quit from a signal's handler.
extern "C" fn finish_at_exit() {
    let start = Instant::now();
    while IS_WORKING.load(Ordering::Acquire) && start.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_millis(1));
    }
}

fn ask_to_finish_at_exit() {
    // A DLL's own list runs only after Windows has ended all threads, so this goes on the list of Pd's C library.
    #[cfg_attr(windows, link(name = "msvcrt", kind = "raw-dylib"))]
    unsafe extern "C" {
        #[cfg_attr(windows, link_name = "_onexit")]
        fn atexit(function: extern "C" fn()) -> c_int;
    }
    // SAFETY: the function takes nothing. Outside Windows, it runs before its library is unloaded.
    unsafe { atexit(finish_at_exit) };
}

/// For a host that may quit without freeing its objects. On Windows, it must never unload the library.
pub fn finish_saves_at_exit() {
    static ONCE: Once = Once::new();
    ONCE.call_once(ask_to_finish_at_exit);
}

fn work() {
    stand_back();
    loop {
        let mut desk = desk();
        let Some(job) = desk.jobs.pop_front() else { return IS_WORKING.store(false, Ordering::Release) };
        drop(desk);
        drop(catch_unwind(AssertUnwindSafe(job.work)));
    }
}

pub fn submit(job: Job) -> Result<(), String> {
    let mut desk = desk();
    if desk.jobs.back().is_some_and(|last| last.may_be_skipped && last.path == job.path) {
        desk.jobs.pop_back();
    }
    if desk.jobs.len() >= CAPACITY {
        return Err(format!("{CAPACITY} saves are waiting already"));
    }
    if !IS_WORKING.load(Ordering::Acquire) {
        desk.thread = Some(std::thread::Builder::new().spawn(work).map_err(|error| error.to_string())?);
        IS_WORKING.store(true, Ordering::Release);
    }
    desk.jobs.push_back(job);
    Ok(())
}

/// Returns once all saves so far are on disk.
pub fn wait() {
    let thread = desk().thread.take();
    match thread {
        Some(thread) => drop(thread.join()),
        None => finish_at_exit(),
    }
}
