//! Immediate mode, display lists, selection and feedback.

use telegl_commands::{Op, Source, Space, counts::list_name_size, encode, gl::*};
use telegl_state::rules;

use super::{Encoder, programs::CurrentProgram};
use crate::gl::{Input, memory::Pointer};

/// What some display list of a share group changes, of the state that the client tracks.
#[derive(Clone, Copy, Default)]
pub(super) struct ListEffects {
    /// The active texture unit, or a binding.
    pub textures: bool,
    /// The size of a texture image, an evaluator or a pixel map.
    pub sizes: bool,
    pub program: bool,
    /// Whether one starts transform feedback.
    pub capture: bool,
    /// The capabilities that one enables.
    pub capabilities: u64,
    pub pops_attributes: bool,
}

impl Encoder<'_> {
    fn note_list_call(&mut self) {
        let effects = self.group.list_effects;
        self.state.may_be_inside_begin_end |= self.group.has_open_primitive;
        self.state.may_be_capturing |= effects.capture;
        self.state.capabilities.enable(effects.capabilities);
        if effects.pops_attributes {
            self.note_pop_attrib();
        } else if effects.textures {
            self.forget_texture_bindings();
        }
        if effects.sizes {
            self.group.sizes.forget_reports();
        }
        if effects.program {
            self.state.program = CurrentProgram::Unknown;
        }
    }

    pub fn begin(&mut self, mode: u32) {
        self.send(Op::Begin, false, |out| encode::begin(out, mode));
        self.state.may_be_inside_begin_end = true;
        self.state.list_is_inside_begin_end = true;
    }

    /// Whether it runs or is only compiled, the context is outside glBegin and glEnd afterwards.
    pub fn end(&mut self) {
        self.send(Op::End, false, encode::end);
        self.state.may_be_inside_begin_end = false;
        self.state.list_is_inside_begin_end = false;
    }

    pub fn new_list(&mut self, list: u32, mode: u32) {
        let is_valid = rules::new_list(list, mode, self.state.is_compiling).is_ok();
        if self.send_confirmed(Op::NewList, is_valid, |out| encode::new_list(out, list, mode)) {
            (self.state.is_compiling, self.state.list_is_inside_begin_end) = (true, false);
            self.claim(Space::List, list);
            self.mark_may_fail();
        }
    }

    pub fn end_list(&mut self) {
        if self.send_confirmed(Op::EndList, self.state.is_compiling, encode::end_list) {
            self.group.has_open_primitive |= self.state.list_is_inside_begin_end;
            self.state.is_compiling = false;
            self.mark_may_fail();
        }
    }

    pub fn call_list(&mut self, list: u32) {
        self.send(Op::CallList, false, |out| encode::call_list(out, list));
        self.note_list_call();
    }

    pub fn call_lists(&mut self, count: i32, ty: u32, lists: Input) {
        let size = count.max(0) as usize * list_name_size(ty).unwrap_or(0);
        let lists = self.plain_bytes(lists, size).unwrap_or(Source::Null);
        self.send(Op::CallLists, false, |out| encode::call_lists(out, count, ty, lists));
        self.note_list_call();
    }

    pub fn gen_lists(&mut self, range: i32) -> u32 {
        self.create(Space::List, range.max(0) as u32, Op::GenLists, range >= 0, |out, first| {
            encode::gen_lists(out, range, first)
        })
    }

    pub fn delete_lists(&mut self, first: u32, range: i32) {
        if self.send_confirmed(Op::DeleteLists, range >= 0, |out| encode::delete_lists(out, first, range)) {
            self.release_range(Space::List, first, range as u32);
        }
    }

    /// `buffer` is where [`render_mode`](Self::render_mode) puts the hits, unless it is null.
    pub fn select_buffer(&mut self, size: i32, buffer: Pointer) {
        if self.send_confirmed(Op::SelectBuffer, false, |out| encode::select_buffer(out, size)) {
            self.state.selection = (buffer, size.max(0) as usize);
        }
    }

    pub fn feedback_buffer(&mut self, size: i32, ty: u32, buffer: Pointer) {
        if self.send_confirmed(Op::FeedbackBuffer, false, |out| encode::feedback_buffer(out, size, ty)) {
            self.state.feedback = (buffer, size.max(0) as usize);
        }
    }

    /// The return value, and the words that the mode which is left has written.
    pub fn render_mode(&mut self, mode: u32) -> (i32, Vec<u32>) {
        let Some(mut results) = self.ask(|out| encode::render_mode(out, mode)) else { return (0, Vec::new()) };
        let (count, words) = (results.value::<i32>().unwrap_or(0), results.values::<u32>().unwrap_or_default());
        let old = std::mem::replace(&mut self.state.render_mode, mode);
        let (buffer, size) = match old {
            SELECT => self.state.selection,
            FEEDBACK => self.state.feedback,
            _ => return (0, Vec::new()),
        };
        let written = bytemuck::cast_slice(&words[..words.len().min(size)]);
        // SAFETY: the caller gave the buffer with this size, and its mode has only now ended.
        if let Some(memory) = unsafe { buffer.bytes_mut(written.len()) } {
            memory.copy_from_slice(written);
        }
        // The caller reads as many values or hits as this says.
        let count = count.min(size as i32);
        (count, words)
    }
}
