//! How much a query may write where none of its arguments says: for textures, evaluators and pixel maps.
//!
//! A C caller sizes its memory by what it has given to GL, or by what GL has reported to it. The server is not trusted
//! to keep to either, so the client records both.

use rustc_hash::FxHashMap;
use telegl_commands::{counts::evaluator_components, gl::*};

use super::{Encoder, extent::Extent};

/// More mipmap levels than any texture has.
const LEVELS: i32 = 20;

/// What an image belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    Texture(u32),
    /// A context, by its handle. It owns its default textures, its evaluators and its pixel maps.
    Context(u32),
    /// Any of the above: the binding was not known, or the command is in a display list.
    Unknown,
}

/// A target and a level.
type Image = (u32, i32);

/// The sizes that the caller has given to an image.
#[derive(Clone, Copy, Default)]
struct Given {
    latest: Extent,
    /// The image may still be this large, if the latest command failed.
    largest: Extent,
    /// The [`Encoder::error_epoch`] of the latest command.
    epoch: (u32, u64),
}

/// The sizes that the server has reported for an image.
#[derive(Clone, Copy, Default)]
struct Reported {
    sides: [Option<i32>; 3],
    compressed_size: Option<i32>,
}

#[derive(Default)]
pub(super) struct Sizes {
    given: FxHashMap<Owner, FxHashMap<Image, Given>>,
    /// The largest that each image has been, in any owner.
    largest: FxHashMap<Image, Extent>,
    /// Since the last command that may have resized an image.
    reported: FxHashMap<(Owner, Image), Reported>,
    generates_mipmaps: bool,
    /// It bounds a texture that is given a renderbuffer's storage, through an `EGLImage`.
    pub largest_renderbuffer: Extent,
}

impl Sizes {
    pub fn remove(&mut self, owner: Owner) {
        self.given.remove(&owner);
    }

    pub fn forget_reports(&mut self) {
        self.reported.clear();
    }

    fn given(&self, owner: Owner, image: Image) -> Option<&Given> {
        self.given.get(&owner)?.get(&image)
    }

    /// The largest that the commands so far can have made an image.
    pub fn bound(&self, owner: Owner, (target, level): Image) -> Extent {
        let defined = |image| match owner {
            Owner::Unknown => self.largest.get(&image).copied(),
            _ => [owner, Owner::Unknown]
                .iter()
                .filter_map(|&it| Some(self.given(it, image)?.largest))
                .reduce(Extent::max),
        };
        let bases = 0..if self.generates_mipmaps && level < LEVELS { level } else { 0 };
        let generated = bases.filter_map(|base| Some(defined((target, base))?.minified(target, level - base)));
        generated.chain(defined((target, level))).fold(Extent::default(), Extent::max)
    }

    fn reported(&self, owner: Owner, image: Image) -> Reported {
        self.reported.get(&(owner, image)).copied().unwrap_or_default()
    }
}

