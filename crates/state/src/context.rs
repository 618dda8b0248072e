//! What one context has bound, and the containers that are its own: framebuffers, vertex arrays and transform feedbacks.

use std::mem;

use rustc_hash::FxHashMap;
use telegl_commands::{
    Space,
    arrays::{Slot, interleaved},
    gl::*,
};
use telegl_pixels::{PixelStore, Profile};

use crate::{
    Attachment, Buffer, BufferTarget, Framebuffer, Layout, Object, Renderbuffer, ShareGroup, Storage, Texture,
    TextureTarget, VertexArray, client_attributes::Entry, slots_in,
};

/// A place where a buffer is bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BufferPoint {
    /// A target.
    Target(BufferTarget),
    /// One of a target's indexed binding points.
    Indexed(BufferTarget, u32),
    /// An array of the bound vertex array object.
    Array(Slot),
}

type IndexedBuffers<C> = FxHashMap<(BufferTarget, u32), Object<Buffer<C>>>;
type Textures<C> = FxHashMap<(u32, TextureTarget), Object<Texture<C>>>;

/// The objects of one kind that are not shared. 0 is the default one.
#[derive(Default)]
struct Containers<T> {
    name: u32,
    bound: T,
    others: FxHashMap<u32, T>,
}

impl<T: Default> Containers<T> {
    fn bind(&mut self, name: u32) {
        if name != self.name {
            let next = self.others.remove(&name).unwrap_or_default();
            self.others.insert(mem::replace(&mut self.name, name), mem::replace(&mut self.bound, next));
        }
    }

    fn delete(&mut self, name: u32) {
        if self.name == name {
            self.bind(0);
        }
        self.others.remove(&name);
    }
}

/// The state of one context.
pub struct Context<C> {
    /// What glPixelStore has set.
    pub store: PixelStore,
    /// The active texture unit, from 0.
    pub unit: u32,
    /// The client's active texture unit, from 0.
    pub client_unit: u8,
    /// What glPrimitiveRestartIndex has set.
    pub restart_index: u32,
    /// What `GL_RENDERBUFFER` has bound.
    pub renderbuffer: Option<Object<Renderbuffer<C>>>,
    textures: Textures<C>,
    default_textures: FxHashMap<TextureTarget, Object<Texture<C>>>,
    /// By target. The element buffer is the vertex array object's.
    buffers: [Option<Object<Buffer<C>>>; BufferTarget::COUNT],
    indexed_buffers: IndexedBuffers<C>,
    vertex_arrays: Containers<VertexArray<C>>,
    transform_feedbacks: Containers<IndexedBuffers<C>>,
    framebuffers: FxHashMap<u32, Framebuffer<C>>,
    draw_framebuffer: u32,
    read_framebuffer: u32,
    texture_stack: Vec<Option<(u32, Textures<C>)>>,
    pub(crate) client_attributes: Vec<Entry<C>>,
}

impl<C> Default for Context<C> {
    fn default() -> Self {
        Self {
            store: PixelStore::default(),
            unit: 0,
            client_unit: 0,
            restart_index: 0,
            renderbuffer: None,
            textures: Textures::default(),
            default_textures: FxHashMap::default(),
            buffers: Default::default(),
            indexed_buffers: IndexedBuffers::default(),
            vertex_arrays: Containers::default(),
            transform_feedbacks: Containers::default(),
            framebuffers: FxHashMap::default(),
            draw_framebuffer: 0,
            read_framebuffer: 0,
            texture_stack: Vec::new(),
            client_attributes: Vec::new(),
        }
    }
}

fn put<K: Eq + std::hash::Hash, T>(map: &mut FxHashMap<K, T>, key: K, value: Option<T>) {
    match value {
        Some(value) => map.insert(key, value),
        None => map.remove(&key),
    };
}

impl<C> Context<C> {
    /// glBindTexture.
    pub fn bind_texture(&mut self, target: TextureTarget, texture: Option<Object<Texture<C>>>) {
        put(&mut self.textures, (self.unit, target), texture);
    }

    /// The texture that the active unit has bound, which may be the default one.
    pub fn texture(&mut self, target: TextureTarget) -> Object<Texture<C>> {
        let default = || self.default_textures.entry(target).or_insert_with(|| Object::new(0)).clone();
        self.textures.get(&(self.unit, target)).cloned().unwrap_or_else(default)
    }

    /// glBindBuffer.
    #[inline]
    pub fn bind_buffer(&mut self, target: BufferTarget, buffer: Option<Object<Buffer<C>>>) {
        match target {
            BufferTarget::ElementArray => self.vertex_arrays.bound.elements = buffer,
            _ => self.buffers[target as usize] = buffer,
        }
    }

