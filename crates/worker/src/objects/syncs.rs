//! Sync objects. The driver's handle is an address, so clients know only a name.

use std::{ffi::c_void, ptr::null};

use crate::{
    driver::{marshal::QUERY_CAPACITY, plain},
    executor::{Executor, Fault, Outcome},
};

impl Executor<'_> {
    /// Null, which the driver refuses, for a name that is not in use.
    fn sync(&self, name: u32) -> *const c_void {
        self.context.group.borrow().syncs.get(&name).copied().unwrap_or(null())
    }

    pub fn fence_sync(&mut self, condition: u32, flags: u32, name: u32) -> Outcome {
        let sync = plain!(self.gl.fence_sync(condition, flags));
        self.check()?;
        let replaced = self.context.group.borrow_mut().syncs.insert(name, sync);
        // SAFETY: the handle is null or the driver's.
        unsafe { self.gl.delete_sync(replaced.unwrap_or(null())) };
        Ok(())
    }

    pub fn delete_sync(&mut self, name: u32) -> Outcome {
        let removed = self.context.group.borrow_mut().syncs.remove(&name);
        match removed {
            // SAFETY: the handle is the driver's.
            Some(sync) => unsafe { self.gl.delete_sync(sync) },
            None if name == 0 => {}
            None => return Err(Fault::value(format!("{name} is no sync object"))),
        }
        Ok(())
    }

    pub fn is_sync(&mut self, name: u32) -> Outcome {
        self.reply.values(&[u8::from(!self.sync(name).is_null())]);
        Ok(())
    }

    pub fn client_wait_sync(&mut self, name: u32, flags: u32, timeout: u64) -> Outcome {
        // SAFETY: the handle is null or the driver's.
        let status = unsafe { self.gl.client_wait_sync(self.sync(name), flags, timeout) };
        self.reply.values(&[status]);
        Ok(())
    }

    pub fn wait_sync(&mut self, name: u32, flags: u32, timeout: u64) -> Outcome {
        // SAFETY: the handle is null or the driver's.
        unsafe { self.gl.wait_sync(self.sync(name), flags, timeout) };
        Ok(())
    }

    pub fn get_synciv(&mut self, name: u32, pname: u32, capacity: i32) -> Outcome {
        let (mut values, mut length, capacity) = ([0; QUERY_CAPACITY], 0, capacity.min(1));
        // SAFETY: the handle is null or the driver's, and the array is longer than any answer.
        unsafe { self.gl.get_synciv(self.sync(name), pname, capacity, &mut length, values.as_mut_ptr()) };
        self.reply.values(&values[..capacity.max(0) as usize]);
        Ok(())
    }
}
