//! Vertex array objects.

use telegl_commands::{
    arrays::{ArrayFormat, Slot},
    gl::*,
};

use crate::{Buffer, Object};

/// All that a gl*Pointer command says of an array's elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// Where they lie.
    pub format: ArrayFormat,
    /// Whether integers are scaled to the range from 0 or -1 to 1.
    pub normalized: bool,
    /// Whether they reach the shader as integers.
    pub integer: bool,
}

impl Layout {
    /// That of a fixed-function array, where only normals and colours are normalised.
    pub fn fixed(slot: Slot, format: ArrayFormat) -> Self {
        Self { format, normalized: matches!(slot, Slot::Normal | Slot::Color | Slot::SecondaryColor), integer: false }
    }

    /// A fixed-function array's slot and layout, from the arguments of its command.
    pub fn of_fixed(slot: Slot, size: i32, ty: u32, stride: i32) -> Option<(Slot, Self)> {
        Some((slot, Self::fixed(slot, ArrayFormat { size, ty, stride })))
    }

    /// Likewise for a generic attribute, if there can be one of this index.
    pub fn of_generic(index: u32, format: (i32, u32, i32), normalized: bool, integer: bool) -> Option<(Slot, Self)> {
        let (size, ty, stride) = format;
        Some((Slot::generic(index)?, Self { format: ArrayFormat { size, ty, stride }, normalized, integer }))
    }

    /// What an array starts with (OpenGL 4.6 compatibility profile, tables 23.3 to 23.5).
    fn initial(slot: Slot) -> Self {
        let (size, ty) = match slot {
            Slot::Normal | Slot::SecondaryColor => (3, FLOAT),
            Slot::FogCoord | Slot::Index => (1, FLOAT),
            Slot::EdgeFlag => (1, UNSIGNED_BYTE),
            Slot::Generic(_) | Slot::TexCoord(_) | Slot::Vertex | Slot::Color => (4, FLOAT),
        };
        Self::fixed(slot, ArrayFormat { size, ty, stride: 0 })
    }
}

/// Calls a macro with a row for each gl*Pointer command: its method, its opcode, its parameters but the pointer, and
/// its slot and [`Layout`] as a function of the [`Context`](crate::Context). `Slot`, `Layout` and GL's enums must be in
/// scope.
#[macro_export]
macro_rules! for_pointer_commands {
    ($each:ident) => {
        $each! {
            vertex_pointer VertexPointer (size: i32, ty: u32, stride: i32)
                => |_| Layout::of_fixed(Slot::Vertex, size, ty, stride);
            normal_pointer NormalPointer (ty: u32, stride: i32) => |_| Layout::of_fixed(Slot::Normal, 3, ty, stride);
            color_pointer ColorPointer (size: i32, ty: u32, stride: i32)
                => |_| Layout::of_fixed(Slot::Color, size, ty, stride);
            secondary_color_pointer SecondaryColorPointer (size: i32, ty: u32, stride: i32)
                => |_| Layout::of_fixed(Slot::SecondaryColor, size, ty, stride);
            fog_coord_pointer FogCoordPointer (ty: u32, stride: i32)
                => |_| Layout::of_fixed(Slot::FogCoord, 1, ty, stride);
            index_pointer IndexPointer (ty: u32, stride: i32) => |_| Layout::of_fixed(Slot::Index, 1, ty, stride);
            edge_flag_pointer EdgeFlagPointer (stride: i32)
                => |_| Layout::of_fixed(Slot::EdgeFlag, 1, UNSIGNED_BYTE, stride);
            tex_coord_pointer TexCoordPointer (size: i32, ty: u32, stride: i32)
                => |model| model.slot_of(TEXTURE_COORD_ARRAY).and_then(|it| Layout::of_fixed(it, size, ty, stride));
            vertex_attrib_pointer VertexAttribPointer (index: u32, size: i32, ty: u32, normalized: u8, stride: i32)
                => |_| Layout::of_generic(index, (size, ty, stride), normalized != 0, false);
            vertex_attrib_i_pointer VertexAttribIPointer (index: u32, size: i32, ty: u32, stride: i32)
                => |_| Layout::of_generic(index, (size, ty, stride), false, true);
        }
    };
}

/// Where an array's elements are.
pub enum Storage<C> {
    /// Nowhere: the pointer is null, or the buffer was deleted.
    Missing,
    /// In a buffer.
    Buffer(Object<Buffer<C>>),
    /// In the program's memory.
    Client,
}

impl<C> Clone for Storage<C> {
    fn clone(&self) -> Self {
        match self {
            Self::Missing => Self::Missing,
            Self::Buffer(buffer) => Self::Buffer(buffer.clone()),
            Self::Client => Self::Client,
        }
    }
}

