//! A client's command stream: cutting it into commands, decoding each, and the rules that size their memory.

#![no_main]

use libfuzzer_sys::{
    arbitrary::{Result, Unstructured},
    fuzz_target,
};
use telegl_commands::{
    Assembler, Body, Header, Malformed, Op, Shape,
    arrays::{ArrayFormat, Slot, interleaved},
    counts,
};
use telegl_pixels::{Packing, Profile};

const LIMIT: u64 = 512;

/// A command, with its body unless that is past the limit.
type Assembled = (Header, Option<Vec<u8>>);

fuzz_target!(|input: &[u8]| {
    let Some((&[mode, low, high], rest)) = input.split_first_chunk() else { return };
    match mode % 3 {
        0 => assert_eq!(assemble(rest, usize::from(low) + 1), assemble(rest, usize::MAX), "the cuts matter"),
        1 => check(u16::from_le_bytes([low, high]), rest),
        _ => sizes(&mut Unstructured::new(rest)).unwrap_or(()),
    }
});

/// The commands of a stream that arrives in pieces of `step` bytes, up to its first fault.
fn assemble(stream: &[u8], step: usize) -> Vec<Result<Assembled, Malformed>> {
    let (mut assembler, mut commands) = (Assembler::new(LIMIT), Vec::new());
    for mut piece in stream.chunks(step) {
        while let Some(command) = assembler.next(&mut piece).transpose() {
            commands.push(command.and_then(|(header, body)| {
                assert_eq!(body == Body::PastLimit, header.body_size > LIMIT);
                let Body::Whole(body) = body else { return Ok((header, None)) };
                assert_eq!(body.len() as u64, header.body_size);
                header.op.check(body).map(|()| (header, Some(body.to_vec())))
            }));
            if commands.last().is_some_and(Result::is_err) {
                return commands;
            }
        }
    }
    commands
}

/// A body has one reading: no part of a valid one, and nothing longer, is valid too.
fn check(code: u16, body: &[u8]) {
    let op = Op::from_code(code % Op::all().len() as u16).expect("opcodes have no gaps");
    if op.check(body).is_ok() {
        assert!(op.check(&[body, &[0; 4]].concat()).is_err(), "{op:?} takes more");
        assert!(body.split_last().is_none_or(|(_, shorter)| op.check(shorter).is_err()), "{op:?} takes less");
    }
}

fn sizes(input: &mut Unstructured) -> Result<()> {
    let ([a, b], [width, height, depth, stride]) = input.arbitrary::<([u16; 2], [i32; 4])>()?;
    let (a, b) = (u32::from(a), u32::from(b));
    assert!(counts::parameter_count(a).max(counts::query_count(a)) <= counts::MOST);
    if let Some(span) = counts::evaluator_span(a, &[(stride, width), (depth, height)]) {
        assert!(span >= counts::evaluator_components(a).unwrap() * width.max(height) as usize);
    }
    for shape in [Shape::volume(width, height, depth, a, b), Shape::bitmap(width, height), Shape::values(width, height)]
    {
        if let Ok(layout) = shape.layout(Profile::Compatibility, &Packing::default()) {
            assert!(layout.span() >= layout.tight_size() && layout.span() <= isize::MAX as usize);
        }
    }
    let (format, (first, last)) = (ArrayFormat { size: width, ty: a, stride }, input.arbitrary()?);
    let (offset, length) = format.span(first, last);
    assert!(offset.checked_add(length).is_some() && length >= format.element_size() as u64);
    assert!(Slot::from_code(b).is_none_or(|slot| slot.code() == b));
    for (format, offset) in interleaved(a, 0, 0).into_iter().flatten().filter_map(|(_, array)| array) {
        assert!(offset + format.element_size() <= format.stride as usize);
    }
    Ok(())
}
