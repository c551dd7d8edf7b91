//! Checks the invariants that `standing` states. It allocates nothing, so that tests can still count allocations.

use super::{Registry, Status};
use crate::chunked::NONE;
use crate::mix::mix;

/// The same for two lists with the same items in any order, and all but never for others.
fn checksum(ids: impl Iterator<Item = u32>) -> u64 {
    ids.fold(0, |sum, id| sum.wrapping_add(mix(0, id.into())))
}

impl Registry {
    fn with(&self, test: impl Fn(&super::Standing) -> bool) -> impl Iterator<Item = u32> {
        self.processes
            .positions()
            .filter(move |&id| self.processes[id].status != Status::Free && test(&self.processes[id]))
    }

    /// Panics if an invariant is broken. Call between units, with the number of the next.
    #[inline(always)]
    pub fn audit(&self, tick: u64) {
        if !crate::is_time_to_audit(self.processes.positions().len(), tick) {
            return;
        }
        let are_all =
            |ids: &[u32], status| ids.iter().all(|&id| [status, Status::Expired].contains(&self.processes[id].status));
        assert!(
            are_all(&self.busy, Status::Busy) && are_all(&self.untried, Status::Untried),
            "a process is in the wrong list"
        );
        let awake = self.with(|process| matches!(process.status, Status::Busy | Status::Untried | Status::Expired));
        assert!(
            checksum(awake) == checksum(self.busy.iter().chain(&self.untried).copied()),
            "a process is not listed once"
        );

        let timed = self.with(|process| {
            process.status == Status::Delayed || process.expiry.is_some() && process.status != Status::Expired
        });
        assert!(
            checksum(timed) == checksum(self.timers.iter().map(|timer| timer.0.2)),
            "a process has the wrong timers"
        );
        assert!(self.timers.iter().all(|timer| timer.0.0 >= tick), "a timer is late");

        for process in self.processes.positions().map(|id| &self.processes[id]) {
            let is_sound = match process.status {
                Status::Asleep => process.watches != NONE || process.expiry.is_some() || process.must_stay,
                Status::Untried | Status::Expired => true,
                Status::Free | Status::Delayed | Status::Early | Status::Busy => process.watches == NONE,
            };
            assert!(is_sound, "a process has the wrong watches");
        }

        let is_found =
            |id: u32| self.processes[id].hash.is_some_and(|hash| self.twins.with_hash(hash).any(|twin| twin == id));
        let hashed = || self.with(|process| process.hash.is_some());
        assert!(
            hashed().all(is_found) && hashed().count() == self.twins.count(),
            "the twins are not the processes with a hash"
        );
    }
}

#[cfg(test)]
#[cfg(debug_assertions)]
mod tests {
    use super::*;

    /// What the audit says of a registry with one process, once `set_up` has had it.
    fn complaint(set_up: fn(&mut Registry, u32)) -> Option<&'static str> {
        let mut registry = Registry::default();
        let id = registry.processes.take();
        set_up(&mut registry, id);
        std::panic::catch_unwind(|| registry.audit(5)).err().map(|panic| *panic.downcast().unwrap())
    }

    #[test]
    fn each_broken_invariant_is_noticed() {
        assert_eq!(complaint(|registry, id| registry.put(id, Status::Busy)), None);
        assert_eq!(complaint(|registry, id| registry.busy.push(id)), Some("a process is in the wrong list"));
        let twice = |registry: &mut Registry, id| (0..2).for_each(|_| registry.put(id, Status::Busy));
        assert_eq!(complaint(twice), Some("a process is not listed once"));
        assert_eq!(complaint(|registry, id| registry.put(id, Status::Delayed)), Some("a process has the wrong timers"));
        let late = |registry: &mut Registry, id| {
            registry.put(id, Status::Delayed);
            registry.set_timer(4, id);
        };
        assert_eq!(complaint(late), Some("a timer is late"));
        assert_eq!(complaint(|registry, id| registry.put(id, Status::Asleep)), Some("a process has the wrong watches"));
        assert_eq!(
            complaint(|registry, id| registry.twins.insert(7, id)),
            Some("the twins are not the processes with a hash")
        );
    }
}
