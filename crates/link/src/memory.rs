//! The memory that the server and a worker share: a page of flags, an area for uploads, and slots for output.
//!
//! The server creates it and seals its size, so a worker cannot make the server fault. The server keeps its own record
//! of the slots that it holds, and only ever copies their bytes: a worker that rewrites them garbles its own output.

use std::{
    io,
    os::fd::{AsFd, OwnedFd},
    ptr::{self, NonNull},
    slice,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU32, Ordering::*},
    },
};

use bytes::Bytes;
use rustix::{
    fs::{self, MemfdFlags, SealFlags},
    mm::{self, MapFlags, ProtFlags},
    thread::futex,
};

use super::Violation;
use crate::model::CHUNK;

/// The largest payload of a request.
pub const MAX_UPLOAD: usize = 8 << 20;
const MAX_SLOTS: usize = 1024;
const UPLOAD_OFFSET: usize = 64 << 10;
const SLOTS_OFFSET: usize = UPLOAD_OFFSET + MAX_UPLOAD;

/// The first page of the memory.
#[repr(C)]
pub struct Flags {
    /// Counts the commands that the worker has finished.
    pub heartbeat: AtomicU32,
    /// Nonzero when nobody wants the rest of the current request's output.
    pub cancelled: AtomicU32,
    /// The bytes of the upload area that belong to the current request.
    uploaded: AtomicU32,
    /// A futex: 1 while the worker waits for a slot.
    waiting: AtomicU32,
    /// Set by the worker when it lends a slot, cleared by the server.
    lent: [AtomicU32; MAX_SLOTS],
}

/// One process's mapping.
pub struct SharedMemory {
    base: NonNull<u8>,
    slots: usize,
}

// SAFETY: the mapping belongs to no thread, and the safe methods reach it through atomics only.
unsafe impl Send for SharedMemory {}
// SAFETY: as above.
unsafe impl Sync for SharedMemory {}

