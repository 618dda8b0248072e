//! How long objects live, and how large their images are.

use std::sync::Arc;

use proptest::{prelude::*, test_runner::RngSeed};
use telegl_commands::{
    Space,
    arrays::{ArrayFormat, Slot},
    gl::*,
};
use telegl_state::*;

const FLOATS: Layout =
    Layout { format: ArrayFormat { size: 4, ty: FLOAT, stride: 0 }, normalized: false, integer: false };

/// Each live charge is a clone of the test's one.
type Charge = Arc<()>;

/// Two contexts that share objects.
#[derive(Default)]
struct Session {
    group: ShareGroup<Charge>,
    contexts: [Context<Charge>; 2],
    charge: Charge,
}

impl Session {
    fn charges(&self) -> usize {
        Arc::strong_count(&self.charge) - 1
    }

    fn texture(&mut self, name: u32, size: [u32; 2]) -> Option<Object<Texture<Charge>>> {
        self.group.textures.object(name).inspect(|texture| {
            *texture.lock().charge(Part::Image(0, 0)) = Some(self.charge.clone());
            texture.lock().specify(0, 0, Image { size, format: RGBA8 });
        })
    }

    fn buffer(&mut self, name: u32) -> Option<Object<Buffer<Charge>>> {
        self.group.buffers.object(name).inspect(|buffer| buffer.lock().charge = Some(self.charge.clone()))
    }

    fn attach(&mut self, context: usize, point: u32, name: u32, size: [u32; 2]) {
        let attachment = self.texture(name, size).map(|texture| Attachment::Texture { texture, face: 0, level: 0 });
        self.contexts[context].attach(FRAMEBUFFER, point, attachment);
    }

    fn delete(&mut self, context: usize, space: Space, name: u32) {
        self.contexts[context].delete(&mut self.group, space, name);
    }
}

#[test]
fn a_deleted_texture_lives_on_in_a_framebuffer_that_is_not_bound() {
    let mut it = Session::default();
    for framebuffer in [1, 2] {
        it.contexts[0].bind_framebuffer(FRAMEBUFFER, framebuffer);
        it.attach(0, COLOR_ATTACHMENT0, 7, [4, 2]);
    }
    it.delete(0, Space::Texture, 7);
    assert_eq!(it.contexts[0].framebuffer(FRAMEBUFFER).unwrap().image(COLOR_ATTACHMENT0), None);
    it.contexts[0].bind_framebuffer(READ_FRAMEBUFFER, 1);
    it.texture(7, [9, 9]);
    assert_eq!((it.contexts[0].framebuffer(READ_FRAMEBUFFER).unwrap().size(), it.charges()), ([4, 2], 2));
    it.delete(0, Space::Framebuffer, 1);
    assert_eq!(it.charges(), 1);
}

#[test]
fn a_deleted_buffer_lives_for_as_long_as_anything_refers_to_it() {
    type Step = fn(&mut Session);
    let ways: [(Step, Step); 5] = [
        (
            |it| {
                it.contexts[0].bind_vertex_array(1);
                it.contexts[0].point_array(Slot::Generic(3), FLOATS, 0, false);
                it.contexts[0].bind_vertex_array(0);
            },
            |it| it.delete(0, Space::VertexArray, 1),
        ),
        (
            |it| {
                it.contexts[0].bind_transform_feedback(1);
                it.contexts[0].bind_indexed_buffer(BufferTarget::TransformFeedback, 2, it.group.buffers.object(5));
                it.contexts[0].bind_transform_feedback(0);
            },
            |it| it.delete(0, Space::TransformFeedback, 1),
        ),
        (
            |it| it.group.textures.object(1).unwrap().lock().buffer = it.group.buffers.object(5),
            |it| it.delete(1, Space::Texture, 1),
        ),
        (
            |it| it.contexts[1].bind_buffer(BufferTarget::Uniform, it.group.buffers.object(5)),
            |it| it.contexts[1] = Context::default(),
        ),
        (
            |it| it.contexts[0].push_client_attrib(CLIENT_VERTEX_ARRAY_BIT),
            |it| {
                it.contexts[0].pop_client_attrib();
                it.contexts[0].bind_buffer(BufferTarget::Array, None);
            },
        ),
    ];
    for (way, (hold, release)) in ways.into_iter().enumerate() {
        let mut it = Session::default();
        let buffer = it.buffer(5);
        it.contexts[0].bind_buffer(BufferTarget::Array, buffer);
        hold(&mut it);
        it.delete(0, Space::Buffer, 5);
        assert_eq!(it.charges(), 1, "way {way}");
        release(&mut it);
        assert_eq!(it.charges(), 0, "way {way}");
    }
}

#[test]
fn a_watched_buffer_hands_over_its_name_and_charge_with_its_last_reference() {
    let mut it = Session::default();
    let buffer = it.buffer(5);
    it.contexts[1].bind_buffer(BufferTarget::PixelPack, buffer.clone());
    it.contexts[0].bind_indexed_buffer(BufferTarget::Uniform, 2, buffer);
    let (buffer, points) = it.contexts[0].delete_buffer(&mut it.group, 5).unwrap();
    assert_eq!(points, [BufferPoint::Indexed(BufferTarget::Uniform, 2), BufferPoint::Target(BufferTarget::Uniform)]);
    assert!(buffer.has_other_references());
    it.group.watch(&buffer);
    drop(buffer);
    assert!(it.group.take_unreferenced().is_empty());
    it.contexts[1] = Context::default();
    assert_eq!(it.charges(), 1);
    assert_eq!(Vec::from_iter(it.group.take_unreferenced().into_iter().map(|(name, _)| name)), [5]);
    assert_eq!(it.charges(), 0);
}

