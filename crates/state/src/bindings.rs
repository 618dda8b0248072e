//! What one context has bound, and the containers that are its own: framebuffers, vertex arrays and transform feedbacks.

use rustc_hash::FxHashMap;
use telegl_commands::{Space, arrays::Slot, gl::*};

use crate::{Attachment, Buffer, Framebuffer, Object, Renderbuffer, ShareGroup, Texture, TextureTarget};

/// A place where a buffer is bound.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Point {
    Target(u32),
    Indexed(u32, u32),
    Array(Slot),
}

type Buffers<C> = FxHashMap<Point, Object<Buffer<C>>>;
type Textures<C> = FxHashMap<(u32, TextureTarget), Object<Texture<C>>>;

/// The objects of one kind that are not shared, with the one that is bound. 0 is the default one.
struct Containers<T> {
    all: FxHashMap<u32, T>,
    bound: u32,
}

impl<T: Default> Containers<T> {
    fn new() -> Self {
        Self { all: FxHashMap::default(), bound: 0 }
    }

    fn current(&mut self) -> &mut T {
        self.all.entry(self.bound).or_default()
    }

    fn delete(&mut self, name: u32) {
        self.all.remove(&name);
        if self.bound == name {
            self.bound = 0;
        }
    }
}

/// What glPushClientAttrib saves.
struct SavedBuffers<C> {
    /// The vertex array object, and its buffers.
    arrays: Option<(u32, Buffers<C>)>,
    targets: Vec<(u32, Option<Object<Buffer<C>>>)>,
}

/// The objects that one context refers to.
pub struct Bindings<C> {
    /// The active texture unit, from 0.
    pub unit: u32,
    textures: Textures<C>,
    default_textures: FxHashMap<TextureTarget, Object<Texture<C>>>,
    /// What `GL_RENDERBUFFER` has bound.
    pub renderbuffer: Option<Object<Renderbuffer<C>>>,
    buffers: Buffers<C>,
    vertex_arrays: Containers<Buffers<C>>,
    transform_feedbacks: Containers<Buffers<C>>,
    /// With the draw framebuffer as the bound one.
    framebuffers: Containers<Framebuffer<C>>,
    read_framebuffer: u32,
    texture_stack: Vec<Option<(u32, Textures<C>)>>,
    buffer_stack: Vec<SavedBuffers<C>>,
}

impl<C> Default for Bindings<C> {
    fn default() -> Self {
        Self {
            unit: 0,
            textures: Textures::default(),
            default_textures: FxHashMap::default(),
            renderbuffer: None,
            buffers: Buffers::default(),
            vertex_arrays: Containers::new(),
            transform_feedbacks: Containers::new(),
            framebuffers: Containers::new(),
            read_framebuffer: 0,
            texture_stack: Vec::new(),
            buffer_stack: Vec::new(),
        }
    }
}

fn put<K: Eq + std::hash::Hash, T>(map: &mut FxHashMap<K, T>, key: K, value: Option<T>) {
    match value {
        Some(value) => map.insert(key, value),
        None => map.remove(&key),
    };
}

impl<C> Bindings<C> {
    /// glBindTexture.
    pub fn bind_texture(&mut self, target: TextureTarget, texture: Option<Object<Texture<C>>>) {
        put(&mut self.textures, (self.unit, target), texture);
    }

    /// The texture that the active unit has bound, which may be the default one.
    pub fn texture(&mut self, target: TextureTarget) -> Object<Texture<C>> {
        let default = || self.default_textures.entry(target).or_insert_with(|| Object::new(0)).clone();
        self.textures.get(&(self.unit, target)).cloned().unwrap_or_else(default)
    }

    /// Whatever a binding point is a part of.
    fn owner(&mut self, point: Point) -> &mut Buffers<C> {
        match point {
            Point::Target(ELEMENT_ARRAY_BUFFER) | Point::Array(_) => self.vertex_arrays.current(),
            Point::Indexed(TRANSFORM_FEEDBACK_BUFFER, _) => self.transform_feedbacks.current(),
            _ => &mut self.buffers,
        }
    }

    fn bind_at(&mut self, point: Point, buffer: Option<Object<Buffer<C>>>) {
        put(self.owner(point), point, buffer);
    }

    /// glBindBuffer.
    pub fn bind_buffer(&mut self, target: u32, buffer: Option<Object<Buffer<C>>>) {
        self.bind_at(Point::Target(target), buffer);
    }

    /// glBindBufferBase and its kin, which bind to the target as well.
    pub fn bind_indexed_buffer(&mut self, target: u32, index: u32, buffer: Option<Object<Buffer<C>>>) {
        self.bind_at(Point::Indexed(target, index), buffer.clone());
        self.bind_buffer(target, buffer);
    }

    /// The buffer that a target has bound.
    pub fn buffer(&mut self, target: u32) -> Option<Object<Buffer<C>>> {
        self.owner(Point::Target(target)).get(&Point::Target(target)).cloned()
    }

    /// A gl*Pointer command, which gives an array the buffer of `GL_ARRAY_BUFFER`.
    pub fn point_array(&mut self, slot: Slot) {
        let buffer = self.buffer(ARRAY_BUFFER);
        self.bind_at(Point::Array(slot), buffer);
    }