    /// glBindBufferBase and its kin, which bind to the target as well.
    pub fn bind_indexed_buffer(&mut self, target: BufferTarget, index: u32, buffer: Option<Object<Buffer<C>>>) {
        let is_captured = target == BufferTarget::TransformFeedback;
        let owner = if is_captured { &mut self.transform_feedbacks.bound } else { &mut self.indexed_buffers };
        put(owner, (target, index), buffer.clone());
        self.bind_buffer(target, buffer);
    }

    /// The buffer that a target has bound.
    #[inline]
    pub fn buffer(&self, target: BufferTarget) -> Option<&Object<Buffer<C>>> {
        match target {
            BufferTarget::ElementArray => self.vertex_arrays.bound.elements.as_ref(),
            _ => self.buffers[target as usize].as_ref(),
        }
    }

    /// That buffer's name; 0 if there is none.
    #[inline]
    pub fn buffer_name(&self, target: BufferTarget) -> u32 {
        self.buffer(target).map_or(0, Object::name)
    }

    /// glBindVertexArray.
    pub fn bind_vertex_array(&mut self, name: u32) {
        self.vertex_arrays.bind(name);
    }

    /// The name of the bound vertex array object.
    #[inline]
    pub fn vertex_array_name(&self) -> u32 {
        self.vertex_arrays.name
    }

    /// Whether a vertex array object of this name has been bound, and not deleted since.
    pub fn has_vertex_array(&self, name: u32) -> bool {
        name == self.vertex_arrays.name || self.vertex_arrays.others.contains_key(&name)
    }

    /// The bound vertex array object.
    #[inline]
    pub fn vertex_array(&self) -> &VertexArray<C> {
        &self.vertex_arrays.bound
    }

    /// The same, to change it.
    pub fn vertex_array_mut(&mut self) -> &mut VertexArray<C> {
        &mut self.vertex_arrays.bound
    }

    /// Whether an array may lie in the program's memory: only one of the default object, outside the core profile.
    #[inline]
    pub fn allows_client_arrays(&self, profile: Profile) -> bool {
        self.vertex_arrays.name == 0 && profile != Profile::Core
    }

    /// The array that glEnableClientState takes `cap` for.
    pub fn slot_of(&self, cap: u32) -> Option<Slot> {
        Slot::from_cap(cap, self.client_unit)
    }

    /// The array whose pointer glGetPointerv gives for `pname`.
    pub fn slot_of_pointer(&self, pname: u32) -> Option<Slot> {
        self.slot_of(match pname {
            VERTEX_ARRAY_POINTER => VERTEX_ARRAY,
            NORMAL_ARRAY_POINTER => NORMAL_ARRAY,
            COLOR_ARRAY_POINTER => COLOR_ARRAY,
            SECONDARY_COLOR_ARRAY_POINTER => SECONDARY_COLOR_ARRAY,
            FOG_COORD_ARRAY_POINTER => FOG_COORD_ARRAY,
            INDEX_ARRAY_POINTER => INDEX_ARRAY,
            EDGE_FLAG_ARRAY_POINTER => EDGE_FLAG_ARRAY,
            TEXTURE_COORD_ARRAY_POINTER => TEXTURE_COORD_ARRAY,
            _ => return None,
        })
    }

    /// A gl*Pointer command. Unless `pointer` is an address, the array gets the buffer of `GL_ARRAY_BUFFER`.
    pub fn point_array(&mut self, slot: Slot, layout: Layout, pointer: u64, is_address: bool) {
        let storage = match self.buffer(BufferTarget::Array) {
            _ if is_address => Storage::Client,
            Some(buffer) => Storage::Buffer(buffer.clone()),
            None => Storage::Missing,
        };
        self.vertex_arrays.bound.point(slot, layout, storage, pointer);
    }

    /// glInterleavedArrays (OpenGL 4.6 compatibility profile, section 10.5). It gives the set of the arrays that it has
    /// pointed or disabled; `None`, and no change, if the format or the client's active texture has no arrays.
    pub fn interleave_arrays(&mut self, format: u32, stride: i32, pointer: u64, is_address: bool) -> Option<u64> {
        self.slot_of(TEXTURE_COORD_ARRAY)?;
        let unused = [Slot::EdgeFlag, Slot::Index, Slot::SecondaryColor, Slot::FogCoord].map(|slot| (slot, None));
        let mut changed = 0;
        for (slot, part) in interleaved(format, stride, self.client_unit)?.into_iter().chain(unused) {
            self.vertex_arrays.bound.enable(slot, part.is_some());
            if let Some((format, offset)) = part {
                self.point_array(slot, Layout::fixed(slot, format), pointer.wrapping_add(offset as u64), is_address);
            }
            changed |= slot.bit();
        }
        Some(changed)
    }

