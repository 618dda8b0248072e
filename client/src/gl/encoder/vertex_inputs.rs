//! Which vertex arrays a draw reads. One that is enabled but not read may point to too little memory, or to none.

use telegl_commands::{arrays::Slot, gl::*};
use telegl_pixels::Profile;
use telegl_state::rules;

use super::Encoder;

/// The capabilities that decide what a draw reads, as bits. Each texture target has a bit for each unit.
mod capability {
    use super::*;

    const TEXTURE_TARGETS: [u32; 5] = [TEXTURE_1D, TEXTURE_2D, TEXTURE_3D, TEXTURE_CUBE_MAP, TEXTURE_RECTANGLE];
    pub const LIGHTS: u64 = 1 << 40;
    pub const FOGS: u64 = 1 << 41;
    pub const SUMS_COLORS: u64 = 1 << 42;
    pub const RESTARTS: u64 = 1 << 43;
    /// Of any coordinate of any unit, so it is never cleared.
    pub const GENERATES_COORDINATES: u64 = 1 << 44;

    /// The bits of `cap` while `unit` is active; with `None`, those of every unit.
    #[inline]
    pub fn bits(cap: u32, unit: Option<usize>) -> u64 {
        match cap {
            LIGHTING => LIGHTS,
            FOG => FOGS,
            COLOR_SUM => SUMS_COLORS,
            PRIMITIVE_RESTART | PRIMITIVE_RESTART_NV => RESTARTS,
            TEXTURE_GEN_S..=TEXTURE_GEN_Q => GENERATES_COORDINATES,
            _ => {
                let units = unit.map_or(0xFF, |unit| 1 << unit & 0xFF);
                TEXTURE_TARGETS.iter().position(|it| *it == cap).map_or(0, |target| units << (8 * target))
            }
        }
    }

    /// A bit for each unit that has a texture target among `bits`.
    pub fn textured_units(bits: u64) -> u64 {
        (0..TEXTURE_TARGETS.len()).fold(0, |units, target| units | bits >> (8 * target) & 0xFF)
    }
}

/// The bits of [`capability`].
#[derive(Default)]
pub(super) struct Capabilities {
    /// Those that may be enabled now.
    current: u64,
    /// Those that glPopAttrib may enable.
    ever: u64,
}

impl Capabilities {
    pub fn enable(&mut self, bits: u64) {
        self.current |= bits;
        self.ever |= bits;
    }

    pub fn may_restart(&self) -> bool {
        self.current & capability::RESTARTS != 0
    }
}

impl Encoder<'_> {
    #[inline]
    pub(super) fn note_capability(&mut self, cap: u32, enabled: bool) {
        let unit = self.state.textures.unit.filter(|_| !self.state.is_compiling);
        let bits = capability::bits(cap, unit);
        if enabled {
            self.note_enabled(bits);
        } else if bits.is_power_of_two() && self.runs_now() {
            self.state.capabilities.current &= !bits | capability::GENERATES_COORDINATES;
        }
    }

    pub(super) fn note_indexed_enable(&mut self, cap: u32) {
        self.note_enabled(capability::bits(cap, None));
    }

    #[inline]
    fn note_enabled(&mut self, bits: u64) {
        self.state.capabilities.enable(bits);
        self.group.list_effects.capabilities |= if self.state.is_compiling { bits } else { 0 };
    }

    pub(super) fn note_pop_attrib(&mut self) {
        self.group.list_effects.pops_attributes |= self.state.is_compiling;
        self.state.capabilities.current = self.state.capabilities.ever;
        self.forget_texture_bindings();
    }

    /// A bit for each array that a draw may read.
    pub(super) fn arrays_read(&mut self) -> u64 {
        // A display list keeps every array, for whichever state it is called in.
        if self.state.is_compiling {
            return !0;
        }
        let conventional = !0 << Slot::GENERICS & !Slot::EdgeFlag.bit() & !Slot::Index.bit();
        let is_es = self.state.profile == Profile::Es;
        let mut read = match self.current_program() {
            None => return 0,
            Some(0) if is_es => return 0,
            Some(0) if self.state.render_mode == RENDER => self.fixed_function_arrays(),
            Some(0) => conventional,
            Some(program) => match self.interface(program) {
                Some(interface) => interface.arrays.unwrap_or(if is_es { 0 } else { conventional }),
                None => !0,
            },
        };
        // Attribute 0 and the vertex array are both the position, and the former takes precedence.
        let position = Slot::Generic(0).bit() | Slot::Vertex.bit();
        if read & position != 0 {
            let positions = if self.state.has_attribute_0 { self.state.model.vertex_array().enabled() } else { 0 };
            read = read & !position | Slot::Generic(0).bit() | rules::position(positions).bit();
        }
        read |= if self.group.may_use_edge_flags { Slot::EdgeFlag.bit() } else { 0 };
        read | if self.state.profile == Profile::Classic { Slot::Index.bit() } else { 0 }
    }

    fn fixed_function_arrays(&self) -> u64 {
        use capability::*;
        let enabled = self.state.capabilities.current;
        let optional = [
            (Slot::Normal, LIGHTS | GENERATES_COORDINATES),
            (Slot::SecondaryColor, LIGHTS | SUMS_COLORS),
            (Slot::FogCoord, FOGS),
        ];
        let always = Slot::Vertex.bit() | Slot::Color.bit() | textured_units(enabled) << Slot::TexCoord(0).code();
        optional.into_iter().filter(|(_, users)| enabled & users != 0).fold(always, |read, (slot, _)| read | slot.bit())
    }
}