#[test]
fn a_framebuffer_has_the_size_that_its_images_have_in_common_now() {
    let mut it = Session::default();
    it.contexts[0].bind_framebuffer(FRAMEBUFFER, 1);
    it.attach(0, COLOR_ATTACHMENT0, 1, [8, 2]);
    it.attach(0, DEPTH_STENCIL_ATTACHMENT, 2, [4, 4]);
    let size = |it: &Session| it.contexts[0].framebuffer(FRAMEBUFFER).unwrap().size();
    assert_eq!(size(&it), [4, 2]);
    it.texture(1, [8, 3]);
    it.attach(0, DEPTH_ATTACHMENT, 0, [0, 0]);
    assert_eq!(size(&it), [4, 3], "the stencil is still attached");
}

#[test]
fn mipmaps_halve_down_to_one_texel_and_keep_their_size_when_the_base_changes() {
    let mut texture = Texture::<()>::default();
    let sizes = |texture: &Texture<()>| [1, 2, 3].map(|level| texture.image(2, level).size);
    texture.specify(2, 0, Image { size: [10, 3], format: RGBA8 });
    texture.derive_mipmaps(2, 0..=u8::MAX);
    texture.specify(2, 0, Image { size: [64, 64], format: RGBA8 });
    assert_eq!(sizes(&texture), [[5, 1], [2, 1], [1, 1]]);
    texture.derive_mipmaps(2, 0..=1);
    assert_eq!(sizes(&texture), [[32, 32], [2, 1], [1, 1]]);
    assert_eq!(TextureTarget::D1Array.layer_size([10, 6], 1), [8, 1]);
}

#[test]
fn popping_attributes_binds_the_saved_textures_on_the_saved_unit() {
    let mut it = Session::default();
    let (first, second, context) = (it.texture(1, [1, 1]), it.texture(2, [1, 1]), &mut it.contexts[0]);
    context.bind_texture(TextureTarget::D2, first);
    context.push_attrib(TEXTURE_BIT);
    context.bind_texture(TextureTarget::D2, second.clone());
    context.unit = 3;
    context.bind_texture(TextureTarget::D2, second);
    context.push_attrib(COLOR_BUFFER_BIT);
    context.pop_attrib(&mut it.group);
    assert_eq!(context.unit, 3);
    context.pop_attrib(&mut it.group);
    assert_eq!((context.unit, context.texture(TextureTarget::D2).name()), (0, 1));
    context.unit = 3;
    assert_eq!(context.texture(TextureTarget::D2).name(), 0);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    /// What can be reached is charged, and once every name and the other context have gone nothing is.
    #[test]
    fn storage_is_charged_exactly_while_it_can_be_reached(
        steps in prop::collection::vec((0..9_u8, 0..2_usize, 0..4_u32), 0..60),
    ) {
        let mut it = Session::default();
        for (step, context, name) in steps {
            match step {
                0 => it.contexts[context].bind_framebuffer(FRAMEBUFFER, name.max(1)),
                1 => it.contexts[context].bind_vertex_array(name),
                2 if it.contexts[context].framebuffer(FRAMEBUFFER).is_some() || context == 1 => {
                    it.attach(context, COLOR_ATTACHMENT0, name, [1, 1])
                }
                2 => {
                    it.contexts[context].bind_framebuffer(FRAMEBUFFER, 1);
                    it.attach(context, COLOR_ATTACHMENT0, name, [1, 1]);
                }
                3 => {
                    let texture = it.texture(name, [1, 1]);
                    it.contexts[context].bind_texture(TextureTarget::D2, texture);
                }
                4 => {
                    let buffer = it.buffer(name);
                    it.contexts[context].bind_buffer(BufferTarget::ElementArray, buffer);
                }
                5 => it.delete(context, Space::Texture, name),
                6 => it.delete(context, Space::Buffer, name),
                7 => it.delete(context, Space::Framebuffer, name),
                _ => it.delete(context, Space::VertexArray, name),
            }
            for context in &mut it.contexts {
                let texture = context.texture(TextureTarget::D2);
                prop_assert_eq!(texture.lock().charge(Part::Image(0, 0)).is_some(), texture.name() != 0);
                prop_assert!(context.buffer(BufferTarget::ElementArray).is_none_or(|it| it.lock().charge.is_some()));
            }
        }
        for space in [Space::Framebuffer, Space::VertexArray, Space::Texture, Space::Buffer] {
            (1..4).for_each(|name| it.delete(0, space, name));
        }
        it.contexts[0].bind_texture(TextureTarget::D2, None);
        it.contexts[0].bind_buffer(BufferTarget::ElementArray, None);
        it.contexts[1] = Context::default();
        prop_assert_eq!(it.charges(), 0);
    }
}
