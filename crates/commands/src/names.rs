//! Object names. Clients pick them, so that glGen* waits for nothing, and the worker maps them to the driver's.

use std::ops::Range;

use rangemap::RangeSet;

use crate::counts::{QueryType, query};

/// A kind of object, which has names of its own. Shaders share the programs'.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Space {
    Buffer,
    List,
    Program,
    Renderbuffer,
    Sampler,
    Sync,
    Texture,
    Framebuffer,
    Query,
    TransformFeedback,
    VertexArray,
}

impl Space {
    /// How many there are.
    pub const COUNT: usize = Self::VertexArray as usize + 1;

    /// Whether contexts that share objects share these.
    pub fn is_shared(self) -> bool {
        (self as usize) < Self::Framebuffer as usize
    }

    /// The kind of object that the query `pname` names, if it names one.
    pub fn of_query(pname: u32) -> Option<Self> {
        match query(pname)?.ty {
            QueryType::Name(space) => Some(space),
            _ => None,
        }
    }
}

const END: u64 = 1 << 32;

/// The names of one space that are in use. It hands out a freed name again only when fresh ones have run out, because
/// a deleted object may live on, attached to another.
#[derive(Clone, Debug, Default)]
pub struct NamePool {
    used: RangeSet<u64>,
    next: u64,
}

impl NamePool {
    /// Takes `count` names in a row, and gives the first; 0 if `count` is 0 or there is no such run.
    pub fn allocate(&mut self, count: u32) -> u32 {
        let fit = |from: u64| self.used.gaps(&(from..END)).find(|gap| gap.end - gap.start >= count.into());
        let Some(gap) = fit(self.next.clamp(1, END - 1)).or_else(|| fit(1)).filter(|_| count > 0) else { return 0 };
        self.next = gap.start + u64::from(count);
        self.used.insert(gap.start..self.next);
        gap.start as u32
    }

    /// Hands out no fresh name below `first`.
    pub fn skip_to(&mut self, first: u32) {
        self.next = self.next.max(first.into());
    }

    /// Whether a name is in use.
    pub fn contains(&self, name: u32) -> bool {
        self.used.contains(&name.into())
    }

    /// Marks `count` names from `first` on as in use.
    pub fn insert(&mut self, first: u32, count: u32) {
        run(first, count).into_iter().for_each(|run| self.used.insert(run));
    }

    /// Frees `count` names from `first` on.
    pub fn remove(&mut self, first: u32, count: u32) {
        run(first, count).into_iter().for_each(|run| self.used.remove(run));
    }
}

fn run(first: u32, count: u32) -> Option<Range<u64>> {
    Some(u64::from(first.max(1))..END.min(u64::from(first) + u64::from(count))).filter(|run| !run.is_empty())
}
