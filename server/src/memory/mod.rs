//! The memory that all sessions share, `--max-total-memory`. Refusing one allocation is better than the kernel killing
//! the server's container with every session in it.

mod system;

use std::sync::Arc;

use parking_lot::Mutex;
use prometheus_client::metrics::gauge::Gauge;
use telegl_link::MEMORY_STEP;

use self::system::Cgroup;

/// What a session is counted as besides its GL storage and transfers: the driver's heap and the link's buffers.
const WORKER_MEMORY: u64 = 32 << 20;

/// Three quarters of what the server's cgroup may use, or else of what the machine has. The rest is for the server
/// itself, its warm workers, and the copies that last for one command.
pub(crate) fn default_limit() -> u64 {
    Cgroup::find().map_or(u64::MAX, |cgroup| cgroup.limit).min(system::machine_memory()) / 4 * 3
}

pub(crate) struct MemoryBudget {
    limit: u64,
    reserved: Mutex<u64>,
    gauge: Gauge,
    cgroup: Option<Cgroup>,
}

impl MemoryBudget {
    pub fn new(limit: u64, gauge: Gauge) -> Arc<Self> {
        Arc::new(Self { limit, reserved: 0.into(), gauge, cgroup: Cgroup::find() })
    }

    /// The reservation with which a session starts.
    pub fn admit_session(self: &Arc<Self>) -> Result<Reservation, String> {
        let mut reservation = Reservation { budget: self.clone(), bytes: 0 };
        reservation.raise_to(MEMORY_STEP).map(|()| reservation)
    }

    fn add(&self, bytes: u64) -> Result<(), String> {
        // What drivers use for shaders and the like is in no reservation, so the kernel's count is heeded as well.
        if let Some(cgroup) = &self.cgroup
            && let Some(used) = cgroup.used().filter(|used| used.saturating_add(bytes) > cgroup.limit / 10 * 9)
        {
            let limit = cgroup.limit;
            return Err(format!("the server's cgroup uses {used} of its {limit} bytes, and cannot spare {bytes} more"));
        }
        let mut reserved = self.reserved.lock();
        let total = reserved.saturating_add(bytes);
        if total > self.limit {
            return Err(format!(
                "{bytes} more bytes would take the memory of all sessions to {total}, past the limit of {} \
                 (--max-total-memory)",
                self.limit
            ));
        }
        *reserved = total;
        self.gauge.inc_by(bytes as i64);
        Ok(())
    }

    fn remove(&self, bytes: u64) {
        *self.reserved.lock() -= bytes;
        self.gauge.dec_by(bytes as i64);
    }
}

/// A session's share, which goes back when this is dropped.
pub(crate) struct Reservation {
    budget: Arc<MemoryBudget>,
    bytes: u64,
}

impl Reservation {
    /// Covers at least `bytes` of storage and transfers.
    pub fn raise_to(&mut self, bytes: u64) -> Result<(), String> {
        let more = bytes.saturating_add(WORKER_MEMORY).saturating_sub(self.bytes);
        self.budget.add(more).map(|()| self.bytes += more)
    }

    /// Covers at most that many.
    pub fn lower_to(&mut self, bytes: u64) {
        let less = self.bytes.saturating_sub(bytes.saturating_add(WORKER_MEMORY));
        self.budget.remove(less);
        self.bytes -= less;
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.budget.remove(self.bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SESSION: u64 = WORKER_MEMORY + MEMORY_STEP;

    fn budget(limit: u64, cgroup: Option<Cgroup>) -> Arc<MemoryBudget> {
        Arc::new(MemoryBudget { limit, reserved: 0.into(), gauge: Gauge::default(), cgroup })
    }

    #[test]
    fn no_number_that_a_worker_sends_upsets_the_sum() {
        let budget = budget(3 * SESSION, None);
        let [mut first, mut second] = [(); 2].map(|()| budget.admit_session().unwrap());
        assert!(first.raise_to(u64::MAX).unwrap_err().contains("--max-total-memory"));
        first.lower_to(u64::MAX);
        first.raise_to(0).unwrap();
        second.raise_to(SESSION + MEMORY_STEP).unwrap();
        assert_eq!(budget.gauge.get() as u64, 3 * SESSION);
        assert!(budget.admit_session().is_err());
        second.lower_to(0);
        drop(first);
        assert_eq!(budget.gauge.get() as u64, WORKER_MEMORY);
    }

    #[test]
    fn a_cgroup_that_is_nearly_full_refuses_whatever_is_reserved() {
        let folder = tempfile::tempdir().unwrap();
        let budget = budget(u64::MAX, Some(Cgroup { folder: folder.path().into(), limit: 10 * SESSION }));
        let admits = |anonymous: u64| {
            let counts = format!("anon {anonymous}\nfile {}\nshmem 0\n", 9 * SESSION);
            std::fs::write(folder.path().join("memory.stat"), counts).unwrap();
            budget.admit_session().is_ok()
        };
        assert_eq!([admits(8 * SESSION), admits(8 * SESSION + 1)], [true, false]);
    }
}
