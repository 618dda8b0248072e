//! A server that sends too much cannot make a C entry point write past its caller's memory.

use std::{ffi::c_void, mem::transmute, ptr::null};

use telegl_client::gl::{entry, *};
use telegl_commands::{Op, encode, reply::put_part};

use super::{mock::Mock, options};

const UNTOUCHED: u8 = 0x55;
const LONG: &[u8] = &[1; 4096];

/// Calls an entry point whose arguments are all numbers or pointers.
macro_rules! call {
    ($name:expr $(, $argument:expr => $ty:ty)* $(; $result:ty)?) => {{
        let address = entry::address($name).unwrap();
        // SAFETY: the types are the function's, and every pointer has more memory behind it than the mock sends.
        unsafe { transmute::<*const c_void, extern "system" fn($($ty),*) $(-> $result)?>(address)($($argument),*) }
    }};
}

fn start() -> (Mock, Gl) {
    let mock = Mock::start(Default::default());
    let gl = mock.client().create_gl(&options()).unwrap();
    entry::make_current(Some(&gl));
    (mock, gl)
}

/// Ends the session while the mock still answers.
fn finish(gl: Gl) {
    entry::make_current(None);
    assert!(gl.session().lost().is_none());
}

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// The offset after the last byte that `query` writes.
fn written(query: impl FnOnce(*mut u8)) -> usize {
    let mut memory = vec![UNTOUCHED; 1 << 16];
    query(memory.as_mut_ptr());
    memory.iter().rposition(|&byte| byte != UNTOUCHED).map_or(0, |last| last + 1)
}

/// The same for a query of two numbers, which the mock answers with `reply`.
fn written_by(mock: &Mock, op: Op, [a, b]: [u32; 2], reply: &[u8]) -> usize {
    mock.answer(op, &[reply]);
    written(|out| call!(op.name(), a => u32, b => u32, out => *mut u8))
}

/// A reply with a square RGBA image.
fn image(side: u32) -> Vec<u8> {
    [words(&[side, side, 0, 0, 0, side, side]), vec![1; (4 * side * side) as usize]].concat()
}

fn define(gl: &Gl, format: u32, side: i32) {
    gl.tex_image_2d(TEXTURE_2D, 0, format as i32, side, side, 0, RGBA, UNSIGNED_BYTE, PixelUnpackData::Slice(None));
}

fn get_tex_image(mock: &Mock, level: i32, side: u32) -> usize {
    mock.answer(Op::GetTexImage, &[&image(side)]);
    written(
        |out| call!("glGetTexImage", TEXTURE_2D => u32, level => i32, RGBA => u32, UNSIGNED_BYTE => u32, out => *mut u8),
    )
}

#[test]
fn a_texture_image_is_no_larger_than_the_caller_made_it() {
    let (mock, gl) = start();
    let [small, large] = [4, 16].map(|side| {
        let texture = gl.create_texture().ok();
        gl.bind_texture(TEXTURE_2D, texture);
        define(&gl, RGBA8, side);
        texture
    });
    gl.bind_texture(TEXTURE_2D, small);
    assert_eq!((get_tex_image(&mock, 0, 4), gl.get_error()), (64, NO_ERROR));
    assert_eq!((get_tex_image(&mock, 0, 5), gl.get_error()), (0, INVALID_OPERATION));
    gl.bind_texture(TEXTURE_2D, large);
    assert_eq!([get_tex_image(&mock, 0, 16), get_tex_image(&mock, 1, 1)], [1024, 0]);
    assert_eq!(gl.get_error(), INVALID_OPERATION);
    define(&gl, RGBA8, 8);
    assert_eq!([get_tex_image(&mock, 0, 16), get_tex_image(&mock, 0, 8)], [0, 256]);
    gl.generate_mipmap(TEXTURE_2D);
    assert_eq!([get_tex_image(&mock, 1, 5), get_tex_image(&mock, 1, 4)], [0, 64]);
    finish(gl);
}

#[test]
fn a_texture_image_is_no_larger_than_the_caller_was_told() {
    let (mock, gl) = start();
    let tell = |pname, value| {
        mock.answer(Op::GetTexLevelParameteriv, &[&words(&[value])]);
        written(|out| call!("glGetTexLevelParameteriv", TEXTURE_2D => u32, 0 => i32, pname => u32, out => *mut u8));
    };
    let compressed = |size| written_by(&mock, Op::GetCompressedTexImage, [TEXTURE_2D, 0], &LONG[..size]);
    define(&gl, COMPRESSED_RGB_S3TC_DXT1_EXT, 8);
    assert_eq!([compressed(32), compressed(33)], [32, 0]);
    tell(TEXTURE_COMPRESSED_IMAGE_SIZE, 8);
    assert_eq!([compressed(8), compressed(32)], [8, 0]);
    tell(TEXTURE_WIDTH, 2);
    tell(TEXTURE_HEIGHT, 2);
    assert_eq!([get_tex_image(&mock, 0, 2), get_tex_image(&mock, 0, 8)], [16, 0]);
    finish(gl);
}

