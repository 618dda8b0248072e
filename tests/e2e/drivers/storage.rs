//! On a driver that leaves garbage wherever the specifications let it, a client sees none.

use std::{collections::BTreeSet, sync::LazyLock};

use telegl_client::{ContextOptions, Profile};
use telegl_commands::gl;
use telegl_registry::Registry;
use telegl_tests::Gpus;

use crate::pixels::script::{Scripted, commands};

/// The planes that an image may have, each with a type that holds all its bits.
const PLANES: [&str; 4] = ["RGBA FLOAT", "RGBA_INTEGER INT", "DEPTH_COMPONENT FLOAT", "STENCIL_INDEX UNSIGNED_BYTE"];
const DEPTH_AND_STENCIL: &str = "DEPTH_STENCIL UNSIGNED_INT_24_8";

/// Runs a script, and gives the bytes of its last command if none fails.
fn attempt(it: &mut Scripted, script: &str) -> Option<Vec<u8>> {
    let mut results = it.context.call(commands(script)).unwrap_or_else(|error| panic!("{script}: {error}"));
    results.iter().all(|result| result.gl_error.is_none()).then(|| results.pop().unwrap().data.to_vec())
}

/// The enums with which `allocate` succeeds, of all that telegl has.
fn formats(it: &mut Scripted, allocate: impl Fn(u64) -> String) -> Vec<u64> {
    static ENUMS: LazyLock<BTreeSet<u64>> =
        LazyLock::new(|| Registry::load().supported_enums().into_values().filter(|&value| value <= 0xFFFF).collect());
    let all = ENUMS.clone();
    let script = Vec::from_iter(all.iter().map(|&format| allocate(format))).join(";");
    let results = it.context.call(commands(&script)).unwrap();
    all.into_iter().zip(results).filter(|(_, result)| result.gl_error.is_none()).map(|(format, _)| format).collect()
}

/// Reads every plane that an image has. Each must hold zeros, but for the alpha that a format lacks.
#[track_caller]
fn assert_blank(it: &mut Scripted, what: &str, read: impl Fn(&str) -> String) {
    let mut planes = 0;
    for plane in PLANES.into_iter().chain([DEPTH_AND_STENCIL]) {
        let Some(bytes) = attempt(it, &read(plane)) else { continue };
        let one = if plane == PLANES[0] { 1_f32.to_le_bytes() } else { 1_i32.to_le_bytes() };
        let is_blank = |(nth, word): (usize, &[u8])| {
            word.iter().all(|&byte| byte == 0) || (plane.starts_with("RGBA") && nth % 4 == 3 && word == one)
        };
        assert!(!bytes.is_empty() && bytes.chunks(4).enumerate().all(is_blank), "{what}, as {plane}: {bytes:?}");
        planes += 1;
    }
    assert!(planes > 0, "{what} cannot be read");
}

#[test]
fn every_plane_of_a_new_texture_of_any_format_holds_zeros() {
    let gpus = Gpus::one("");
    let server = gpus.serve(&[]);
    let mut it = Scripted::on(&server, ContextOptions::new(4, 4));
    let mut made = [0; 7];
    for plane in [PLANES[0], PLANES[1], PLANES[2], DEPTH_AND_STENCIL] {
        for format in formats(&mut it, |format| format!("TexImage2D TEXTURE_2D 0 {format} 0 0 0 {plane} null")) {
            let ways = [
                ("1D", format!("TexImage1D TEXTURE_1D 0 {format} 4 0 {plane} null")),
                ("2D", format!("TexImage2D TEXTURE_2D 0 {format} 4 4 0 {plane} null")),
                ("3D", format!("TexImage3D TEXTURE_3D 0 {format} 4 4 2 0 {plane} null")),
                ("1D", format!("TexStorage1D TEXTURE_1D 1 {format} 4")),
                ("2D", format!("TexStorage2D TEXTURE_2D 1 {format} 4 4")),
                ("2D_ARRAY", format!("TexStorage3D TEXTURE_2D_ARRAY 1 {format} 4 4 2")),
                ("2D", format!("CopyTexImage2D TEXTURE_2D 0 {format} 8 8 4 4 0")),
            ];
            for ((target, allocate), made) in ways.into_iter().zip(&mut made) {
                if attempt(&mut it, &format!("DeleteTextures 1 [9]; BindTexture TEXTURE_{target} 9; {allocate}"))
                    .is_none()
                {
                    continue;
                }
                *made += 1;
                let level = format!("GetTexLevelParameteriv TEXTURE_{target} 0 TEXTURE_COMPRESSED_IMAGE_SIZE");
                match attempt(&mut it, &format!("{level}; GetCompressedTexImage TEXTURE_{target} 0")) {
                    // Blocks of zeros need not stand for black. A copy compresses black instead.
                    Some(blocks) if blocks.iter().all(|&byte| byte == 0) => {}
                    _ => assert_blank(&mut it, &allocate, |plane| format!("GetTexImage TEXTURE_{target} 0 {plane}")),
                }
            }
            it.run("DeleteTextures 1 [9]");
        }
    }
    assert!(made.iter().all(|&count| count > 60), "{made:?}");
}