impl Encoder<'_> {
    fn note_image(&mut self, owner: Owner, image: Image, extent: Extent) {
        if !extent.is_plausible() || !(0..LEVELS).contains(&image.1) {
            return;
        }
        self.group.list_effects.sizes |= self.state.is_compiling;
        let (owner, epoch) = (if self.state.is_compiling { Owner::Unknown } else { owner }, self.error_epoch());
        let sizes = &mut self.group.sizes;
        let given = sizes.given.entry(owner).or_default().entry(image).or_default();
        *given = Given { latest: extent, largest: given.largest.max(extent), epoch };
        let largest = sizes.largest.entry(image).or_default();
        *largest = largest.max(extent);
        sizes.forget_reports();
    }

    pub(super) fn note_texture_image(&mut self, target: u32, level: i32, extent: Extent) {
        if let Some(owner) = self.texture_at(target) {
            self.note_image(owner, (target, level), extent);
        }
    }

    pub(super) fn note_texture_storage(&mut self, target: u32, levels: i32, extent: Extent) {
        let faces = match target {
            _ if !extent.is_plausible() => return,
            TEXTURE_CUBE_MAP => TEXTURE_CUBE_MAP_POSITIVE_X..=TEXTURE_CUBE_MAP_NEGATIVE_Z,
            _ => target..=target,
        };
        for face in faces {
            for level in 0..levels.min(LEVELS) {
                self.note_texture_image(face, level, extent.minified(face, level));
            }
        }
    }

    pub(super) fn note_renderbuffer(&mut self, extent: Extent) {
        if extent.is_plausible() {
            self.group.sizes.largest_renderbuffer = self.group.sizes.largest_renderbuffer.max(extent);
        }
    }

    pub(super) fn note_mipmap_generation(&mut self) {
        self.group.sizes.generates_mipmaps = true;
        self.group.sizes.forget_reports();
    }

    /// Notes the orders of an evaluator, or the size of a pixel map.
    pub(super) fn note_map(&mut self, target: u32, sides: [i32; 2]) {
        self.note_image(Owner::Context(self.state.handle), (target, 0), Extent::map(sides));
    }

    /// Notes an answer of glGetTexLevelParameter.
    pub(in crate::gl) fn note_level_parameter(&mut self, target: u32, level: i32, pname: u32, value: i32) {
        let Some(owner) = self.texture_at(target).filter(|owner| *owner != Owner::Unknown) else { return };
        let reported = self.group.sizes.reported.entry((owner, (target, level))).or_default();
        match pname {
            TEXTURE_WIDTH => reported.sides[0] = Some(value),
            TEXTURE_HEIGHT => reported.sides[1] = Some(value),
            TEXTURE_DEPTH => reported.sides[2] = Some(value),
            TEXTURE_COMPRESSED_IMAGE_SIZE => reported.compressed_size = Some(value),
            _ => {}
        }
    }

    /// Notes an answer that gives the orders of an evaluator, or the size of a pixel map.
    pub(in crate::gl) fn note_reported_map(&mut self, target: u32, mut sides: impl Iterator<Item = i32>) {
        let reported = Reported { sides: [sides.next(), sides.next(), None], compressed_size: None };
        self.group.sizes.reported.insert((Owner::Context(self.state.handle), (target, 0)), reported);
    }

    /// The largest that the caller can expect an image to be. The first time after it has shrunk, this may wait to hear
    /// whether that failed.
    fn expected_extent(&mut self, owner: Owner, image: Image) -> Extent {
        let is_exact = owner != Owner::Unknown && !self.group.sizes.generates_mipmaps;
        if let Some(&given) = self.group.sizes.given(owner, image).filter(|it| is_exact && it.latest != it.largest)
            && given.epoch == self.error_epoch()
            && self.pending_error().is_none()
        {
            self.group.sizes.given.entry(owner).or_default().insert(image, Given { largest: given.latest, ..given });
        }
        let mut extent = self.group.sizes.bound(owner, image);
        for (side, reported) in extent.sides.iter_mut().zip(self.group.sizes.reported(owner, image).sides) {
            *side = reported.map_or(*side, |reported| reported.clamp(0, *side));
        }
        extent
    }

    /// The bytes that glGetTexImage may write.
    pub(super) fn texture_capacity(&mut self, target: u32, level: i32, format: u32, ty: u32) -> usize {
        let Some(owner) = self.texture_at(target) else { return 0 };
        let shape = self.expected_extent(owner, (target, level)).shape(target, format, ty);
        shape.layout(self.state.profile, &self.state.model.store.pack).map_or(0, |layout| layout.span())
    }

    /// The bytes that glGetCompressedTexImage may write.
    pub(super) fn compressed_capacity(&mut self, target: u32, level: i32) -> usize {
        let Some(owner) = self.texture_at(target) else { return 0 };
        let size = self.expected_extent(owner, (target, level)).compressed_size();
        let reported = self.group.sizes.reported(owner, (target, level)).compressed_size;
        reported.map_or(size, |reported| size.min(reported.max(0) as usize))
    }

    /// The entries of a pixel map, or the control points of an evaluator. Each starts with one.
    pub(super) fn map_capacity(&mut self, target: u32) -> usize {
        let sides = self.expected_extent(Owner::Context(self.state.handle), (target, 0)).sides;
        sides.into_iter().map(|side| side.max(1) as usize).fold(1, usize::saturating_mul)
    }

    /// The values that glGetMap may write.
    pub(in crate::gl) fn evaluator_capacity(&mut self, target: u32, query: u32) -> usize {
        let axes = if target < MAP2_COLOR_4 { 1 } else { 2 };
        match query {
            ORDER => axes,
            DOMAIN => 2 * axes,
            _ => evaluator_components(target).unwrap_or(0).saturating_mul(self.map_capacity(target)),
        }
    }
}
