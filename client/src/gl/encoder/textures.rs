//! Which textures are bound, as far as the client can tell without asking.

use telegl_commands::{Space, gl::*};
use telegl_state::{ImageTarget, TextureTarget, rules};

use super::{Encoder, sizes::Owner};

/// The texture units that every implementation has.
const UNITS: usize = 32;

/// `None` stands for a value that is not known.
pub(super) struct TextureBindings {
    /// The active unit, from 0.
    pub unit: Option<usize>,
    /// A bit for each unit whose row of `bound` is valid, so that forgetting them all is cheap.
    known_units: u32,
    bound: [[Option<u32>; TextureTarget::COUNT]; UNITS],
}

impl TextureBindings {
    fn get(&self, index: usize) -> Option<u32> {
        self.bound[self.unit.filter(|unit| self.known_units >> unit & 1 != 0)?][index]
    }

    #[inline]
    fn set(&mut self, index: usize, texture: Option<u32>) {
        let Some(unit) = self.unit else { return self.known_units = 0 };
        if self.known_units >> unit & 1 == 0 {
            self.known_units |= 1 << unit;
            self.bound[unit] = [None; TextureTarget::COUNT];
        }
        self.bound[unit][index] = texture;
    }
}

impl Default for TextureBindings {
    fn default() -> Self {
        Self { unit: Some(0), known_units: !0, bound: [[Some(0); TextureTarget::COUNT]; UNITS] }
    }
}

fn target_index(target: u32) -> Option<usize> {
    TextureTarget::from_gl(target).map(|target| target as usize)
}

impl Encoder<'_> {
    #[inline]
    pub(super) fn note_active_texture(&mut self, texture: u32) {
        let unit = texture.wrapping_sub(TEXTURE0) as usize;
        self.group.switches_texture_units |= unit != 0;
        self.group.list_effects.textures |= self.state.is_compiling;
        self.state.textures.unit = (unit < UNITS && self.runs_now()).then_some(unit);
    }

    #[inline]
    pub(super) fn note_texture_binding(&mut self, target: u32, texture: u32) {
        self.group.list_effects.textures |= self.state.is_compiling;
        let is_valid = texture == 0 || self.fix_texture_target(texture, target);
        let Some(index) = target_index(target) else { return };
        let binding = (is_valid && self.runs_now()).then_some(texture);
        self.state.textures.set(index, binding);
    }

    /// A texture keeps the target that it is first bound to. This tells whether `target` is sure to be that one.
    fn fix_texture_target(&mut self, texture: u32, target: u32) -> bool {
        if let Some(first) = self.group.texture_targets.get(&texture) {
            return *first == target;
        }
        let exists = rules::binding_creates_objects(self.state.profile) || self.pool(Space::Texture).contains(texture);
        if exists {
            self.group.texture_targets.insert(texture, target);
        }
        exists
    }

    pub(super) fn note_deleted_textures(&mut self, textures: &[u32]) {
        if self.state.may_be_inside_begin_end {
            return self.forget_texture_bindings();
        }
        for &texture in textures {
            let Some(target) = self.group.texture_targets.remove(&texture) else { continue };
            self.group.sizes.remove(Owner::Texture(texture));
            let Some(index) = target_index(target) else { continue };
            for unit in self.state.textures.bound.iter_mut().filter(|unit| unit[index] == Some(texture)) {
                unit[index] = Some(0);
            }
        }
    }

    pub(super) fn forget_texture_bindings(&mut self) {
        let (textures, switches) = (&mut self.state.textures, self.group.switches_texture_units);
        textures.unit = textures.unit.filter(|_| !switches);
        textures.known_units = 0;
    }

    /// The texture that a command with this image target works on. `None` if the target is a proxy, or none.
    pub(super) fn texture_at(&self, target: u32) -> Option<Owner> {
        let index = ImageTarget::from_gl(target)?.target as usize;
        Some(match self.state.textures.get(index) {
            Some(0) => Owner::Context(self.state.handle),
            // Another context may have deleted the name.
            Some(texture) if self.group.texture_targets.contains_key(&texture) => Owner::Texture(texture),
            _ => Owner::Unknown,
        })
    }

    /// Whether GL refuses an image of these sides, and so reads none of it.
    pub(super) fn exceeds_texture_size(&mut self, sides: [i32; 3]) -> bool {
        const GUARANTEED: i32 = 1024;
        const BORDERS: i32 = 2;
        let longest = sides.into_iter().fold(0, i32::max) - BORDERS;
        longest > GUARANTEED && self.integer(MAX_TEXTURE_SIZE).is_some_and(|limit| longest > limit)
    }
}