    /// glBindVertexArray.
    pub fn bind_vertex_array(&mut self, name: u32) {
        self.vertex_arrays.bound = name;
    }

    /// glBindTransformFeedback.
    pub fn bind_transform_feedback(&mut self, name: u32) {
        self.transform_feedbacks.bound = name;
    }

    /// glBindFramebuffer.
    pub fn bind_framebuffer(&mut self, target: u32, name: u32) {
        if target != READ_FRAMEBUFFER {
            self.framebuffers.bound = name;
        }
        if target != DRAW_FRAMEBUFFER {
            self.read_framebuffer = name;
        }
    }

    fn framebuffer_at(&self, target: u32) -> u32 {
        if target == READ_FRAMEBUFFER { self.read_framebuffer } else { self.framebuffers.bound }
    }

    /// The framebuffer object that a target has bound, unless nothing has ever been attached to it.
    pub fn framebuffer(&self, target: u32) -> Option<&Framebuffer<C>> {
        self.framebuffers.all.get(&self.framebuffer_at(target))
    }

    /// glFramebufferRenderbuffer, and glFramebufferTexture and its kin.
    pub fn attach(&mut self, target: u32, point: u32, attachment: Option<Attachment<C>>) {
        self.framebuffers.all.entry(self.framebuffer_at(target)).or_default().attach(point, attachment);
    }

    /// Deletes a name. Its object is unbound from this context, and detached from the containers that this context has
    /// bound. Other contexts and containers keep it (OpenGL 4.6, sections 5.1.2 and 5.1.3).
    pub fn delete(&mut self, group: &mut ShareGroup<C>, space: Space, name: u32) {
        match space {
            _ if name == 0 => {}
            Space::Buffer => {
                let Some(doomed) = group.buffers.remove(name) else { return };
                for owner in [&mut self.buffers, self.vertex_arrays.current(), self.transform_feedbacks.current()] {
                    owner.retain(|_, buffer| *buffer != doomed);
                }
            }
            Space::Renderbuffer => {
                let Some(doomed) = group.renderbuffers.remove(name) else { return };
                self.renderbuffer.take_if(|bound| *bound == doomed);
                self.detach(|attached| matches!(attached, Attachment::Renderbuffer(it) if *it == doomed));
            }
            Space::Texture => {
                let Some(doomed) = group.textures.remove(name) else { return };
                self.textures.retain(|_, texture| *texture != doomed);
                self.detach(|attached| matches!(attached, Attachment::Texture { texture, .. } if *texture == doomed));
            }
            Space::Framebuffer => {
                self.framebuffers.delete(name);
                if self.read_framebuffer == name {
                    self.read_framebuffer = 0;
                }
            }
            Space::VertexArray => self.vertex_arrays.delete(name),
            Space::TransformFeedback => self.transform_feedbacks.delete(name),
            Space::List | Space::Program | Space::Query | Space::Sampler | Space::Sync => {}
        }
    }

    fn detach(&mut self, is_doomed: impl Fn(&Attachment<C>) -> bool) {
        for name in [self.framebuffers.bound, self.read_framebuffer] {
            self.framebuffers.all.entry(name).and_modify(|framebuffer| framebuffer.detach(&is_doomed));
        }
    }

    /// glPushAttrib.
    pub fn push_attrib(&mut self, mask: u32) {
        self.texture_stack.push((mask & TEXTURE_BIT != 0).then(|| (self.unit, self.textures.clone())));
    }

    /// glPopAttrib, which binds the saved names again.
    pub fn pop_attrib(&mut self, group: &mut ShareGroup<C>) {
        let Some((unit, saved)) = self.texture_stack.pop().flatten() else { return };
        let again = |(point, texture): (_, Object<_>)| match self.textures.get(&point) {
            Some(bound) if bound.name() == texture.name() => Some((point, bound.clone())),
            _ => Some((point, group.textures.object(texture.name())?)),
        };
        (self.textures, self.unit) = (saved.into_iter().filter_map(again).collect(), unit);
    }

    /// glPushClientAttrib.
    pub fn push_client_attrib(&mut self, mask: u32) {
        let has_arrays = mask & CLIENT_VERTEX_ARRAY_BIT != 0;
        let arrays = has_arrays.then(|| (self.vertex_arrays.bound, self.vertex_arrays.current().clone()));
        let pixel_targets = [PIXEL_PACK_BUFFER, PIXEL_UNPACK_BUFFER].into_iter();
        let targets =
            pixel_targets.filter(|_| mask & CLIENT_PIXEL_STORE_BIT != 0).chain(has_arrays.then_some(ARRAY_BUFFER));
        let targets = targets.map(|target| (target, self.buffer(target))).collect();
        self.buffer_stack.push(SavedBuffers { arrays, targets });
    }

    /// glPopClientAttrib. A vertex array object that has been deleted since stays so.
    pub fn pop_client_attrib(&mut self) {
        let Some(SavedBuffers { arrays, targets }) = self.buffer_stack.pop() else { return };
        if let Some((name, buffers)) = arrays.filter(|(name, _)| self.vertex_arrays.all.contains_key(name)) {
            self.vertex_arrays.bound = name;
            *self.vertex_arrays.current() = buffers;
        }
        targets.into_iter().for_each(|(target, buffer)| self.bind_buffer(target, buffer));
    }
}
