//! Selection and feedback. The driver writes into buffers of ours, and glRenderMode's reply carries what it wrote.

use telegl_commands::gl::*;

use crate::{
    driver::plain,
    executor::{Executor, Outcome},
    objects::Charge,
};

#[derive(Default)]
pub(crate) struct Buffers {
    selection: Option<Buffer>,
    feedback: Option<Buffer>,
}

/// The driver keeps a pointer to the words, so they are dropped only once it has another.
struct Buffer {
    words: Vec<u32>,
    _charge: Charge,
}

impl Executor<'_> {
    fn lend_buffer(&mut self, size: i32, lend: impl FnOnce(*mut u32)) -> Outcome<Option<Buffer>> {
        let charge = self.host.budget.charge(4 * size.max(0) as u64)?;
        let mut words = vec![0; size.max(0) as usize];
        lend(words.as_mut_ptr());
        self.check().map(|()| Some(Buffer { words, _charge: charge }))
    }

    pub fn select_buffer(&mut self, size: i32) -> Outcome {
        let gl = self.gl;
        // SAFETY: there are `size` words, which the context keeps.
        self.context.feedback.selection = self.lend_buffer(size, |words| unsafe { gl.select_buffer(size, words) })?;
        Ok(())
    }

    pub fn feedback_buffer(&mut self, size: i32, ty: u32) -> Outcome {
        let gl = self.gl;
        // SAFETY: there are `size` words, which the context keeps.
        let buffer = self.lend_buffer(size, |words| unsafe { gl.feedback_buffer(size, ty, words.cast()) })?;
        self.context.feedback.feedback = buffer;
        Ok(())
    }

    pub fn render_mode(&mut self, mode: u32) -> Outcome {
        let old = self.gl.integer(RENDER_MODE) as u32;
        let result = plain!(self.gl.render_mode(mode));
        self.check()?;
        let Buffers { selection, feedback } = &self.context.feedback;
        let words = if old == SELECT { selection } else { feedback }.as_ref().map_or(&[][..], |buffer| &buffer.words);
        let used = match (old, usize::try_from(result)) {
            (RENDER, _) => 0,
            (_, Err(_)) => words.len(),
            // A hit is the number of its names, two depths, and the names.
            (SELECT, Ok(hits)) => (0..hits).fold(0, |at, _| at + 3 + words.get(at).map_or(0, |&names| names as usize)),
            (_, Ok(values)) => values,
        };
        let words = &words[..used.min(words.len())];
        self.reply.check_size(size_of_val(words))?;
        self.reply.values(&[result]);
        self.reply.values(words);
        Ok(())
    }
}
