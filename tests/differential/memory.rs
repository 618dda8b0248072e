//! The memory that commands read. Both sides are given the same addresses, and it never changes.

use std::sync::LazyLock;

use telegl_client::gl;
use telegl_tests::noise;

/// More than any command of the vocabulary reads or writes, under any pixel-store state that it sets.
pub const QUERY_CAPACITY: usize = 256 << 10;
/// The indices in the pools are below this.
pub const INDICES: u8 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pool {
    Noise,
    /// From -1 to 1.
    Floats,
    /// From 0 to 1.
    Fractions,
    Bytes,
    Shorts,
    Ints,
}

impl Pool {
    const ALL: [Self; 6] = [Self::Noise, Self::Floats, Self::Fractions, Self::Bytes, Self::Shorts, Self::Ints];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|pool| format!("{pool:?}").to_lowercase() == name)
    }

    pub fn of_indices(ty: u32) -> Self {
        match ty {
            gl::UNSIGNED_BYTE => Self::Bytes,
            gl::UNSIGNED_SHORT => Self::Shorts,
            _ => Self::Ints,
        }
    }

    pub fn address(self) -> u64 {
        static POOLS: LazyLock<[Vec<u32>; 6]> = LazyLock::new(|| Pool::ALL.map(Pool::fill));
        POOLS[self as usize].as_ptr() as u64
    }

    pub fn holds(address: u64) -> bool {
        Self::ALL.iter().any(|pool| (pool.address()..pool.address() + QUERY_CAPACITY as u64 / 2).contains(&address))
    }

    fn fill(self) -> Vec<u32> {
        let word = |&bytes: &[u8; 4]| {
            let [a, b, c, d] = bytes.map(|byte| byte % INDICES);
            match self {
                Self::Noise => u32::from_le_bytes(bytes),
                Self::Floats => (f32::from(bytes[0]) / 128.0 - 1.0).to_bits(),
                Self::Fractions => (f32::from(bytes[0]) / 255.0).to_bits(),
                Self::Bytes => u32::from_le_bytes([a, b, c, d]),
                Self::Shorts => u32::from_le_bytes([a, 0, b, 0]),
                Self::Ints => a.into(),
            }
        };
        noise(self as u64, QUERY_CAPACITY).as_chunks().0.iter().map(word).collect()
    }
}
