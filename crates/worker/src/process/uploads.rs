//! The images of `DrawPixels` calls that are still arriving. Gathering them here keeps the server's memory flat, and
//! leaves the session free for other requests while a slow client uploads.

use std::{collections::HashMap, mem};

use crate::{
    model::{Draw, Failure, Handle},
    objects::{Budget, Charge},
};

/// The largest buffer that is kept for the next upload, which then meets no page faults.
const MAX_SPARE: usize = 36 << 20;

pub(super) struct Upload {
    pub context: Handle,
    pub draw: Draw,
    pub data: Vec<u8>,
    /// For all of its bytes.
    charge: Charge,
}

pub(super) struct Uploads {
    open: HashMap<u64, Upload>,
    limit: u64,
    budget: Budget,
    spare: Vec<u8>,
}

impl Uploads {
    /// Uploads that together hold at most `limit` bytes.
    pub fn new(limit: u64, budget: Budget) -> Self {
        Self { open: HashMap::new(), limit, budget, spare: Vec::new() }
    }

    pub fn begin(&mut self, number: u64, context: Handle, draw: Draw, size: u64) -> Result<(), Failure> {
        let total = self.open.values().fold(size, |total, upload| total.saturating_add(upload.charge.bytes()));
        if total > self.limit {
            return Err(Failure::Exhausted(format!(
                "the session's uploads would hold {total} bytes, past the limit of {} (--max-transfer)",
                self.limit
            )));
        }
        let mut charge = self.budget.transfer();
        charge.set(size).map_err(|fault| Failure::Exhausted(fault.into_failure().to_string()))?;
        let mut data = mem::take(&mut self.spare);
        data.try_reserve_exact(size as usize)
            .map_err(|_| Failure::Exhausted(format!("no memory for an upload of {size} bytes (--max-memory)")))?;
        self.open.insert(number, Upload { context, draw, data, charge });
        Ok(())
    }

    pub fn append(&mut self, number: u64, bytes: &[u8]) -> Result<(), Failure> {
        let fits = |upload: &&mut Upload| (upload.data.len() + bytes.len()) as u64 <= upload.charge.bytes();
        self.open.get_mut(&number).filter(fits).ok_or_else(unknown)?.data.extend_from_slice(bytes);
        Ok(())
    }

    pub fn release_spare(&mut self) {
        self.spare = Vec::new();
    }

    /// Ends an upload, and shows it to `consume`.
    pub fn end<T>(&mut self, number: u64, consume: impl FnOnce(&Upload) -> T) -> Result<T, Failure> {
        let mut upload = self.open.remove(&number).ok_or_else(unknown)?;
        let result = consume(&upload);
        if upload.data.capacity() <= MAX_SPARE {
            upload.data.clear();
            self.spare = upload.data;
        }
        Ok(result)
    }
}

fn unknown() -> Failure {
    Failure::Invalid("the data belongs to no upload".into())
}
