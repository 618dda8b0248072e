//! The tables that glPixelMap sets.

use std::borrow::Cow;

use crate::format::gl_enum;
use crate::{Format, Layout, Packing, PixelError, PixelFormat, Type};

gl_enum! {
    /// One of the pixel maps.
    Map {
        IToI = 0x0C70 "PIXEL_MAP_I_TO_I",
        SToS = 0x0C71 "PIXEL_MAP_S_TO_S",
        IToR = 0x0C72 "PIXEL_MAP_I_TO_R",
        IToG = 0x0C73 "PIXEL_MAP_I_TO_G",
        IToB = 0x0C74 "PIXEL_MAP_I_TO_B",
        IToA = 0x0C75 "PIXEL_MAP_I_TO_A",
        RToR = 0x0C76 "PIXEL_MAP_R_TO_R",
        GToG = 0x0C77 "PIXEL_MAP_G_TO_G",
        BToB = 0x0C78 "PIXEL_MAP_B_TO_B",
        AToA = 0x0C79 "PIXEL_MAP_A_TO_A",
    }
}

impl Map {
    /// `GL_MAX_PIXEL_MAP_TABLE`.
    pub const MAX_SIZE: usize = 256;
    pub(crate) const INDEX_TO_COLOR: [Self; 4] = [Self::IToR, Self::IToG, Self::IToB, Self::IToA];
    pub(crate) const COLOR_TO_COLOR: [Self; 4] = [Self::RToR, Self::GToG, Self::BToB, Self::AToA];

    /// The map that the `map` argument of a command names.
    pub fn named(map: u32) -> Result<Self, PixelError> {
        Self::from_gl(map).ok_or(PixelError::UnknownMap { map })
    }

    /// Validates the size of a new table, and gives the layout of its values. Pixel-store state does not apply.
    pub fn layout(self, size: i32, ty: MapType) -> Result<Layout, PixelError> {
        let Some(entries) = usize::try_from(size).ok().filter(|size| (1..=Self::MAX_SIZE).contains(size)) else {
            return Err(PixelError::MapSizeOutOfRange { size: size.into(), limit: Self::MAX_SIZE });
        };
        if !Self::COLOR_TO_COLOR.contains(&self) && !entries.is_power_of_two() {
            return Err(PixelError::MapSizeNotPowerOfTwo { size: entries });
        }
        Layout::new(PixelFormat::of(Format::Red, ty.element()), size, 1, &Packing::TIGHT)
    }

    const fn holds_indices(self) -> bool {
        matches!(self, Self::IToI | Self::SToS)
    }

    const fn slot(self) -> usize {
        (self.to_gl() - Self::IToI.to_gl()) as usize
    }
}

/// The type in which the entries of a map are given or fetched: the `fv`, `uiv` or `usv` of a command's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum MapType {
    Float,
    UnsignedInt,
    UnsignedShort,
}

impl MapType {
    const fn element(self) -> Type {
        match self {
            Self::Float => Type::Float,
            Self::UnsignedInt => Type::UnsignedInt,
            Self::UnsignedShort => Type::UnsignedShort,
        }
    }

    /// The value that stands for an entry of 1 in `map`.
    fn unit(self, map: Map) -> f64 {
        match self {
            Self::UnsignedInt if !map.holds_indices() => u32::MAX.into(),
            Self::UnsignedShort if !map.holds_indices() => u16::MAX.into(),
            _ => 1.0,
        }
    }
}

/// A context's pixel maps.
#[derive(Clone, Debug, PartialEq)]
pub struct PixelMaps([Cow<'static, [f64]>; 10]);

impl Default for PixelMaps {
    fn default() -> Self {
        Self::INITIAL
    }
}

impl PixelMaps {
    /// GL's initial state, in which each map has the one entry 0.
    pub const INITIAL: Self = Self([const { Cow::Borrowed(&[0.0]) }; 10]);

    /// glPixelMap. After an error nothing has changed.
    pub fn set(&mut self, map: Map, size: i32, ty: MapType, values: &[u8]) -> Result<(), PixelError> {
        let values = map.layout(size, ty)?.gather(values)?;
        let entries = values.chunks_exact(ty.element().size()).map(|bytes| {
            let value = match ty {
                MapType::Float => f64::from(bytemuck::pod_read_unaligned::<f32>(bytes)),
                MapType::UnsignedInt => f64::from(bytemuck::pod_read_unaligned::<u32>(bytes)),
                MapType::UnsignedShort => f64::from(bytemuck::pod_read_unaligned::<u16>(bytes)),
            };
            match map {
                Map::IToI => value,
                Map::SToS => value.round(),
                _ => crate::convert::clamp_unit(value / ty.unit(map)),
            }
        });
        self.0[map.slot()] = entries.collect();
        Ok(())
    }

    /// glGetPixelMap: the entries, and their layout.
    pub fn get(&self, map: Map, ty: MapType) -> (Layout, Vec<u8>) {
        let entries = self.entries(map);
        let mut bytes = Vec::with_capacity(4 * entries.len());
        for value in entries.iter().map(|entry| entry * ty.unit(map)) {
            match ty {
                MapType::Float => bytes.extend((value as f32).to_ne_bytes()),
                MapType::UnsignedInt => bytes.extend((value.round() as u32).to_ne_bytes()),
                MapType::UnsignedShort => bytes.extend((value.round() as u16).to_ne_bytes()),
            }
        }
        (map.layout(entries.len() as i32, ty).expect("the size was checked when the map was set"), bytes)
    }

    /// What glGetIntegerv gives for `pname`, if that is a map's `*_SIZE` or `GL_MAX_PIXEL_MAP_TABLE`.
    pub fn size(&self, pname: u32) -> Option<usize> {
        const MAX_PIXEL_MAP_TABLE: u32 = 0x0D34;
        const FROM_MAP_TO_SIZE: u32 = 0x40;
        match pname {
            MAX_PIXEL_MAP_TABLE => Some(Map::MAX_SIZE),
            _ => Some(self.entries(Map::from_gl(pname.checked_sub(FROM_MAP_TO_SIZE)?)?).len()),
        }
    }

    pub(crate) fn entries(&self, map: Map) -> &[f64] {
        &self.0[map.slot()]
    }

    /// The entry for an index, in a map whose size is a power of two.
    pub(crate) fn by_index(&self, map: Map, index: i64) -> f64 {
        let entries = self.entries(map);
        entries[index as usize & (entries.len() - 1)]
    }
}
