//! Vertex arrays: which there are, and how their elements lie in memory.

use crate::gl::*;

/// One of a context's vertex arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Slot {
    Generic(u8),
    TexCoord(u8),
    Vertex,
    Normal,
    Color,
    SecondaryColor,
    FogCoord,
    Index,
    EdgeFlag,
}

impl Slot {
    /// The generic attributes that a context may have.
    pub const GENERICS: u32 = 32;
    /// The sets of texture coordinates that a context may have.
    pub const TEX_COORDS: u32 = 8;
    const FIXED: [(Self, u32); 7] = [
        (Self::Normal, NORMAL_ARRAY),
        (Self::Color, COLOR_ARRAY),
        (Self::SecondaryColor, SECONDARY_COLOR_ARRAY),
        (Self::FogCoord, FOG_COORD_ARRAY),
        (Self::Index, INDEX_ARRAY),
        (Self::EdgeFlag, EDGE_FLAG_ARRAY),
        (Self::Vertex, VERTEX_ARRAY),
    ];

    /// The array of a generic attribute.
    pub fn generic(index: u32) -> Option<Self> {
        (index < Self::GENERICS).then_some(Self::Generic(index as u8))
    }

    /// The array that glEnableClientState enables with `cap`, while `unit` is the client's active texture.
    pub fn from_cap(cap: u32, unit: u8) -> Option<Self> {
        let fixed = Self::FIXED.iter().find(|(_, it)| *it == cap).map(|(slot, _)| *slot);
        fixed.or((cap == TEXTURE_COORD_ARRAY && u32::from(unit) < Self::TEX_COORDS).then_some(Self::TexCoord(unit)))
    }

    /// What enables it, unless it is generic.
    pub fn cap(self) -> u32 {
        Self::FIXED.iter().find(|(slot, _)| *slot == self).map_or(TEXTURE_COORD_ARRAY, |(_, cap)| *cap)
    }

    /// Its number on the wire, below 64.
    pub fn code(self) -> u32 {
        match self {
            Self::Generic(index) => index.into(),
            Self::TexCoord(unit) => Self::GENERICS + u32::from(unit),
            _ => Self::GENERICS + Self::TEX_COORDS + Self::FIXED.iter().take_while(|it| it.0 != self).count() as u32,
        }
    }

    /// Its bit in a set of arrays.
    #[inline]
    pub fn bit(self) -> u64 {
        1 << self.code()
    }

    /// The array with this number.
    pub fn from_code(code: u32) -> Option<Self> {
        match code.checked_sub(Self::GENERICS) {
            None => Self::generic(code),
            Some(unit @ ..Self::TEX_COORDS) => Some(Self::TexCoord(unit as u8)),
            Some(later) => Self::FIXED.get((later - Self::TEX_COORDS) as usize).map(|(slot, _)| *slot),
        }
    }
}

/// The arguments of a gl*Pointer command that say where elements lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ArrayFormat {
    /// The components of an element, or `GL_BGRA`.
    pub size: i32,
    /// The components' type.
    pub ty: u32,
    /// The bytes from one element to the next; 0 if they lie together.
    pub stride: i32,
}

impl ArrayFormat {
    /// The components of an element.
    pub fn components(self) -> usize {
        self.size.clamp(1, 4) as usize
    }

    /// The bytes of an element.
    pub fn element_size(self) -> usize {
        match self.ty {
            INT_2_10_10_10_REV | UNSIGNED_INT_2_10_10_10_REV | UNSIGNED_INT_10F_11F_11F_REV => 4,
            BYTE | UNSIGNED_BYTE => self.components(),
            SHORT | UNSIGNED_SHORT | HALF_FLOAT | HALF_FLOAT_OES => 2 * self.components(),
            DOUBLE => 8 * self.components(),
            _ => 4 * self.components(),
        }
    }

    /// The offset and the length of the bytes that hold the elements from `first` to `last`.
    pub fn span(self, first: u32, last: u32) -> (u64, u64) {
        let size = self.element_size() as u64;
        let stride = if self.stride > 0 { self.stride as u64 } else { size };
        (u64::from(first) * stride, u64::from(last.saturating_sub(first)) * stride + size)
    }
}

/// An array's format and offset within interleaved elements, if they have such an array.
pub type Part = Option<(ArrayFormat, usize)>;

/// What glInterleavedArrays does to the texture coordinate, colour, normal and vertex arrays: each gets a format and an
/// offset, or is disabled.
pub fn interleaved(format: u32, stride: i32, unit: u8) -> Option<[(Slot, Part); 4]> {
    let (tex_coord, color, color_type, normal, vertex) = match format {
        V2F => (0, 0, FLOAT, 0, 2),
        V3F => (0, 0, FLOAT, 0, 3),
        C4UB_V2F => (0, 4, UNSIGNED_BYTE, 0, 2),
        C4UB_V3F => (0, 4, UNSIGNED_BYTE, 0, 3),
        C3F_V3F => (0, 3, FLOAT, 0, 3),
        N3F_V3F => (0, 0, FLOAT, 3, 3),
        C4F_N3F_V3F => (0, 4, FLOAT, 3, 3),
        T2F_V3F => (2, 0, FLOAT, 0, 3),
        T4F_V4F => (4, 0, FLOAT, 0, 4),
        T2F_C4UB_V3F => (2, 4, UNSIGNED_BYTE, 0, 3),
        T2F_C3F_V3F => (2, 3, FLOAT, 0, 3),
        T2F_N3F_V3F => (2, 0, FLOAT, 3, 3),
        T2F_C4F_N3F_V3F => (2, 4, FLOAT, 3, 3),
        T4F_C4F_N3F_V4F => (4, 4, FLOAT, 3, 4),
        _ => return None,
    };
    let parts = [
        (Slot::TexCoord(unit), tex_coord, FLOAT),
        (Slot::Color, color, color_type),
        (Slot::Normal, normal, FLOAT),
        (Slot::Vertex, vertex, FLOAT),
    ];
    let mut end = 0;
    let mut arrays = parts.map(|(slot, size, ty)| {
        let array = (size > 0).then_some((ArrayFormat { size, ty, stride }, end));
        end += array.map_or(0, |(format, _)| format.element_size());
        (slot, array)
    });
    if stride == 0 {
        arrays.iter_mut().flat_map(|(_, array)| array).for_each(|(format, _)| format.stride = end as i32);
    }
    Some(arrays)
}
