//! A session's memory budget. Whatever holds memory holds a [`Charge`], and dropping that gives the memory back.
//!
//! GL's storage counts against the session's own limit. That and the transfers in progress also count against the
//! server's, of which the session reserves a step at a time.

use std::{
    cell::{Cell, OnceCell},
    rc::Rc,
};

use crate::{
    executor::{Fault, Outcome},
    link::MEMORY_STEP,
};

/// The memory that all sessions of a server share.
pub(crate) trait Supply {
    /// Raises the session's reservation to `bytes`, or says why not.
    fn reserve(&self, bytes: u64) -> Result<(), String>;
    /// Lowers it to `bytes`.
    fn release(&self, bytes: u64);
}

#[derive(Clone)]
pub(crate) struct Budget(Rc<Account>);

struct Account {
    limit: u64,
    storage: Cell<u64>,
    transfers: Cell<u64>,
    reserved: Cell<u64>,
    supply: OnceCell<Box<dyn Supply>>,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        let (storage, transfers, supply) = Default::default();
        Self(Rc::new(Account { limit, storage, transfers, reserved: MEMORY_STEP.into(), supply }))
    }

    /// From now on, memory past the first step has to be reserved from `supply`.
    pub fn draw_on(&self, supply: impl Supply + 'static) {
        self.0.supply.get_or_init(|| Box::new(supply));
    }

    /// A charge for storage.
    pub fn charge(&self, bytes: u64) -> Outcome<Charge> {
        let mut charge = self.nothing();
        charge.set(bytes).map(|()| charge)
    }

    /// A charge for storage that can grow later.
    pub fn nothing(&self) -> Charge {
        Charge { budget: self.clone(), bytes: 0, is_storage: true }
    }

    /// The same for a transfer, whose size has a limit of its own.
    pub fn transfer(&self) -> Charge {
        Charge { budget: self.clone(), bytes: 0, is_storage: false }
    }

    /// Gives back what is reserved and unused, but for one step, so that a render loop does not ask again each frame.
    pub fn release_spare(&self) {
        let Account { storage, transfers, reserved, supply, .. } = &*self.0;
        let kept = in_steps(storage.get() + transfers.get()) + MEMORY_STEP;
        if let Some(supply) = supply.get().filter(|_| kept < reserved.get()) {
            reserved.set(kept);
            supply.release(kept);
        }
    }
}

fn in_steps(bytes: u64) -> u64 {
    bytes.checked_next_multiple_of(MEMORY_STEP).unwrap_or(u64::MAX)
}

pub(crate) struct Charge {
    budget: Budget,
    bytes: u64,
    is_storage: bool,
}

impl Charge {
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// The sum that it is a part of, and the other.
    fn sums(&self) -> (&Cell<u64>, &Cell<u64>) {
        let Account { storage, transfers, .. } = &*self.budget.0;
        if self.is_storage { (storage, transfers) } else { (transfers, storage) }
    }

    /// Changes its size, or else is `GL_OUT_OF_MEMORY`.
    pub fn set(&mut self, bytes: u64) -> Outcome {
        let (Account { limit, reserved, supply, .. }, (sum, other)) = (&*self.budget.0, self.sums());
        let total = (sum.get() - self.bytes).saturating_add(bytes);
        if self.is_storage && total > *limit {
            return Err(Fault::memory(format!(
                "{bytes} bytes would take the session's memory to {total}, past the limit of {limit} (--max-memory)"
            )));
        }
        let needed = in_steps(total.saturating_add(other.get()));
        if let Some(supply) = supply.get().filter(|_| needed > reserved.get()) {
            supply.reserve(needed).map_err(Fault::memory)?;
            reserved.set(needed);
        }
        sum.set(total);
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.sums().0.update(|sum| sum - self.bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A server with four steps to give.
    struct Small(Rc<Cell<u64>>);

    impl Supply for Small {
        fn reserve(&self, bytes: u64) -> Result<(), String> {
            (bytes <= 4 * MEMORY_STEP).then(|| self.0.set(bytes)).ok_or("the server is full".into())
        }

        fn release(&self, bytes: u64) {
            self.0.set(bytes);
        }
    }

    #[test]
    fn transfers_count_against_the_server_and_storage_against_both() {
        let (budget, reserved) = (Budget::new(2 * MEMORY_STEP), Rc::new(Cell::new(0)));
        budget.draw_on(Small(reserved.clone()));
        let refusal = |outcome: Outcome| outcome.unwrap_err().sort().unwrap().message;
        let (mut storage, mut transfer) = (budget.charge(MEMORY_STEP).unwrap(), budget.transfer());
        assert_eq!(reserved.get(), 0, "the first step needs no asking");
        assert!(refusal(storage.set(2 * MEMORY_STEP + 1)).contains("--max-memory"));
        transfer.set(2 * MEMORY_STEP + 1).unwrap();
        assert_eq!(reserved.get(), 4 * MEMORY_STEP);
        assert_eq!(refusal(storage.set(2 * MEMORY_STEP)), "the server is full");
        drop(transfer);
        budget.release_spare();
        assert_eq!((storage.bytes(), reserved.get()), (MEMORY_STEP, 2 * MEMORY_STEP));
    }
}