impl SharedMemory {
    /// Maps the file that [`Lender::create`] made.
    pub fn map(file: impl AsFd) -> io::Result<Self> {
        let slots = (fs::fstat(&file)?.st_size as usize).saturating_sub(SLOTS_OFFSET) / CHUNK;
        if !(1..=MAX_SLOTS).contains(&slots) {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        let (len, access) = (SLOTS_OFFSET + slots * CHUNK, ProtFlags::READ | ProtFlags::WRITE);
        // SAFETY: a new mapping, at an address of the kernel's choice, of a file that is at least `len` long.
        let base = unsafe { mm::mmap(ptr::null_mut(), len, access, MapFlags::SHARED, file, 0)? };
        Ok(Self { base: NonNull::new(base.cast()).expect("mmap gives no null address"), slots })
    }

    /// The flags that both processes use.
    pub fn flags(&self) -> &Flags {
        const { assert!(size_of::<Flags>() <= UPLOAD_OFFSET) };
        // SAFETY: the mapping is page-aligned and long enough, and any bits are valid atomics.
        unsafe { self.base.cast().as_ref() }
    }

    fn at(&self, offset: usize) -> *mut u8 {
        self.base.as_ptr().wrapping_add(offset)
    }

    /// The address of a slot's `CHUNK` bytes.
    pub fn slot(&self, slot: usize) -> *mut u8 {
        assert!(slot < self.slots);
        self.at(SLOTS_OFFSET + slot * CHUNK)
    }

    /// The current request's bytes in the upload area.
    ///
    /// # Safety
    /// The slice must not be used after the request is answered.
    pub unsafe fn upload(&self) -> &[u8] {
        let len = (self.flags().uploaded.load(Acquire) as usize).min(MAX_UPLOAD);
        // SAFETY: in bounds, and the server writes there only between requests.
        unsafe { slice::from_raw_parts(self.at(UPLOAD_OFFSET), len) }
    }

    /// The lowest free slot, so that a quick client touches few pages. Waits until there is one.
    pub fn free_slot(&self) -> usize {
        let flags = self.flags();
        let find = || flags.lent[..self.slots].iter().position(|lent| lent.load(SeqCst) == 0);
        loop {
            if let Some(slot) = find() {
                return slot;
            }
            flags.waiting.store(1, SeqCst);
            if find().is_none() {
                // However the wait ends, the loop looks again.
                let _ = futex::wait(&flags.waiting, futex::Flags::empty(), 1, None);
            }
        }
    }

    /// Gives the pages of the slots that are not lent back to the system. No output may be waiting in one.
    pub fn release_free_slots(&self) {
        for slot in (0..self.slots).filter(|&slot| self.flags().lent[slot].load(SeqCst) == 0) {
            // SAFETY: whole pages of the mapping, which the server does not read and this process does not borrow.
            let _ = unsafe { mm::madvise(self.slot(slot).cast(), CHUNK, mm::Advice::LinuxRemove) };
        }
    }

    /// Records that a slot is the server's from now on.
    pub fn mark_lent(&self, slot: usize) {
        self.flags().lent[slot].store(1, SeqCst);
    }
}

impl Drop for SharedMemory {
    fn drop(&mut self) {
        // SAFETY: the range that `map` made, which nothing borrows any more.
        let _ = unsafe { mm::munmap(self.base.as_ptr().cast(), SLOTS_OFFSET + self.slots * CHUNK) };
    }
}

/// The server's end of the shared memory.
pub struct Lender(Arc<Ledger>);

struct Ledger {
    memory: SharedMemory,
    held: Box<[AtomicBool]>,
}

impl Lender {
    /// Creates memory with room for `output` bytes in flight, and the descriptor to give to the worker.
    pub fn create(output: u64) -> io::Result<(Self, OwnedFd)> {
        let slots = (output as usize / CHUNK).clamp(1, MAX_SLOTS);
        let file = fs::memfd_create("telegl-link", MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?;
        fs::ftruncate(&file, (SLOTS_OFFSET + slots * CHUNK) as u64)?;
        fs::fcntl_add_seals(&file, SealFlags::SHRINK | SealFlags::GROW | SealFlags::SEAL)?;
        let ledger = Ledger { memory: SharedMemory::map(&file)?, held: (0..slots).map(|_| false.into()).collect() };
        Ok((Self(Arc::new(ledger)), file))
    }

    /// Prepares for a request whose payload is `parts`, joined. They must fit [`MAX_UPLOAD`].
    pub fn stage(&mut self, parts: &[Bytes]) {
        let (memory, mut len) = (&self.0.memory, 0);
        for part in parts {
            assert!(part.len() <= MAX_UPLOAD - len);
            // SAFETY: within the upload area, which this process never borrows, and `&mut self` excludes other writers.
            unsafe { ptr::copy_nonoverlapping(part.as_ptr(), memory.at(UPLOAD_OFFSET + len), part.len()) };
            len += part.len();
        }
        memory.flags().cancelled.store(0, Relaxed);
        memory.flags().uploaded.store(len as u32, Release);
    }

    /// The bytes of a slot that the worker has reported. The slot goes back when they are dropped.
    pub fn take(&self, slot: u32, len: u32) -> Result<Bytes, Violation> {
        match self.0.held.get(slot as usize) {
            Some(held) if len as usize <= CHUNK && !held.swap(true, SeqCst) => {
                Ok(Bytes::from_owner(Loan { ledger: self.0.clone(), slot: slot as usize, len: len as usize }))
            }
            _ => Err(Violation::Slot { slot, len }),
        }
    }

    /// Whether the server holds every slot, so that the worker cannot be blamed for waiting.
    pub fn holds_all(&self) -> bool {
        self.0.held.iter().all(|held| held.load(Relaxed))
    }

    /// Asks the worker to cut the current request's output short.
    pub fn cancel(&self) {
        self.0.memory.flags().cancelled.store(1, Relaxed);
    }

    /// A number that changes whenever the worker finishes a command.
    pub fn heartbeat(&self) -> u32 {
        self.0.memory.flags().heartbeat.load(Relaxed)
    }
}

struct Loan {
    ledger: Arc<Ledger>,
    slot: usize,
    len: usize,
}

impl AsRef<[u8]> for Loan {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: within a slot of a sealed mapping that `ledger` keeps alive. A worker leaves a lent slot alone.
        unsafe { slice::from_raw_parts(self.ledger.memory.slot(self.slot), self.len) }
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        let flags = self.ledger.memory.flags();
        self.ledger.held[self.slot].store(false, SeqCst);
        flags.lent[self.slot].store(0, SeqCst);
        if flags.waiting.swap(0, SeqCst) != 0 {
            let _ = futex::wake(&flags.waiting, futex::Flags::empty(), 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_size_is_sealed() {
        let (_lender, file) = Lender::create(1 << 20).unwrap();
        assert_eq!(fs::ftruncate(&file, 0), Err(rustix::io::Errno::PERM));
        assert_eq!(fs::ftruncate(&file, 1 << 30), Err(rustix::io::Errno::PERM));
    }

    #[test]
    fn a_slot_is_lent_once_and_within_bounds() {
        let (lender, _file) = Lender::create(CHUNK as u64).unwrap();
        assert!(lender.take(1, 1).is_err());
        assert!(lender.take(0, CHUNK as u32 + 1).is_err());
        let bytes = lender.take(0, 1).unwrap();
        assert!(lender.holds_all() && lender.take(0, 1).is_err());
        drop(bytes);
        assert!(lender.take(0, 1).is_ok());
    }
}
