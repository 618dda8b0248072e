//! Opcodes, and what the executor needs to know of a command before it decodes it.

use telegl_pixels::Profile;

use crate::Malformed;

include!(concat!(env!("OUT_DIR"), "/op.rs"));

/// A set of facts about a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Traits(u16);

impl Traits {
    const COMPATIBILITY: Self = Self(1);
    const CORE: Self = Self(1 << 1);
    const ES: Self = Self(1 << 2);
    /// It may come between glBegin and glEnd.
    pub const VERTEX: Self = Self(1 << 3);
    /// A display list records it.
    pub const LISTABLE: Self = Self(1 << 4);
    /// It reads the read framebuffer.
    pub const READS: Self = Self(1 << 5);
    /// It may change the vertex arrays.
    pub const ARRAYS: Self = Self(1 << 6);
    /// It belongs to the pixel path.
    pub const PIXELS: Self = Self(1 << 7);
    /// It has results, or its caller waits for it.
    pub const REPLIES: Self = Self(1 << 8);
    /// The queries that a client may answer from memory give the same after it as before.
    pub const HARMLESS: Self = Self(1 << 9);
    /// It makes storage, which must be charged and zeroed.
    pub const ALLOCATES: Self = Self(1 << 10);
    /// It takes vertices from the vertex arrays.
    pub const DRAWS: Self = Self(1 << 11);
    /// It may read a buffer's contents, other than by drawing.
    pub const READS_BUFFER: Self = Self(1 << 12);
    /// It may write a buffer's contents, other than by drawing.
    pub const WRITES_BUFFER: Self = Self(1 << 13);
    /// It may write to the draw framebuffer.
    pub const RENDERS: Self = Self(1 << 14);

    /// The profile has it.
    pub const fn in_profile(profile: Profile) -> Self {
        match profile {
            Profile::Compatibility | Profile::Classic => Self::COMPATIBILITY,
            Profile::Core => Self::CORE,
            Profile::Es => Self::ES,
        }
    }
}

impl Op {
    /// Every command, in the order of their numbers.
    pub fn all() -> impl ExactSizeIterator<Item = Self> {
        (0..COUNT as u16).map(|code| from_code(code).expect("opcodes have no gaps"))
    }

    /// The command with this number.
    #[inline]
    pub fn from_code(code: u16) -> Option<Self> {
        from_code(code)
    }

    /// Whether a fact holds for it.
    #[inline]
    pub fn is(self, fact: Traits) -> bool {
        TRAITS[self as usize] & fact.0 != 0
    }

    /// Its name in C.
    pub fn name(self) -> &'static str {
        NAMES[self as usize]
    }

    /// Checks that `body` is a well-formed argument list for it.
    pub fn check(self, body: &[u8]) -> Result<(), Malformed> {
        crate::decode::check(self, body)
    }
}
