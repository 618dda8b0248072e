//! The client attribute stack, which holds much of what the client keeps.

use telegl_commands::{Op, encode, gl::*};
use telegl_pixels::PixelStore;

use super::{Encoder, arrays::Arrays};

/// The depth that every implementation has.
const DEPTH: usize = 16;
/// The bindings that the client attribute stack saves, and the bit that saves each.
const SAVED: [(u32, u32); 4] = [
    (PIXEL_PACK_BUFFER, CLIENT_PIXEL_STORE_BIT),
    (PIXEL_UNPACK_BUFFER, CLIENT_PIXEL_STORE_BIT),
    (ARRAY_BUFFER, CLIENT_VERTEX_ARRAY_BIT),
    (ELEMENT_ARRAY_BUFFER, CLIENT_VERTEX_ARRAY_BIT),
];

/// An entry of the client attribute stack.
pub(super) struct Saved {
    mask: u32,
    store: PixelStore,
    arrays: Arrays,
    vertex_array: u32,
    buffers: [Option<u32>; SAVED.len()],
    deletions: u64,
}

impl Encoder<'_> {
    pub fn push_client_attrib(&mut self, mask: u32) {
        let fits = self.state.client_attribute_stack.len() < DEPTH;
        if self.send_confirmed(Op::PushClientAttrib, fits, |out| encode::push_client_attrib(out, mask)) {
            let (state, bindings) = (&self.state, &self.state.bindings);
            let saved = Saved {
                mask,
                store: state.store,
                arrays: state.arrays.clone(),
                vertex_array: bindings.vertex_array,
                buffers: SAVED.map(|(target, _)| bindings.get(target)),
                deletions: bindings.deletions,
            };
            self.state.client_attribute_stack.push(saved);
        }
    }

    pub fn pop_client_attrib(&mut self) {
        let has_entry = !self.state.client_attribute_stack.is_empty();
        let popped = self.send_confirmed(Op::PopClientAttrib, has_entry, encode::pop_client_attrib);
        let Some(saved) = self.state.client_attribute_stack.pop_if(|_| popped) else { return };
        // What becomes of a saved binding whose object has been deleted is the driver's to say.
        let is_certain = saved.deletions == self.state.bindings.deletions;
        if saved.mask & CLIENT_PIXEL_STORE_BIT != 0 {
            self.state.store = saved.store;
        }
        if saved.mask & CLIENT_VERTEX_ARRAY_BIT != 0 {
            let asked = (!is_certain).then(|| self.ask(|out| encode::get_integerv(out, VERTEX_ARRAY_BINDING))?.value());
            self.state.bindings.vertex_array = asked.flatten().unwrap_or(saved.vertex_array);
            // Only the object that was bound is restored, along with what belongs to none.
            let arrays = &mut self.state.arrays;
            (arrays.unit, arrays.restart_index) = (saved.arrays.unit, saved.arrays.restart_index);
            if saved.vertex_array == 0 {
                *arrays = saved.arrays;
            }
        }
        for ((target, _), buffer) in SAVED.into_iter().zip(saved.buffers).filter(|((_, bit), _)| saved.mask & bit != 0)
        {
            self.state.bindings.set(target, buffer.filter(|_| is_certain));
        }
    }
}
