//! Messages wait here for the one thread that is serving the object, so that no other has to wait for that.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard};

use crate::abi::Atoms;

/// Bangs that one message may set off by coming back through the patch.
pub const FEEDBACK_UNITS: u32 = 1000;

const CAPACITY: usize = 1 << 17;

pub enum Message {
    /// An inlet, a selector and its arguments.
    Patch(usize, &'static str, Atoms),
    /// Audio has something to send.
    Flush,
    /// Errands are waiting.
    Attend,
    /// The object's own clock strikes.
    Beat,
    Complaint(&'static str),
}

#[derive(Default)]
struct Desk {
    queue: VecDeque<Message>,
    server: Option<usize>,
    /// The bangs that the server has posted to itself.
    echoes: u32,
}

/// Its lock is held only to add or to take one message.
#[derive(Default)]
pub struct Inbox(Mutex<Desk>);

fn this_thread() -> usize {
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| std::ptr::from_ref(mark).addr())
}

impl Inbox {
    fn desk(&self) -> MutexGuard<'_, Desk> {
        ntcc_host::lock(&self.0)
    }

    /// Returns true if the caller is now the server, and must call `take` until that gives nothing.
    pub fn post(&self, message: Message) -> bool {
        let mut desk = self.desk();
        let is_echo = desk.server == Some(this_thread()) && matches!(message, Message::Patch(0, "bang", _));
        desk.echoes += u32::from(is_echo);
        let message = match (is_echo.then(|| desk.echoes.cmp(&(FEEDBACK_UNITS + 1))), desk.queue.len().cmp(&CAPACITY)) {
            (Some(std::cmp::Ordering::Greater), _) | (_, std::cmp::Ordering::Greater) => return false,
            (Some(std::cmp::Ordering::Equal), _) => Message::Complaint(
                "an outlet keeps banging the clock; stopped after 1000 units. Put a [delay] in that loop",
            ),
            (_, std::cmp::Ordering::Equal) => {
                Message::Complaint("messages come faster than the model takes them, and some are dropped")
            }
            _ => message,
        };
        desk.queue.push_back(message);
        let is_free = desk.server.is_none();
        desk.server.get_or_insert_with(this_thread);
        is_free
    }

    pub fn take(&self) -> Option<Message> {
        let mut desk = self.desk();
        if desk.queue.is_empty() {
            (desk.server, desk.echoes) = (None, 0);
        }
        desk.queue.pop_front()
    }

    pub fn is_served_elsewhere(&self) -> bool {
        self.desk().server.is_some_and(|server| server != this_thread())
    }
}