/// One vertex array.
pub struct Array<C> {
    /// Which one it is.
    pub slot: Slot,
    /// What its elements are.
    pub layout: Layout,
    /// Where they are.
    pub storage: Storage<C>,
    /// The pointer's value: an offset into a buffer, or an address.
    pub pointer: u64,
    /// How many instances share an element; 0 if each vertex has one.
    pub divisor: u32,
}

impl<C> Array<C> {
    fn initial(slot: Slot) -> Self {
        Self { slot, layout: Layout::initial(slot), storage: Storage::Missing, pointer: 0, divisor: 0 }
    }

    /// The buffer that holds its elements.
    pub fn buffer(&self) -> Option<&Object<Buffer<C>>> {
        if let Storage::Buffer(buffer) = &self.storage { Some(buffer) } else { None }
    }
}

impl<C> Clone for Array<C> {
    fn clone(&self) -> Self {
        Self { storage: self.storage.clone(), ..*self }
    }
}

/// The slots of a set, which has a bit for each [`Slot::code`].
pub fn slots_in(mut set: u64) -> impl Iterator<Item = Slot> {
    std::iter::from_fn(move || {
        let slot = Slot::from_code(set.trailing_zeros())?;
        set &= set - 1;
        Some(slot)
    })
}

fn assign(set: &mut u64, slot: Slot, is_member: bool) {
    *set = *set & !slot.bit() | if is_member { slot.bit() } else { 0 };
}

/// A vertex array object.
pub struct VertexArray<C> {
    /// What `GL_ELEMENT_ARRAY_BUFFER` has bound.
    pub(crate) elements: Option<Object<Buffer<C>>>,
    /// Those that may differ from their initial state.
    arrays: Vec<Array<C>>,
    enabled: u64,
    in_buffers: u64,
    in_client_memory: u64,
}

impl<C> Default for VertexArray<C> {
    fn default() -> Self {
        Self { elements: None, arrays: Vec::new(), enabled: 0, in_buffers: 0, in_client_memory: 0 }
    }
}

impl<C> Clone for VertexArray<C> {
    fn clone(&self) -> Self {
        Self { elements: self.elements.clone(), arrays: self.arrays.clone(), ..*self }
    }
}

impl<C> VertexArray<C> {
    /// The set of the enabled arrays.
    #[inline]
    pub fn enabled(&self) -> u64 {
        self.enabled
    }

    /// The set of the enabled arrays that have no buffer, whose pointers a driver would take for addresses.
    #[inline]
    pub fn unbuffered(&self) -> u64 {
        self.enabled & !self.in_buffers
    }

    /// The set of the arrays in the program's memory, enabled or not.
    #[inline]
    pub fn in_client_memory(&self) -> u64 {
        self.in_client_memory
    }

    /// The array in a slot.
    pub fn array(&self, slot: Slot) -> Array<C> {
        self.arrays.iter().find(|array| array.slot == slot).map_or_else(|| Array::initial(slot), Array::clone)
    }

    fn array_mut(&mut self, slot: Slot) -> &mut Array<C> {
        let index = self.arrays.iter().position(|array| array.slot == slot).unwrap_or_else(|| {
            self.arrays.push(Array::initial(slot));
            self.arrays.len() - 1
        });
        &mut self.arrays[index]
    }

    /// Enables or disables an array.
    pub fn enable(&mut self, slot: Slot, enabled: bool) {
        assign(&mut self.enabled, slot, enabled);
    }

    /// glVertexAttribDivisor.
    pub fn set_divisor(&mut self, slot: Slot, divisor: u32) {
        self.array_mut(slot).divisor = divisor;
    }

    pub(crate) fn point(&mut self, slot: Slot, layout: Layout, storage: Storage<C>, pointer: u64) {
        assign(&mut self.in_buffers, slot, matches!(storage, Storage::Buffer(_)));
        assign(&mut self.in_client_memory, slot, matches!(storage, Storage::Client));
        let array = self.array_mut(slot);
        (array.layout, array.storage, array.pointer) = (layout, storage, pointer);
    }

    /// Takes a buffer from the arrays that have it, and gives their set. Each keeps its offset, which is no address.
    pub(crate) fn detach(&mut self, buffer: &Object<Buffer<C>>) -> u64 {
        let mut detached = 0;
        for array in self.arrays.iter_mut().filter(|array| array.buffer() == Some(buffer)) {
            array.storage = Storage::Missing;
            detached |= array.slot.bit();
        }
        self.in_buffers &= !detached;
        detached
    }
}
