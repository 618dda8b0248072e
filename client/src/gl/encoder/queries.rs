//! Results, and the caches that spare a query its round trip.

use std::sync::Arc;

use bytemuck::Pod;
use telegl_commands::{
    Commands, Op, Output, Space, decode, encode,
    gl::*,
    put,
    reply::{PROGRAM_FACTS, parts, put_part},
};

use super::{
    Encoder,
    state::{Answers, read_answers},
};

/// The parts of a reply that have not been taken yet.
pub(super) struct Results {
    parts: Arc<[u8]>,
    taken: usize,
}

impl Results {
    pub fn new(parts: Arc<[u8]>) -> Self {
        Self { parts, taken: 0 }
    }

    /// One that the client knows by itself.
    fn of<T: Pod>(values: &[T]) -> Self {
        let mut parts = Vec::new();
        put_part(&mut parts, bytemuck::cast_slice(values));
        Self::new(parts.into())
    }

    pub fn values<T: Pod>(&mut self) -> Option<Vec<T>> {
        let part = parts(&self.parts[self.taken..]).next()?;
        self.taken += 8 + part.len();
        Some(bytemuck::pod_collect_to_vec(part))
    }

    pub fn value<T: Pod>(&mut self) -> Option<T> {
        self.values()?.first().copied()
    }
}

impl Encoder<'_> {
    /// Reads the reply to the latest command.
    pub(super) fn results(&mut self) -> Option<Results> {
        let mut parts = Vec::new();
        let ending = self.wire.results(Some(&mut parts));
        if self.conclude(ending) {
            return Some(Results::new(parts.into()));
        }
        // As KHR_robustness has it, what a program polls for has happened once the context is lost.
        let polled: &[u32] = match self.wire.asked {
            _ if self.wire.lost.is_none() => return None,
            Op::GetQueryObjectiv | Op::GetQueryObjectuiv => &[1],
            Op::GetQueryObjecti64v | Op::GetQueryObjectui64v => &[1, 0],
            Op::GetSynciv => &[SIGNALED],
            _ => return None,
        };
        Some(Results::of(polled))
    }

    fn ask_encoded(&mut self, query: &[u8]) -> Option<Results> {
        let (op, body) = Commands(query).next()?;
        self.ask(|out| {
            put::header(out, op, &[body.len()]);
            out.put(body);
        })
    }

    /// Asks a query, unless its answer is known: for good if `is_constant`, or until something changes if `is_repeatable`.
    pub(super) fn ask_or_recall(
        &mut self,
        is_constant: bool,
        is_repeatable: bool,
        encode: impl FnOnce(&mut Vec<u8>),
    ) -> Option<Results> {
        let mut query = Vec::new();
        encode(&mut query);
        let (changes, recent) = &mut self.state.recent;
        if std::mem::replace(changes, self.wire.changes) != self.wire.changes {
            recent.clear();
        }
        let known = self.state.constants.get(&query).or_else(|| recent.get(&query));
        if let Some(known) = known.filter(|_| !self.state.may_be_inside_begin_end) {
            return Some(Results::new(known.clone()));
        }
        let results = self.ask_encoded(&query)?;
        if is_constant || is_repeatable {
            let answers = if is_constant { &mut self.state.constants } else { &mut self.state.recent.1 };
            answers.insert(query, results.parts.clone());
        }
        Some(results)
    }

    /// Asks a query whose answer holds until the program is linked again. The first one fetches all the likely others.
    pub(super) fn ask_of_program(&mut self, program: u32, encode: impl FnOnce(&mut Vec<u8>)) -> Option<Results> {
        let mut query = Vec::new();
        encode(&mut query);
        let (op, body) = Commands(&query).next()?;
        if !self.allows(op) || !self.pool(Space::Program).contains(program) {
            return self.ask_encoded(&query);
        }
        if let Some(known) = self.description(program)?.get(&query) {
            return Some(Results::new(known.clone()));
        }
        // Every active name was described, with its first element. Only a later element can be missing.
        if let (Op::GetUniformLocation | Op::GetAttribLocation, Ok((_, name))) =
            (op, decode::get_uniform_location(body))
            && !name.contains(&b'[')
            && !name.contains(&0)
            && self.get_programiv(program, LINK_STATUS)? == [1]
        {
            return Some(Results::of(&[-1]));
        }
        let results = self.ask_encoded(&query)?;
        self.group.programs.get_mut(&program)?.insert(query, results.parts.clone());
        Some(results)
    }

    /// The answers about a program. The first call after each link fetches the likely ones.
    pub(super) fn description(&mut self, program: u32) -> Option<&Answers> {
        if !self.group.programs.contains_key(&program) {
            let answers: Vec<u8> = self.ask(|out| encode::describe_program(out, program))?.values()?;
            self.group.programs.insert(program, read_answers(&answers));
        }
        self.group.programs.get(&program)
    }

    pub(super) fn forget_program(&mut self, program: u32) {
        self.group.interfaces.remove(&program);
        self.group.programs.remove(&program);
    }

    pub fn get_programiv(&mut self, program: u32, pname: u32) -> Option<Vec<i32>> {
        match PROGRAM_FACTS.contains(&pname) {
            true => self.ask_of_program(program, |out| encode::get_programiv(out, program, pname))?.values(),
            false => self.ask(|out| encode::get_programiv(out, program, pname))?.values(),
        }
    }
}