#[test]
fn every_plane_of_a_new_renderbuffer_of_any_format_holds_zeros() {
    let gpus = Gpus::one("");
    let server = gpus.serve(&[]);
    let mut it = Scripted::on(&server, ContextOptions::new(4, 4));
    it.run("BindRenderbuffer RENDERBUFFER 1");
    let mut read = 0;
    for format in formats(&mut it, |format| format!("RenderbufferStorage RENDERBUFFER {format} 0 0")) {
        let allocate = format!("RenderbufferStorage RENDERBUFFER {format} 4 4");
        it.run(&allocate);
        for point in ["COLOR_ATTACHMENT0", "DEPTH_ATTACHMENT", "STENCIL_ATTACHMENT"] {
            it.run("DeleteFramebuffers 1 [1]; BindFramebuffer FRAMEBUFFER 1");
            let attach = format!("FramebufferRenderbuffer FRAMEBUFFER {point} RENDERBUFFER 1; Clear 0");
            if attempt(&mut it, &attach).is_some() {
                assert_blank(&mut it, &allocate, |plane| format!("ReadPixels 0 0 4 4 {plane}"));
                read += 1;
            }
        }
    }
    assert!(read > 60, "{read}");
}

#[test]
fn what_lies_outside_a_framebuffer_reaches_neither_a_read_nor_a_texture() {
    let gpus = Gpus::one("");
    let server = gpus.serve(&[]);
    for profile in [Profile::Compatibility, Profile::Es] {
        let mut it = Scripted::on(&server, ContextOptions::new(1, 1).profile(profile));
        let texture =
            |name| format!("BindTexture TEXTURE_2D {name}; TexImage2D TEXTURE_2D 0 RGBA8 2 1 0 RGBA UNSIGNED_BYTE");
        let attach =
            |name, level| format!("FramebufferTexture2D FRAMEBUFFER COLOR_ATTACHMENT0 TEXTURE_2D {name} {level}");
        let read = "ReadPixels 0 0 2 1 RGBA UNSIGNED_BYTE";
        // A generated level of one texel, of a texture that has lost its name.
        it.run(&format!("{} #0909090909090909; GenerateMipmap TEXTURE_2D; BindFramebuffer FRAMEBUFFER 1", texture(1)));
        it.run(&format!(
            "{}; BindFramebuffer FRAMEBUFFER 0; DeleteTextures 1 [1]; BindFramebuffer FRAMEBUFFER 1",
            attach(1, 1)
        ));
        assert_eq!(it.run(read), [9, 9, 9, 9, 0, 0, 0, 0]);

        it.run("BindTexture TEXTURE_2D 2; CopyTexImage2D TEXTURE_2D 0 RGBA8 -1 0 2 1 0");
        it.run(&format!("{} #0101010102020202; CopyTexSubImage2D TEXTURE_2D 0 0 0 0 0 2 1", texture(3)));
        assert_eq!(it.error("CopyTexSubImage2D TEXTURE_2D 0 0 0 0 0 3 1"), gl::INVALID_VALUE);
        assert_eq!(it.run(&format!("{}; {read}", attach(2, 0))), [0, 0, 0, 0, 9, 9, 9, 9]);
        assert_eq!(it.run(&format!("{}; {read}", attach(3, 0))), [9, 9, 9, 9, 2, 2, 2, 2]);
    }
}

