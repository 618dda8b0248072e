//! The state that the driver never sees: glPixelStore, glPixelTransfer and glPixelMap, with their queries and stacks.

use std::rc::Rc;

use telegl_commands::{Destination, Source, gl};
use telegl_pixels::{Conversion, Map, MapType, Pipeline, PixelFormat, PixelMaps, Profile, Transfer};

use super::{delivery::Image, fragments};
use crate::{
    driver::{plain, quirks::Quirk},
    executor::{Executor, Outcome},
};

/// A context's share of the pixel path.
pub(crate) struct PixelState {
    pub(super) operations: Operations,
    /// In colour-index mode, the bits that glIndexMask protects.
    pub(super) protected_bits: u8,
    /// With the zoom, for a driver that fails to restore it if it changed under a later push.
    pushed_transfers: Vec<(Transfer, [f32; 2])>,
}

impl PixelState {
    pub fn new(profile: Profile) -> Self {
        Self {
            operations: Operations { profile, transfer: Transfer::IDENTITY, maps: Rc::default() },
            protected_bits: 0,
            pushed_transfers: Vec::new(),
        }
    }
}

/// What happens to pixels on their way. It is cheap to clone, which frees the executor while a conversion lives.
#[derive(Clone)]
pub(super) struct Operations {
    pub profile: Profile,
    pub transfer: Transfer,
    pub maps: Rc<PixelMaps>,
}

impl Operations {
    /// Only the maps, which give indices their colours.
    pub fn without_transfer(&self) -> Self {
        Self { transfer: Transfer::IDENTITY, ..self.clone() }
    }

    pub fn conversion(&self, from: PixelFormat, to: PixelFormat, clamp: bool, pixels: usize) -> Conversion<'_> {
        let pipeline = Pipeline { profile: self.profile, transfer: &self.transfer, maps: &self.maps, clamp };
        Conversion::new(from, to, pipeline, pixels)
    }
}

impl Executor<'_> {
    /// Prepares a context that is current for the first time.
    pub(crate) fn set_up_pixels(&mut self) {
        plain!(self.gl.pixel_storei(gl::PACK_ALIGNMENT, 1));
        plain!(self.gl.pixel_storei(gl::UNPACK_ALIGNMENT, 1));

        if self.context.color_index {
            self.start_index_mode();
        }
    }

    pub(super) fn operations(&self) -> Operations {
        self.context.pixels.operations.clone()
    }

    pub(crate) fn pixel_storei(&mut self, pname: u32, param: i32) -> Outcome {
        Ok(self.context.model.store.set(self.context.profile, pname, param)?)
    }

    pub(crate) fn pixel_storef(&mut self, pname: u32, param: f32) -> Outcome {
        Ok(self.context.model.store.set_float(self.context.profile, pname, param)?)
    }

    pub(crate) fn pixel_transferi(&mut self, pname: u32, param: i32) -> Outcome {
        Ok(self.context.pixels.operations.transfer.set(self.context.profile, pname, param.into())?)
    }

    pub(crate) fn pixel_transferf(&mut self, pname: u32, param: f32) -> Outcome {
        Ok(self.context.pixels.operations.transfer.set(self.context.profile, pname, param.into())?)
    }

    pub(crate) fn pixel_mapfv(&mut self, map: u32, size: i32, values: Source) -> Outcome {
        self.set_map(map, size, MapType::Float, values)
    }

    pub(crate) fn pixel_mapuiv(&mut self, map: u32, size: i32, values: Source) -> Outcome {
        self.set_map(map, size, MapType::UnsignedInt, values)
    }

    pub(crate) fn pixel_mapusv(&mut self, map: u32, size: i32, values: Source) -> Outcome {
        self.set_map(map, size, MapType::UnsignedShort, values)
    }

    fn set_map(&mut self, map: u32, size: i32, ty: MapType, values: Source) -> Outcome {
        let map = Map::named(map)?;
        let Some(values) = self.unpack(&map.layout(size, ty)?, values)? else { return Ok(()) };
        Ok(Rc::make_mut(&mut self.context.pixels.operations.maps).set(map, size, ty, &values)?)
    }

    pub(crate) fn get_pixel_mapfv(&mut self, map: u32, values: Destination) -> Outcome {
        self.get_map(map, MapType::Float, values)
    }

    pub(crate) fn get_pixel_mapuiv(&mut self, map: u32, values: Destination) -> Outcome {
        self.get_map(map, MapType::UnsignedInt, values)
    }

    pub(crate) fn get_pixel_mapusv(&mut self, map: u32, values: Destination) -> Outcome {
        self.get_map(map, MapType::UnsignedShort, values)
    }

    fn get_map(&mut self, map: u32, ty: MapType, destination: Destination) -> Outcome {
        let (layout, entries) = self.context.pixels.operations.maps.get(Map::named(map)?, ty);
        self.check_destination(&layout, destination)?;
        // A map is no image, so its reply has no placement.
        let destination = if destination == Destination::Tight { Destination::Stored } else { destination };
        self.deliver(Image::whole(layout, false, &entries), destination)
    }

    /// The answer to glGet, if the pixel path has it.
    pub(crate) fn pixel_query(&mut self, pname: u32) -> Option<Vec<f64>> {
        let (profile, store, operations) =
            (self.context.profile, &self.context.model.store, &self.context.pixels.operations);
        let value = match (store.get(profile, pname), pname) {
            (Some(value), _) => value.into(),
            (_, gl::IMPLEMENTATION_COLOR_READ_FORMAT) => self.implementation_pair()?.format().to_gl().into(),
            (_, gl::IMPLEMENTATION_COLOR_READ_TYPE) => self.implementation_pair()?.ty().to_gl().into(),
            _ if !profile.has_fixed_function() => return None,
            _ => (operations.transfer.get(pname))
                .or_else(|| operations.maps.size(pname).map(|size| size as f64))
                .or_else(|| self.accumulation_query(pname))
                .or_else(|| self.index_mode_query(pname))?,
        };
        Some(vec![value])
    }

    /// Follows a glPushAttrib that the driver accepted.
    pub(crate) fn push_pixel_attrib(&mut self, mask: u32) {
        let state = &mut self.context.pixels;
        if mask & gl::PIXEL_MODE_BIT != 0 {
            state.pushed_transfers.push((state.operations.transfer, fragments::zoom(self.gl)));
        }
    }

    /// Follows a glPopAttrib, given the mask that was pushed.
    pub(crate) fn pop_pixel_attrib(&mut self, mask: u32) {
        let state = &mut self.context.pixels;
        if let Some((transfer, [x, y])) = state.pushed_transfers.pop_if(|_| mask & gl::PIXEL_MODE_BIT != 0) {
            state.operations.transfer = transfer;
            if self.gl.has(Quirk::PopAttribMissesZoom) {
                plain!(self.gl.pixel_zoom(x, y));
            }
        }
    }
}
