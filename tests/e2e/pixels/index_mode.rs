//! Colour-index framebuffers.

use telegl_client::{ContextOptions, Plane, Profile};
use telegl_commands::gl;

use super::script::Scripted;

fn indexed(width: u32) -> Scripted {
    Scripted::new(ContextOptions::new(width, 1).profile(Profile::Classic).color_index(true))
}

#[test]
fn the_queries_describe_an_index_buffer() {
    let mut gl = indexed(1);
    let names = ["INDEX_MODE", "RGBA_MODE", "INDEX_BITS", "RED_BITS", "CURRENT_INDEX", "CURRENT_RASTER_INDEX"];
    assert_eq!(names.map(|pname| gl.get(pname)[0]), [1.0, 0.0, 8.0, 0.0, 1.0, 1.0]);
    gl.run("Indexi 9; WindowPos2i 0 0; ClearIndex 5; IndexMask 3");
    let names = ["CURRENT_INDEX", "CURRENT_RASTER_INDEX", "INDEX_CLEAR_VALUE", "INDEX_WRITEMASK"];
    assert_eq!(names.map(|pname| gl.get(pname)[0]), [9.0, 9.0, 5.0, 3.0]);
}

#[test]
fn geometry_bitmaps_and_copies_write_indices() {
    let mut gl = indexed(4);
    // None of this has a meaning for indices.
    gl.run("Enable BLEND; BlendFunc ZERO ZERO; Enable ALPHA_TEST; AlphaFunc NEVER 0; ColorMask 0 0 0 0");
    gl.run("Indexi 263; Color3f 1 1 1; Rectf -1 -1 -0.5 1; Indexubv [200]; WindowPos2i 1 0; Bitmap 1 1 0 0 1 0 #80");
    gl.run("PixelTransferi INDEX_OFFSET 1; CopyPixels 0 0 2 1 COLOR; PixelTransferi INDEX_OFFSET 0");
    assert_eq!(gl.bytes(gl::COLOR_INDEX), [7, 200, 8, 201]);
}

#[test]
fn an_index_array_colours_geometry_and_a_colour_array_does_not() {
    let mut gl = indexed(2);
    let vertices: String =
        [-0.5_f32, 0.0, 0.5, 0.0].iter().flat_map(|it| it.to_le_bytes()).map(|it| format!("{it:02x}")).collect();
    gl.run(&format!("BindBuffer ARRAY_BUFFER 1; BufferData ARRAY_BUFFER 18 #{vertices}2a2b STATIC_DRAW"));
    gl.run("VertexPointer 2 FLOAT 0 0; IndexPointer UNSIGNED_BYTE 0 16; ColorPointer 4 UNSIGNED_BYTE 0 0");
    gl.run("EnableClientState VERTEX_ARRAY; EnableClientState INDEX_ARRAY; EnableClientState COLOR_ARRAY");
    gl.run("DrawArrays POINTS 0 2");
    assert_eq!(gl.bytes(gl::COLOR_INDEX), [42, 43]);
}

#[test]
fn the_index_mask_protects_bits_from_everything() {
    let mut gl = indexed(3);
    gl.run("DrawPixels 3 1 COLOR_INDEX UNSIGNED_BYTE #a1b2c3; PushAttrib COLOR_BUFFER_BIT; IndexMask 15");
    gl.run("ClearIndex 255; Clear COLOR_BUFFER_BIT");
    assert_eq!(gl.bytes(gl::COLOR_INDEX), [0xAF, 0xBF, 0xCF]);
    gl.run("IndexMask 60; Indexi 0; Rectf 0.4 -1 1 1; DrawPixels 1 1 COLOR_INDEX UNSIGNED_BYTE #10");
    assert_eq!(gl.bytes(gl::COLOR_INDEX), [0x93, 0xBF, 0xC3]);
    gl.run("PopAttrib; DrawPixels 1 1 COLOR_INDEX UNSIGNED_BYTE #40");
    assert_eq!(gl.bytes(gl::COLOR_INDEX), [0x40, 0xBF, 0xC3]);
}

#[test]
fn the_logic_op_works_on_indices() {
    let mut gl = indexed(2);
    gl.run("DrawPixels 2 1 COLOR_INDEX UNSIGNED_BYTE #0f33; Enable INDEX_LOGIC_OP; LogicOp XOR");
    gl.run("Indexi 255; Rectf -1 -1 1 1");
    assert_eq!(gl.bytes(gl::COLOR_INDEX), [0xF0, 0xCC]);
    gl.run("IndexMask 15; LogicOp INVERT; DrawPixels 1 1 COLOR_INDEX UNSIGNED_BYTE #00");
    assert_eq!(gl.bytes(gl::COLOR_INDEX), [0xFF, 0xCC]);
    assert_eq!(gl.run("ReadPixels 0 0 2 1 COLOR_INDEX BITMAP"), [0x80]);
}

#[test]
fn a_screenshot_shows_indices_through_the_maps() {
    let mut gl = indexed(2);
    gl.run("PixelMapfv PIXEL_MAP_I_TO_G 2 [0.2,1]; PixelMapfv PIXEL_MAP_I_TO_A 1 [1]; PixelTransferi INDEX_OFFSET 1");
    gl.context.present_pixels(2, 1, gl::COLOR_INDEX, gl::UNSIGNED_BYTE, &[2, 3]).unwrap();
    assert_eq!(gl.context.capture(Plane::Color, None).unwrap().pixels, [0, 51, 0, 255, 0, 255, 0, 255]);
}

#[test]
fn what_is_left_out_is_refused() {
    let mut gl = indexed(1);
    for script in ["BindFramebuffer FRAMEBUFFER 1", "Accum LOAD 1", "DrawPixels 1 1 RED UNSIGNED_BYTE #00"] {
        assert_eq!(gl.error(script), gl::INVALID_OPERATION, "{script}");
    }
}