    /// glBindTransformFeedback.
    pub fn bind_transform_feedback(&mut self, name: u32) {
        self.transform_feedbacks.bind(name);
    }

    /// glBindFramebuffer.
    pub fn bind_framebuffer(&mut self, target: u32, name: u32) {
        if target != READ_FRAMEBUFFER {
            self.draw_framebuffer = name;
        }
        if target != DRAW_FRAMEBUFFER {
            self.read_framebuffer = name;
        }
    }

    /// The name of the framebuffer that a target has bound.
    pub fn framebuffer_name(&self, target: u32) -> u32 {
        if target == READ_FRAMEBUFFER { self.read_framebuffer } else { self.draw_framebuffer }
    }

    /// The framebuffer object that a target has bound, unless nothing has ever been attached to it.
    pub fn framebuffer(&self, target: u32) -> Option<&Framebuffer<C>> {
        self.framebuffers.get(&self.framebuffer_name(target))
    }

    /// glFramebufferRenderbuffer, and glFramebufferTexture and its kin.
    pub fn attach(&mut self, target: u32, point: u32, attachment: Option<Attachment<C>>) {
        self.framebuffers.entry(self.framebuffer_name(target)).or_default().attach(point, attachment);
    }

    /// Deletes a name. Its object is unbound from this context, and detached from the containers that this context has
    /// bound. Other contexts and containers keep it (OpenGL 4.6, sections 5.1.2 and 5.1.3).
    pub fn delete(&mut self, group: &mut ShareGroup<C>, space: Space, name: u32) {
        match space {
            _ if name == 0 => {}
            Space::Buffer => drop(self.delete_buffer(group, name)),
            Space::Renderbuffer => {
                let Some(deleted) = group.renderbuffers.remove(name) else { return };
                self.renderbuffer.take_if(|bound| *bound == deleted);
                self.detach(|attached| matches!(attached, Attachment::Renderbuffer(it) if *it == deleted));
            }
            Space::Texture => {
                let Some(deleted) = group.textures.remove(name) else { return };
                self.textures.retain(|_, texture| *texture != deleted);
                self.detach(|attached| matches!(attached, Attachment::Texture { texture, .. } if *texture == deleted));
            }
            Space::Framebuffer => {
                self.framebuffers.remove(&name);
                let bindings = [&mut self.draw_framebuffer, &mut self.read_framebuffer];
                bindings.into_iter().filter(|bound| **bound == name).for_each(|bound| *bound = 0);
            }
            Space::VertexArray => {
                self.vertex_arrays.delete(name);
                self.client_attributes.iter_mut().for_each(|entry| entry.forget_vertex_array(name));
            }
            Space::TransformFeedback => self.transform_feedbacks.delete(name),
            Space::List | Space::Program | Space::Query | Space::Sampler | Space::Sync => {}
        }
    }

    /// Deletes a buffer's name. It gives the buffer, if the name has ever been bound, and the
    /// places that it was unbound from.
    pub fn delete_buffer(
        &mut self,
        group: &mut ShareGroup<C>,
        name: u32,
    ) -> Option<(Object<Buffer<C>>, Vec<BufferPoint>)> {
        let deleted = group.buffers.remove(name)?;
        let mut points = Vec::from_iter(slots_in(self.vertex_arrays.bound.detach(&deleted)).map(BufferPoint::Array));
        for owner in [&mut self.indexed_buffers, &mut self.transform_feedbacks.bound] {
            let unbound = owner.extract_if(|_, buffer| *buffer == deleted);
            points.extend(unbound.map(|((target, index), _)| BufferPoint::Indexed(target, index)));
        }
        for target in BufferTarget::all() {
            if self.buffer(target) == Some(&deleted) {
                self.bind_buffer(target, None);
                points.push(BufferPoint::Target(target));
            }
        }
        Some((deleted, points))
    }

    fn detach(&mut self, is_deleted: impl Fn(&Attachment<C>) -> bool) {
        for name in [self.draw_framebuffer, self.read_framebuffer] {
            self.framebuffers.entry(name).and_modify(|framebuffer| framebuffer.detach(&is_deleted));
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
}
