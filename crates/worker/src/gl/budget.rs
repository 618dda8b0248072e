//! A session's memory budget. Whatever holds memory holds a [`Charge`], and dropping that gives the memory back.

use std::{cell::Cell, rc::Rc};

use super::{Fault, Outcome};

#[derive(Clone)]
pub(crate) struct Budget(Rc<Account>);

struct Account {
    limit: u64,
    used: Cell<u64>,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        Self(Rc::new(Account { limit, used: Cell::new(0) }))
    }

    pub fn charge(&self, bytes: u64) -> Outcome<Charge> {
        let mut charge = self.nothing();
        charge.set(bytes).map(|()| charge)
    }

    /// A charge that can grow later.
    pub fn nothing(&self) -> Charge {
        Charge { budget: self.clone(), bytes: 0 }
    }
}

pub(crate) struct Charge {
    budget: Budget,
    bytes: u64,
}

impl Charge {
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Changes its size, or else is `GL_OUT_OF_MEMORY`.
    pub fn set(&mut self, bytes: u64) -> Outcome {
        let Account { limit, used } = &*self.budget.0;
        let total = (used.get() - self.bytes).saturating_add(bytes);
        if total > *limit {
            return Err(Fault::memory(format!(
                "{bytes} bytes would take the session's memory to {total}, past the limit of {limit} (--max-memory)"
            )));
        }
        used.set(total);
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.budget.0.used.update(|used| used - self.bytes);
    }
}