#[test]
fn a_map_that_invalidates_shows_no_other_memory_and_keeps_its_flags() {
    let gpus = Gpus::one("");
    let server = gpus.serve(&[]);
    let mut it = Scripted::on(&server, ContextOptions::new(1, 1));
    for invalidation in [gl::MAP_INVALIDATE_BUFFER_BIT, gl::MAP_INVALIDATE_RANGE_BIT] {
        let access = gl::MAP_WRITE_BIT | gl::MAP_FLUSH_EXPLICIT_BIT | invalidation;
        it.run("BindBuffer ARRAY_BUFFER 1; BufferData ARRAY_BUFFER 8 null STREAM_DRAW");
        assert_eq!(
            it.error(&format!("MapBufferRange ARRAY_BUFFER 0 4 {}", access | gl::MAP_READ_BIT)),
            gl::INVALID_OPERATION
        );
        it.run(&format!("MapBufferRange ARRAY_BUFFER 0 4 {access}"));
        assert_eq!(it.numbers("GetBufferParameteriv ARRAY_BUFFER BUFFER_ACCESS_FLAGS"), [f64::from(access)]);
        assert_eq!(it.run("UnmapBuffer ARRAY_BUFFER; GetBufferSubData ARRAY_BUFFER 0 8"), [0; 8]);
    }
}

#[test]
fn an_object_counts_against_the_memory_limit_for_as_long_as_anything_holds_it() {
    let server = crate::service::lean(&["--max-memory", "6MiB"]);
    let texture = "BindTexture TEXTURE_2D 1; TexImage2D TEXTURE_2D 0 RGBA8 1024 1024 0 RGBA UNSIGNED_BYTE null";
    let buffer = "BindBuffer ARRAY_BUFFER 1; BufferData ARRAY_BUFFER 4194304 null STATIC_DRAW";
    let renderbuffer = "BindRenderbuffer RENDERBUFFER 1; RenderbufferStorage RENDERBUFFER RGBA8 1024 1024";
    let in_framebuffer = |attach| format!("BindFramebuffer FRAMEBUFFER 1; {attach}; BindFramebuffer FRAMEBUFFER 0");
    let ways = [
        (
            texture,
            in_framebuffer("FramebufferTexture2D FRAMEBUFFER COLOR_ATTACHMENT0 TEXTURE_2D 1 0")
                + "; DeleteTextures 1 [1]",
            "DeleteFramebuffers 1 [1]",
        ),
        (
            renderbuffer,
            in_framebuffer("FramebufferRenderbuffer FRAMEBUFFER COLOR_ATTACHMENT0 RENDERBUFFER 1")
                + "; DeleteRenderbuffers 1 [1]",
            "DeleteFramebuffers 1 [1]",
        ),
        (
            buffer,
            "GenVertexArrays 1; BindVertexArray 1; VertexAttribPointer 0 4 FLOAT 0 0 0; BindVertexArray 0; \
             DeleteBuffers 1 [1]"
                .into(),
            "DeleteVertexArrays 1 [1]",
        ),
        (
            buffer,
            "BindTexture TEXTURE_BUFFER 5; TexBuffer TEXTURE_BUFFER RGBA8 1; DeleteBuffers 1 [1]".into(),
            "DeleteTextures 1 [5]",
        ),
    ];
    for (allocate, hold_and_delete, release) in ways {
        let mut it = Scripted::on(&server, ContextOptions::new(1, 1));
        it.run(&format!("{allocate}; {hold_and_delete}"));
        assert_eq!(it.error(allocate), gl::OUT_OF_MEMORY, "{hold_and_delete}");
        it.run(&format!("{release}; {allocate}"));
    }

    let mut first = Scripted::on(&server, ContextOptions::new(1, 1));
    let mut second = Scripted::on(&server, ContextOptions::new(1, 1).share_with(first.context.id()));
    first.run(texture);
    second.run("DeleteTextures 1 [1]");
    assert_eq!(second.error(texture), gl::OUT_OF_MEMORY, "the other context has it bound");
    first.run("BindTexture TEXTURE_2D 0");
    second.run(texture);
}
