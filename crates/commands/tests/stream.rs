//! The wire encoding and its size rules.

use proptest::{
    collection::vec,
    prelude::*,
    test_runner::{Config, RngSeed},
};
use telegl_commands::{Assembler, Body, Commands, Malformed, NamePool, Op, Source, decode, encode, gl};

/// The commands that an assembler finds in `stream` when that arrives in pieces of these sizes, over and over.
fn assemble(mut stream: &[u8], sizes: &[usize], limit: u64) -> Vec<(Op, Option<Vec<u8>>)> {
    let (mut assembler, mut found) = (Assembler::new(limit), Vec::new());
    for &size in sizes.iter().cycle() {
        let Some(mut piece) = stream.split_off(..size.min(stream.len())).filter(|piece| !piece.is_empty()) else {
            break;
        };
        while let Some((header, body)) = assembler.next(&mut piece).unwrap() {
            found.push((header.op, if let Body::Whole(body) = body { Some(body.to_vec()) } else { None }));
        }
    }
    found
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 128, ..Config::default() })]

    #[test]
    fn commands_do_not_depend_on_where_the_stream_is_cut(
        lengths in vec(prop_oneof![0..40usize, 65_500..65_560usize], 1..6),
        sizes in vec(prop_oneof![1..16usize, 30_000..70_000usize], 1..5),
        limit in prop_oneof![Just(u64::MAX), Just(50)],
    ) {
        let mut stream = Vec::new();
        for length in lengths {
            encode::buffer_sub_data(&mut stream, gl::ARRAY_BUFFER, 0, length as i64, Source::Tight(&vec![7; length]));
            encode::flush(&mut stream);
        }
        let within = |body: &[u8]| (body.len() as u64 <= limit).then(|| body.to_vec());
        let expected: Vec<_> = Commands(&stream).map(|(op, body)| (op, within(body))).collect();
        prop_assert_eq!(assemble(&stream, &sizes, limit), expected);
    }

    #[test]
    fn a_body_that_is_well_formed_is_not_so_with_a_word_more(body in vec(prop_oneof![Just(0u8), Just(1), any::<u8>()], 0..40)) {
        let longer = [&body[..], &[0; 4]].concat();
        for op in Op::all().filter(|op| op.check(&body).is_ok()) {
            prop_assert_eq!(op.check(&longer), Err(Malformed::Long));
        }
    }
}

#[test]
fn an_array_must_be_as_long_as_the_other_arguments_say() {
    let decoded = |count, values: &[f32]| {
        let mut stream = Vec::new();
        encode::uniform_matrix_2fv(&mut stream, 0, count, 0, values);
        decode::uniform_matrix_2fv(&stream[4..]).map(|arguments| arguments.3.len())
    };
    assert_eq!([decoded(2, &[0.0; 8]), decoded(-1, &[])], [Ok(8), Ok(0)]);
    assert_eq!(
        decoded(i32::MAX, &[0.0; 4]),
        Err(Malformed::Count { name: "value", given: 4, needed: 4 * i32::MAX as u64 })
    );
}

#[test]
fn released_opcodes_keep_their_numbers() {
    let names = Op::all().take(771).flat_map(|op| op.name().bytes());
    let digest =
        names.fold(0xCBF2_9CE4_8422_2325, |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3));
    assert_eq!(digest, 0xE61A_BB27_F064_0DA4, "opcodes.txt may only grow at its end");
}

#[test]
fn a_freed_name_is_not_picked_again_while_fresh_ones_last() {
    let mut pool = NamePool::default();
    pool.insert(3, 1);
    assert_eq!([pool.allocate(1), pool.allocate(2), pool.allocate(0)], [1, 4, 0]);
    pool.remove(1, 1);
    assert_eq!(pool.allocate(1), 6);
    pool.insert(7, u32::MAX);
    assert_eq!([pool.allocate(2), pool.allocate(1)], [1, 0]);
}
