//! The client attribute stack (OpenGL 4.6 compatibility profile, section 22.7).

use telegl_commands::gl::{CLIENT_PIXEL_STORE_BIT, CLIENT_VERTEX_ARRAY_BIT};
use telegl_pixels::PixelStore;

use crate::{Buffer, BufferTarget, Context, Object, VertexArray};

/// An entry of the stack.
pub(crate) struct Entry<C> {
    pixels: Option<Pixels<C>>,
    arrays: Option<Arrays<C>>,
}

struct Pixels<C> {
    store: PixelStore,
    buffers: [Option<Object<Buffer<C>>>; 2],
}

const PIXEL_TARGETS: [BufferTarget; 2] = [BufferTarget::PixelPack, BufferTarget::PixelUnpack];

struct Arrays<C> {
    name: u32,
    /// `None` once the object has been deleted.
    object: Option<VertexArray<C>>,
    buffer: Option<Object<Buffer<C>>>,
    client_unit: u8,
    restart_index: u32,
}

impl<C> Entry<C> {
    pub fn forget_vertex_array(&mut self, name: u32) {
        self.arrays.iter_mut().filter(|saved| saved.name == name).for_each(|saved| saved.object = None);
    }
}

/// What glPopClientAttrib did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restored {
    /// It restored all that was saved.
    All,
    /// It left the vertex array state alone, because the saved object of this name has been deleted. GL does not say
    /// what happens then, so a driver may do otherwise.
    AllButDeletedVertexArray(u32),
}

impl<C> Context<C> {
    /// How many entries the client attribute stack has.
    pub fn client_attribute_depth(&self) -> usize {
        self.client_attributes.len()
    }

    /// glPushClientAttrib.
    pub fn push_client_attrib(&mut self, mask: u32) {
        let pixels = (mask & CLIENT_PIXEL_STORE_BIT != 0)
            .then(|| Pixels { store: self.store, buffers: PIXEL_TARGETS.map(|target| self.buffer(target).cloned()) });
        let arrays = (mask & CLIENT_VERTEX_ARRAY_BIT != 0).then(|| Arrays {
            name: self.vertex_array_name(),
            object: Some(self.vertex_array().clone()),
            buffer: self.buffer(BufferTarget::Array).cloned(),
            client_unit: self.client_unit,
            restart_index: self.restart_index,
        });
        self.client_attributes.push(Entry { pixels, arrays });
    }

    /// glPopClientAttrib. `None` if the stack is empty.
    pub fn pop_client_attrib(&mut self) -> Option<Restored> {
        let Entry { pixels, arrays } = self.client_attributes.pop()?;
        if let Some(Pixels { store, buffers }) = pixels {
            self.store = store;
            PIXEL_TARGETS.into_iter().zip(buffers).for_each(|(target, buffer)| self.bind_buffer(target, buffer));
        }
        if let Some(Arrays { name, object, buffer, client_unit, restart_index }) = arrays {
            let Some(object) = object else { return Some(Restored::AllButDeletedVertexArray(name)) };
            self.bind_vertex_array(name);
            *self.vertex_array_mut() = object;
            self.bind_buffer(BufferTarget::Array, buffer);
            (self.client_unit, self.restart_index) = (client_unit, restart_index);
        }
        Some(Restored::All)
    }
}
