//! Which block has which slots of each device's KV cache.

use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A block that waits for room looks this often whether it has been cancelled.
const PATIENCE: Duration = Duration::from_millis(100);

/// One device's slots.
struct Account {
    /// The most that its memory holds.
    limit: usize,
    /// In order.
    lent: Vec<Range<usize>>,
}

impl Account {
    /// The first gap of `count` slots.
    fn gap(&self, count: usize) -> Option<Range<usize>> {
        let starts = [0].into_iter().chain(self.lent.iter().map(|range| range.end));
        let ends = self.lent.iter().map(|range| range.start.min(self.limit)).chain([self.limit]);
        let (start, _) = starts.zip(ends).find(|(start, end)| start + count <= *end)?;
        Some(start..start + count)
    }
}

/// The slots of all devices.
pub struct Ledger {
    accounts: Mutex<Vec<Account>>,
    returned: Condvar,
}

/// One block's slots, which go back when this is dropped.
pub struct Lease {
    ledger: Arc<Ledger>,
    pub device: usize,
    pub slots: Range<usize>,
}

impl Ledger {
    /// For devices that have room for these numbers of slots.
    pub fn new(limits: impl Iterator<Item = usize>) -> Arc<Self> {
        let accounts = limits.map(|limit| Account { limit, lent: Vec::new() }).collect();
        Arc::new(Self { accounts: Mutex::new(accounts), returned: Condvar::new() })
    }

    /// Forgets every shortage.
    pub fn set_limits(&self, limits: impl Iterator<Item = usize>) {
        self.lock().iter_mut().zip(limits).for_each(|(account, limit)| account.limit = limit);
    }

    /// How many blocks of `count` slots the devices hold together.
    pub fn capacity(&self, count: usize) -> usize {
        self.lock().iter().map(|account| account.limit / count).sum()
    }

    /// Lends `count` slots of the device that has fewest blocks. If none has room, it waits a
    /// moment for some to come back, and gives `None`.
    pub fn lend(self: &Arc<Self>, count: usize) -> Option<Lease> {
        let mut accounts = self.lock();
        let gaps = accounts.iter().enumerate().filter_map(|(device, account)| {
            account.gap(count).map(|slots| (account.lent.len(), device, slots))
        });
        let Some((_, device, slots)) = gaps.min_by_key(|(blocks, ..)| *blocks) else {
            drop(self.returned.wait_timeout(accounts, PATIENCE));
            return None;
        };
        let lent = &mut accounts[device].lent;
        lent.insert(lent.partition_point(|range| range.start < slots.start), slots.clone());
        Some(Lease { ledger: self.clone(), device, slots })
    }

    /// A panic can't leave an account half changed.
    fn lock(&self) -> MutexGuard<'_, Vec<Account>> {
        self.accounts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Lease {
    /// The number of blocks on the same device, this one included.
    pub fn blocks_on_device(&self) -> usize {
        self.ledger.lock()[self.device].lent.len()
    }

    /// Notes that the device had no memory for these slots, as when another program uses it too.
    pub fn note_shortage(self) {
        let limit = &mut self.ledger.lock()[self.device].limit;
        *limit = (self.slots.end - 1).min(*limit);
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.ledger.lock()[self.device].lent.retain(|range| *range != self.slots);
        self.ledger.returned.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_go_to_the_least_busy_device_that_has_room() {
        let ledger = Ledger::new([25, 10].into_iter());
        let place = |lease: &Lease| (lease.device, lease.slots.start);
        let mut leases: Vec<_> = (0..3).map(|_| ledger.lend(10).unwrap()).collect();
        assert_eq!(leases.iter().map(place).collect::<Vec<_>>(), [(0, 0), (1, 0), (0, 10)]);
        assert!(ledger.capacity(10) == 3 && ledger.lend(10).is_none());
        leases.remove(0);
        assert_eq!(ledger.lend(7).as_ref().map(place), Some((0, 0)));
    }

    #[test]
    fn slots_that_a_device_had_no_memory_for_are_not_lent_again() {
        let ledger = Ledger::new([100].into_iter());
        let first = ledger.lend(10).unwrap();
        ledger.lend(10).unwrap().note_shortage();
        assert!(ledger.capacity(10) == 1 && ledger.lend(10).is_none());
        drop(first);
        ledger.lend(10).unwrap().note_shortage();
        assert_eq!(ledger.capacity(10), 0);
    }
}
