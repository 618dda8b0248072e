//! Stand-ins for the GL functions that telegl does not support, which libglvnd would otherwise turn into silent no-ops.
//!
//! A C function cannot know the name by which it was found. So there is a pool of them, each of which knows its own
//! number, and a name is given a number when it is first looked up.

use std::{collections::BTreeMap, ffi::c_void};

use telegl_client::gl::entry;

use crate::{
    error::{contain, log},
    fork::Global,
};

/// It ignores its arguments, which in every C ABI on Linux are the caller's to clean up, and returns 0.
type StandIn = extern "C" fn() -> usize;

macro_rules! pool {
    ($start:expr; $step:literal $($steps:literal)*) => {
        pool!(@each $start, $step, [$($steps)*], 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($number:expr;) => { stand_in::<{ $number }> };
    (@each $start:expr, $step:literal, $steps:tt, $($digit:literal)*) => {
        [$(pool!(@rest $start + $digit * $step, $steps)),*]
    };
    (@rest $start:expr, [$($steps:literal)*]) => { pool!($start; $($steps)*) };
}

/// More than the registry has functions. The last serves every name that comes after the others are taken.
#[allow(clippy::identity_op, clippy::erasing_op)]
static POOL: [[[StandIn; 16]; 16]; 16] = pool!(0; 256 16 1);

/// The names that have been given a stand-in.
struct Names {
    numbers: BTreeMap<Box<str>, usize>,
    /// Those that have been called, by number.
    called: BTreeMap<usize, Box<str>>,
}

static NAMES: Global<Names> = Global::new(Names { numbers: BTreeMap::new(), called: BTreeMap::new() });

impl Names {
    /// A stand-in's name, and whether this is its first call.
    fn call(&mut self, number: usize) -> (Box<str>, bool) {
        let first = !self.called.contains_key(&number);
        let find = || self.numbers.iter().find(|(_, its)| **its == number).map_or("a GL function", |it| it.0).into();
        (self.called.entry(number).or_insert_with(find).clone(), first)
    }
}

pub fn address(name: &str) -> *const c_void {
    let pool = POOL.as_flattened().as_flattened();
    NAMES.with(|Names { numbers, .. }| {
        let next = numbers.len();
        let number = if next < pool.len() - 1 { Some(*numbers.entry(name.into()).or_insert(next)) } else { None };
        pool[number.or_else(|| numbers.get(name).copied()).unwrap_or(next)] as _
    })
}

extern "C" fn stand_in<const NUMBER: usize>() -> usize {
    refuse(NUMBER)
}

#[inline(never)]
extern "C" fn refuse(number: usize) -> usize {
    contain(|| {
        let (name, first) = NAMES.with(|names| names.call(number));
        if first {
            log(format_args!("the program called {name}, which telegl does not support"));
        }
        entry::unsupported(&name);
    });
    0
}