#[test]
fn a_uniform_has_the_values_of_its_type_and_a_block_the_uniforms_that_it_was_said_to() {
    let (mock, gl) = start();
    let program = call!("glCreateProgram"; u32);
    let mut description = Vec::new();
    let mut describe = |query: &dyn Fn(&mut Vec<u8>), parts: &[&[u8]]| {
        let (mut command, mut results) = (Vec::new(), Vec::new());
        query(&mut command);
        parts.iter().for_each(|part| put_part(&mut results, part));
        [command, results].iter().for_each(|part| put_part(&mut description, part));
    };
    describe(&|out| encode::get_programiv(out, program, LINK_STATUS), &[&words(&[1])]);
    let uniform: [&[u8]; 3] = [&words(&[2]), &words(&[FLOAT_VEC3]), b"lights[0]"];
    describe(&|out| encode::get_active_uniform(out, program, 0, i32::MAX), &uniform);
    for (name, location) in [("lights", 4), ("lights[0]", 4), ("lights[1]", 40)] {
        describe(&|out| encode::get_uniform_location(out, program, name.as_bytes()), &[&words(&[location])]);
    }
    mock.answer(Op::DescribeProgram, &[&description]);
    for op in [Op::GetUniformfv, Op::GetUniformiv, Op::GetUniformuiv] {
        assert_eq!([4, 40, 9].map(|location| written_by(&mock, op, [program, location], LONG)), [12, 12, 4]);
    }

    let block = |pname, reply: &[u8]| {
        mock.answer(Op::GetActiveUniformBlockiv, &[reply]);
        written(|out| call!("glGetActiveUniformBlockiv", program => u32, 0 => u32, pname => u32, out => *mut u8))
    };
    assert_eq!([UNIFORM_BLOCK_BINDING, UNIFORM_BLOCK_ACTIVE_UNIFORM_INDICES].map(|pname| block(pname, LONG)), [4, 4]);
    block(UNIFORM_BLOCK_ACTIVE_UNIFORMS, &words(&[3]));
    assert_eq!(block(UNIFORM_BLOCK_ACTIVE_UNIFORM_INDICES, LONG), 12);
    finish(gl);
}

#[test]
fn a_map_has_the_size_that_the_caller_gave_it() {
    let (mock, gl) = start();
    let evaluator = |query| written_by(&mock, Op::GetMapfv, [MAP1_VERTEX_3, query], LONG);
    assert_eq!([ORDER, DOMAIN, COEFF].map(evaluator), [4, 8, 12]);
    call!("glMap1f", MAP1_VERTEX_3 => u32, 0.0 => f32, 1.0 => f32, 3 => i32, 4 => i32, null() => *const f32);
    assert_eq!(evaluator(COEFF), 48);

    let pixel_map = |size| {
        mock.answer(Op::GetPixelMapusv, &[&LONG[..size]]);
        written(|out| call!("glGetPixelMapusv", PIXEL_MAP_R_TO_R => u32, out => *mut u8))
    };
    assert_eq!([pixel_map(2), pixel_map(4)], [2, 0]);
    call!("glPixelMapusv", PIXEL_MAP_R_TO_R => u32, 8 => i32, LONG.as_ptr() => *const u8);
    assert_eq!([pixel_map(16), pixel_map(18)], [16, 0]);
    mock.answer(Op::GetIntegerv, &[&words(&[2])]);
    written(|out| call!("glGetIntegerv", PIXEL_MAP_R_TO_R_SIZE => u32, out => *mut u8));
    assert_eq!([pixel_map(4), pixel_map(16)], [4, 0]);
    finish(gl);
}

#[test]
fn a_list_has_the_length_that_its_constant_says() {
    let (mock, gl) = start();
    for (list, length) in [(COMPRESSED_TEXTURE_FORMATS, 3), (PROGRAM_BINARY_FORMATS, 0), (SHADER_BINARY_FORMATS, 0)] {
        mock.answer(Op::GetIntegerv, &[LONG]);
        mock.answer(Op::GetIntegerv, &[&words(&[length])]);
        assert_eq!(written(|out| call!("glGetIntegerv", list => u32, out => *mut u8)), 4 * length as usize);
    }
    finish(gl);
}

#[test]
fn a_robust_read_keeps_to_its_buffer_size() {
    let (mock, gl) = start();
    let read = |size| {
        mock.answer(Op::ReadnPixels, &[&image(2)]);
        written(|out| {
            call!("glReadnPixels", 0 => i32, 0 => i32, 2 => i32, 2 => i32, RGBA => u32, UNSIGNED_BYTE => u32,
                size => i32, out => *mut u8)
        })
    };
    assert_eq!([read(16), read(15)], [16, 0]);
    finish(gl);
}

#[test]
fn the_feedback_buffer_is_written_only_as_its_mode_ends() {
    let (mock, gl) = start();
    let switch = |mode| {
        mock.answer(Op::RenderMode, &[&words(&[1024]), LONG]);
        call!("glRenderMode", mode => u32; i32)
    };
    let give = |out| call!("glFeedbackBuffer", 5 => i32, GL_2D => u32, out => *mut u8);
    let ends_feedback = written(|out| {
        give(out);
        assert_eq!([switch(FEEDBACK), switch(RENDER)], [0, 5]);
    });
    let ends_rendering = written(|out| {
        give(out);
        assert_eq!(switch(RENDER), 0);
    });
    assert_eq!([ends_feedback, ends_rendering], [20, 0]);
    finish(gl);
}

#[test]
fn a_mapping_holds_the_whole_buffer_although_the_server_sends_less() {
    const SIZE: usize = 64 << 20;
    let (mock, gl) = start();
    gl.bind_buffer(ARRAY_BUFFER, gl.create_buffer().ok());
    gl.buffer_data_size(ARRAY_BUFFER, SIZE as i32, STATIC_DRAW);
    mock.answer(Op::MapBuffer, &[&[1; 4]]);
    let mapping = gl.map_buffer(ARRAY_BUFFER, READ_WRITE);
    // SAFETY: the mapping of a buffer is as long as the buffer.
    let bytes = unsafe { std::slice::from_raw_parts(mapping, SIZE) };
    assert!(bytes[..4] == [1; 4] && bytes[4..] == vec![0; SIZE - 4]);
    finish(gl);
}
