//! The figures of `--stats`.

use std::{cmp::Reverse, collections::BTreeMap, fmt};

use telegl_launch::Traffic;

use crate::output::printable;

/// The traffic of every session of a run.
#[derive(Default)]
pub struct Totals(BTreeMap<(u32, u64), Traffic>);

impl Totals {
    /// Two threads report on a session, so the figures that come last need not be the latest.
    pub fn update(&mut self, session: (u32, u64), traffic: Traffic) {
        let known = self.0.entry(session).or_default();
        if (traffic.commands, traffic.bytes_received) >= (known.commands, known.bytes_received) {
            *known = traffic;
        }
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sum = |figure: fn(&Traffic) -> u64| self.0.values().map(figure).sum::<u64>();
        writeln!(f, "{:>12} commands", sum(|it| it.commands))?;
        writeln!(f, "{:>12} bytes sent", sum(|it| it.bytes_sent))?;
        writeln!(f, "{:>12} bytes received", sum(|it| it.bytes_received))?;
        writeln!(f, "{:>12} round trips", sum(|it| it.round_trips))?;
        let mut waits = BTreeMap::<&str, u64>::new();
        for (call, count) in self.0.values().flat_map(|it| &it.waits) {
            *waits.entry(call).or_default() += count;
        }
        let mut waits = Vec::from_iter(waits);
        waits.sort_by_key(|&(_, count)| Reverse(count));
        waits.iter().try_for_each(|(call, count)| writeln!(f, "{count:>12}   in {}", printable(call)))
    }
}
