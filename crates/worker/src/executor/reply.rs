//! Where a command's results go.

use bytemuck::Pod;

use super::{Fault, Outcome};
use crate::model::Sink;

/// The results of the running command, each a part as `telegl_commands::reply` describes it.
pub(crate) struct Reply<'a> {
    sink: Option<&'a mut dyn Sink>,
    capacity: u64,
}

impl<'a> Reply<'a> {
    /// Results go to `sink`, if there is one. A large one may have at most `capacity` bytes.
    pub fn new(sink: Option<&'a mut dyn Sink>, capacity: u64) -> Self {
        Self { sink, capacity }
    }

    /// Adds a result.
    pub fn values<T: Pod>(&mut self, values: &[T]) {
        if let Some(sink) = self.stream(size_of_val(values)) {
            sink.write(bytemuck::cast_slice(values));
        }
    }

    /// Starts a result. The caller writes exactly `len` bytes, unless nobody wants them.
    pub fn stream(&mut self, len: usize) -> Option<&mut dyn Sink> {
        let sink = self.sink.as_deref_mut()?;
        sink.write(&(len as u64).to_le_bytes());
        Some(sink)
    }

    /// Refuses a result that is too large to send.
    pub fn check_size(&self, len: usize) -> Outcome {
        if len as u64 > self.capacity {
            return Err(Fault::memory(format!("a result of {len} bytes is past the limit of {}", self.capacity)));
        }
        Ok(())
    }
}
