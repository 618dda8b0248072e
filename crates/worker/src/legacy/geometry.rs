//! The plain geometry in a display list, which the driver compiles into lists of its own.
//!
//! A GPU then keeps the vertices, and quads are split as in the driver's own lists. Only commands that need nothing of
//! the executor go there, and the encoded ones are kept for the contexts in which they do.

use std::ops::Range;

use telegl_commands::{Commands, Op, decode, gl};

use super::elements::is_expandable;
use crate::{
    driver::plain,
    executor::{Executor, Outcome},
    objects::Charge,
};

/// What a driver may keep for any list, and for each attribute of each vertex.
const LIST_BYTES: u64 = 2048;
const ATTRIBUTE_BYTES: u64 = 16;

/// The commands that set attributes, each with the most attributes that it can add to a vertex.
const ATTRIBUTES: [(&str, u64); 8] = [
    ("glColor3", 1),
    ("glColor4", 1),
    ("glNormal3", 1),
    ("glTexCoord", 1),
    ("glMultiTexCoord", 8),
    ("glSecondaryColor3", 1),
    ("glFogCoord", 1),
    ("glMaterial", 12),
];

/// Whole primitives in a row, as a list of the driver's.
pub(super) struct Batch {
    /// The commands that it stands for.
    pub bytes: Range<usize>,
    pub name: u32,
    _charge: Charge,
}

/// What a run of plain commands holds so far.
#[derive(Clone, Copy, Default)]
struct Run {
    is_open: bool,
    vertices: u64,
    /// A bit for each row of [`ATTRIBUTES`].
    attributes: u8,
}

impl Run {
    /// The run with one more command, if that is plain and valid there.
    fn then(self, op: Op, body: &[u8]) -> Option<Self> {
        let name = op.name();
        Some(match op {
            Op::Begin if !self.is_open && decode::begin(body).ok()?.0 <= gl::POLYGON => Self { is_open: true, ..self },
            Op::End if self.is_open => Self { is_open: false, ..self },
            _ if is_expandable(op) && !self.is_open => {
                Commands(body).try_fold(self, |run, (op, body)| run.then(op, body)).filter(|run| !run.is_open)?
            }
            _ if ["glVertex2", "glVertex3", "glVertex4"].iter().any(|it| name.starts_with(it)) && self.is_open => {
                Self { vertices: self.vertices + 1, ..self }
            }
            // The packed forms and the arrays.
            _ if name.contains('P') => return None,
            _ => {
                let row = ATTRIBUTES.iter().position(|(start, _)| name.starts_with(start))?;
                Self { attributes: self.attributes | 1 << row, ..self }
            }
        })
    }

    /// The most memory that the driver needs for it. A position and the indices count as attributes.
    fn bytes(self) -> u64 {
        let used = ATTRIBUTES.iter().enumerate().filter(|(row, _)| self.attributes >> row & 1 != 0);
        LIST_BYTES + self.vertices * ATTRIBUTE_BYTES * (2 + used.map(|(_, (_, count))| count).sum::<u64>())
    }
}

/// The longest runs of plain commands that end with a primitive.
fn runs(commands: &[u8]) -> Vec<(Range<usize>, Run)> {
    let (mut found, mut rest) = (Vec::<(Range<usize>, Run)>::new(), Commands(commands));
    let (mut start, mut run) = (0, Run::default());
    while let Some((op, body)) = rest.next() {
        let end = commands.len() - rest.0.len();
        let Some(longer) = run.then(op, body) else {
            (start, run) = (end, Run::default());
            continue;
        };
        run = longer;
        if (op == Op::End || is_expandable(op)) && run.vertices > 0 {
            found.pop_if(|(bytes, _)| bytes.start == start);
            found.push((start..end, run));
        }
    }
    found
}

impl Executor<'_> {
    /// Has the driver compile what it can of a list. What fails, or does not fit the memory limit, is left to replaying.
    pub(super) fn compile_geometry(&mut self, commands: &[u8]) -> Vec<Batch> {
        let compile = |(bytes, run): (Range<usize>, Run)| {
            let charge = self.host.budget.charge(run.bytes()).ok()?;
            let name = plain!(self.gl.gen_lists(1));
            plain!(self.gl.new_list(name, gl::COMPILE));
            self.check().ok()?;
            let recorded = self.record(&commands[bytes.clone()]);
            plain!(self.gl.end_list());
            let batch = Batch { bytes, name, _charge: charge };
            if recorded.and(self.check()).is_err() {
                self.delete_geometry(&[batch]);
                return None;
            }
            Some(batch)
        };
        runs(commands).into_iter().filter_map(compile).collect()
    }

    /// It goes on after an error, so that the driver is not left between glBegin and glEnd.
    fn record(&mut self, commands: &[u8]) -> Outcome {
        let mut outcome = Ok(());
        for (op, body) in Commands(commands) {
            match op {
                Op::Begin => plain!(self.gl.begin(decode::begin(body)?.0)),
                Op::End => plain!(self.gl.end()),
                _ if is_expandable(op) => outcome = outcome.and(self.record(body)),
                _ => outcome = outcome.and(self.dispatch(op, body)),
            }
        }
        outcome
    }

    pub(super) fn delete_geometry(&self, batches: &[Batch]) {
        batches.iter().for_each(|batch| plain!(self.gl.delete_lists(batch.name, 1)));
    }

    /// Runs a list's commands to their end, and gives the first error.
    pub(super) fn replay_with(&mut self, commands: &[u8], batches: &[Batch]) -> Outcome {
        let (mut done, mut outcome) = (0, Ok(()));
        for batch in batches {
            outcome = outcome.and(self.replay(&commands[done..batch.bytes.start]));
            done = batch.bytes.start;
            if !self.context.inside_begin_end && !self.context.color_index {
                plain!(self.gl.call_list(batch.name));
                outcome = outcome.and(self.check());
                done = batch.bytes.end;
            }
        }
        outcome.and(self.replay(&commands[done..]))
    }
}

#[cfg(test)]
mod tests {
    use telegl_commands::encode;

    use super::*;

    fn primitive(commands: &mut Vec<u8>, inside: impl FnOnce(&mut Vec<u8>)) -> usize {
        encode::begin(commands, gl::POINTS);
        encode::vertex_2f(commands, 0.0, 0.0);
        inside(commands);
        encode::end(commands);
        commands.len()
    }

    #[test]
    fn a_run_is_whole_primitives_with_no_other_command_among_them() {
        let mut commands = Vec::new();
        primitive(&mut commands, |it| encode::color_3f(it, 0.0, 0.0, 0.0));
        let first = primitive(&mut commands, |_| ());
        let start = primitive(&mut commands, |it| encode::call_list(it, 1));
        let second = primitive(&mut commands, |_| ());
        encode::begin(&mut commands, gl::POINTS);
        let found = Vec::from_iter(runs(&commands).into_iter().map(|(bytes, run)| (bytes, run.vertices)));
        assert_eq!(found, [(0..first, 2), (start..second, 1)]);
    }
}
