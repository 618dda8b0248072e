//! Vertex arrays, and the client attribute stack.

use proptest::{prelude::*, test_runner::RngSeed};
use telegl_commands::{
    Space,
    arrays::{ArrayFormat, Slot},
    gl::*,
};
use telegl_pixels::Profile;
use telegl_state::*;

const SLOTS: [Slot; 4] = [Slot::Generic(0), Slot::Generic(31), Slot::TexCoord(7), Slot::Vertex];

fn point(context: &mut Context<()>, slot: Slot, pointer: u64) {
    let is_address = context.buffer(BufferTarget::Array).is_none();
    context.point_array(slot, Layout::fixed(slot, ArrayFormat { size: 2, ty: SHORT, stride: 8 }), pointer, is_address);
}

#[test]
fn the_offset_of_an_array_whose_buffer_is_deleted_is_no_address() {
    let (mut group, mut context) = (ShareGroup::default(), Context::default());
    context.bind_buffer(BufferTarget::Array, group.buffers.object(1));
    point(&mut context, Slot::Normal, 4096);
    context.vertex_array_mut().enable(Slot::Normal, true);
    assert_eq!(context.vertex_array().unbuffered(), 0);
    context.delete(&mut group, Space::Buffer, 1);
    let arrays = context.vertex_array();
    assert_eq!((arrays.unbuffered(), arrays.in_client_memory()), (Slot::Normal.bit(), 0));
    assert_eq!(arrays.array(Slot::Normal).pointer, 4096);
}

#[test]
fn only_the_default_object_outside_the_core_profile_has_client_arrays() {
    let (mut group, mut context) = (ShareGroup::<()>::default(), Context::default());
    assert!(context.allows_client_arrays(Profile::Es) && !context.allows_client_arrays(Profile::Core));
    context.bind_vertex_array(3);
    assert!(!context.allows_client_arrays(Profile::Compatibility));
    context.delete(&mut group, Space::VertexArray, 3);
    assert!(context.allows_client_arrays(Profile::Compatibility));
}

#[test]
fn interleaving_points_its_arrays_and_disables_the_other_conventional_ones() {
    let mut context = Context::<()>::default();
    context.client_unit = 2;
    for slot in [Slot::FogCoord, Slot::Normal, Slot::TexCoord(0), Slot::Generic(1)] {
        context.vertex_array_mut().enable(slot, true);
    }
    assert_eq!(context.interleave_arrays(RGBA, 0, 1000, true), None);
    context.interleave_arrays(T2F_C4UB_V3F, 0, 1000, true).unwrap();
    let arrays = slots_in(context.vertex_array().enabled()).map(|slot| context.vertex_array().array(slot));
    let expected = [
        (Slot::Generic(1), 0, 0),
        (Slot::TexCoord(0), 0, 0),
        (Slot::TexCoord(2), 1000, 24),
        (Slot::Color, 1008, 24),
        (Slot::Vertex, 1012, 24),
    ];
    assert_eq!(Vec::from_iter(arrays.map(|it| (it.slot, it.pointer, it.layout.format.stride))), expected);
}

#[test]
fn popping_does_not_restore_a_deleted_vertex_array_object_into_a_new_one_of_its_name() {
    let (mut group, mut context) = (ShareGroup::<()>::default(), Context::default());
    context.bind_vertex_array(1);
    context.vertex_array_mut().enable(Slot::Vertex, true);
    context.push_client_attrib(CLIENT_ALL_ATTRIB_BITS);
    context.store.set(Profile::Compatibility, PACK_ALIGNMENT, 1).unwrap();
    context.delete(&mut group, Space::VertexArray, 1);
    context.bind_vertex_array(1);
    assert_eq!(context.pop_client_attrib(), Some(Restored::AllButDeletedVertexArray(1)));
    assert_eq!(context.vertex_array().enabled(), 0);
    assert_eq!(context.store.get(Profile::Compatibility, PACK_ALIGNMENT), Some(4));
    assert_eq!(context.pop_client_attrib(), None);
}

/// All that queries can tell of the bound vertex array state.
fn observe(context: &Context<()>) -> impl PartialEq + std::fmt::Debug + use<> {
    let arrays = SLOTS.map(|slot| context.vertex_array().array(slot));
    (
        (context.vertex_array_name(), context.vertex_array().enabled(), context.client_unit),
        [BufferTarget::Array, BufferTarget::ElementArray].map(|target| context.buffer_name(target)),
        arrays.map(|array| (array.buffer().map(Object::name), array.layout, array.pointer, array.divisor)),
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn the_sets_agree_with_the_arrays_and_a_pop_undoes_all_since_its_push(
        steps in prop::collection::vec((0..10_u8, 0..4_u32), 0..80),
    ) {
        let (mut group, mut context, mut pushed) = (ShareGroup::default(), Context::default(), Vec::new());
        for (step, number) in steps {
            let slot = SLOTS[number as usize];
            match step {
                0 => context.bind_vertex_array(number),
                1 => context.bind_buffer(BufferTarget::Array, group.buffers.object(number)),
                2 => context.bind_buffer(BufferTarget::ElementArray, group.buffers.object(number)),
                3 => point(&mut context, slot, 64 + u64::from(number)),
                4 => context.vertex_array_mut().enable(slot, true),
                5 => context.vertex_array_mut().set_divisor(slot, number),
                6 => context.client_unit = number as u8,
                7 => context.delete(&mut group, Space::Buffer, number),
                8 => {
                    pushed.push(observe(&context));
                    context.push_client_attrib(CLIENT_VERTEX_ARRAY_BIT);
                }
                _ => prop_assert_eq!(context.pop_client_attrib().map(|_| observe(&context)), pushed.pop()),
            }
            let arrays = context.vertex_array();
            for slot in SLOTS {
                let (array, has) = (arrays.array(slot), |set: u64| set & slot.bit() != 0);
                prop_assert_eq!(has(arrays.unbuffered()), has(arrays.enabled()) && array.buffer().is_none());
                prop_assert_eq!(has(arrays.in_client_memory()), matches!(array.storage, Storage::Client));
            }
        }
    }
}
