//! The cases that Mesa gets wrong, on every route that could reach the driver.

use telegl_commands::gl;

use super::script::Scripted;

/// Draws `data` under some state by the typed RPC, by name, from an unpack buffer and from a display list, and checks
/// the result each time.
fn on_every_route(state: &str, undo: &str, [width, format, ty]: [u32; 3], data: &[u8], plane: u32, expected: &[u8]) {
    let mut gl = Scripted::sized(width, 1);
    let hex: String = data.iter().map(|byte| format!("{byte:02x}")).collect();
    let draw = format!("DrawPixels {width} 1 {format} {ty}");
    let size = data.len();
    let buffer = format!("BindBuffer PIXEL_UNPACK_BUFFER 1; BufferData PIXEL_UNPACK_BUFFER {size} #{hex} STREAM_DRAW");
    for route in [
        None,
        Some(format!("{draw} #{hex}")),
        Some(format!("NewList 1 COMPILE; {draw} #{hex}; EndList; CallList 1")),
        Some(format!("{buffer}; {draw} 0")),
        Some(format!("NewList 1 COMPILE; {draw} 0; EndList; CallList 1")),
    ] {
        gl.run(&format!("Clear COLOR_BUFFER_BIT; Clear STENCIL_BUFFER_BIT; {state}"));
        match &route {
            Some(script) => drop(gl.run(script)),
            None => gl.context.draw_pixels(width as i32, 1, format, ty, data).unwrap(),
        }
        gl.run(undo);
        assert_eq!(gl.bytes(plane), expected, "{route:?}");
    }
}

#[test]
fn a_stencil_bitmap_is_drawn() {
    on_every_route("", "Flush", [4, gl::STENCIL_INDEX, gl::BITMAP], &[0xB0], gl::STENCIL_INDEX, &[1, 0, 1, 1]);
}

#[test]
fn a_stencil_bitmap_is_read() {
    let mut gl = Scripted::sized(4, 1);
    gl.run("DrawPixels 4 1 STENCIL_INDEX UNSIGNED_BYTE #03020105; PixelStorei PACK_SKIP_PIXELS 2");
    assert_eq!(gl.run("ReadPixels 0 0 4 1 STENCIL_INDEX BITMAP"), [0b0010_1100]);
    let mut buffer = [0xFF];
    gl.context.read_pixels(0, 0, 4, 1, gl::STENCIL_INDEX, gl::BITMAP, &mut buffer).unwrap();
    assert_eq!(buffer, [0b1110_1111]);
    gl.run("BindBuffer PIXEL_PACK_BUFFER 1; BufferData PIXEL_PACK_BUFFER 1 #ff STREAM_READ");
    assert_eq!(gl.run("ReadPixels 0 0 4 1 STENCIL_INDEX BITMAP 0; GetBufferSubData PIXEL_PACK_BUFFER 0 1"), buffer);
}

#[test]
fn a_stencil_bitmap_goes_through_a_texture() {
    let mut gl = Scripted::sized(1, 1);
    gl.run("TexImage2D TEXTURE_2D 0 STENCIL_INDEX8 4 1 0 STENCIL_INDEX BITMAP #b0");
    assert_eq!(gl.run("GetTexImage TEXTURE_2D 0 STENCIL_INDEX UNSIGNED_BYTE"), [1, 0, 1, 1]);
    assert_eq!(gl.run("GetTexImage TEXTURE_2D 0 STENCIL_INDEX BITMAP"), [0xB0]);
}

#[test]
fn bytes_are_swapped_in_skipped_rows() {
    let state = "PixelStorei UNPACK_SWAP_BYTES 1; PixelStorei UNPACK_SKIP_ROWS 1";
    on_every_route(
        state,
        "Flush",
        [2, gl::RED, gl::UNSIGNED_SHORT],
        &[0, 0, 0, 0, 0x12, 0, 0x34, 0],
        gl::RED,
        &[0x12, 0x34],
    );
    let (pixel, data) = ([1, gl::DEPTH_STENCIL, gl::UNSIGNED_INT_24_8], [0, 0, 0, 0, 0x12, 0x12, 0x12, 0]);
    on_every_route(&format!("{state}; Enable DEPTH_TEST"), "Flush", pixel, &data, gl::DEPTH_COMPONENT, &[0x12]);
}

#[test]
fn a_colour_map_gives_its_nearest_entry() {
    let state = "PixelMapfv PIXEL_MAP_R_TO_R 4 [0,0.2,0.6,1]; PixelTransferi MAP_COLOR 1";
    let pixel = [4, gl::RED, gl::UNSIGNED_BYTE];
    on_every_route(state, "PixelTransferi MAP_COLOR 0", pixel, &[0, 50, 200, 220], gl::RED, &[0, 51, 153, 255]);
}

#[test]
fn drawn_indices_are_shifted_and_offset_and_their_colours_are_not_scaled() {
    let state = "PixelTransferi INDEX_SHIFT 1; PixelTransferi INDEX_OFFSET 1; PixelTransferf RED_SCALE 0;
        PixelMapfv PIXEL_MAP_I_TO_R 4 [0,0.2,0.6,1]";
    let undo = "PixelTransferi INDEX_SHIFT 0; PixelTransferi INDEX_OFFSET 0; PixelTransferf RED_SCALE 1";
    on_every_route(state, undo, [2, gl::COLOR_INDEX, gl::UNSIGNED_BYTE], &[0, 1], gl::RED, &[51, 255]);
    on_every_route(state, undo, [2, gl::STENCIL_INDEX, gl::UNSIGNED_BYTE], &[0, 1], gl::STENCIL_INDEX, &[1, 3]);
    let state = "PixelMapfv PIXEL_MAP_S_TO_S 2 [9,8]; PixelTransferi MAP_STENCIL 1";
    let pixel = [2, gl::STENCIL_INDEX, gl::UNSIGNED_BYTE];
    on_every_route(state, "PixelTransferi MAP_STENCIL 0", pixel, &[0, 1], gl::STENCIL_INDEX, &[9, 8]);
}

#[test]
fn colour_indices_are_drawn_from_padded_and_clipped_rows() {
    let mut gl = Scripted::sized(1, 2);
    gl.run("PixelMapfv PIXEL_MAP_I_TO_R 4 [0,0.2,0.6,1]; DrawPixels 2 2 COLOR_INDEX UNSIGNED_BYTE #010000000300");
    assert_eq!(gl.bytes(gl::RED), [51, 0, 0, 0, 255]);
}

#[test]
fn transferred_values_keep_to_their_range_when_read() {
    let mut gl = Scripted::sized(1, 1);
    gl.run("PixelTransferf RED_BIAS -1; PixelTransferf GREEN_BIAS 2; PixelTransferi INDEX_OFFSET 258");
    assert_eq!(gl.run("ReadPixels 0 0 1 1 RG FLOAT"), [0.0, 1.0].map(f32::to_le_bytes).concat());
    assert_eq!(gl.run("ReadPixels 0 0 1 1 RG INT"), [0, i32::MAX].map(i32::to_le_bytes).concat());
    assert_eq!(gl.run("ReadPixels 0 0 1 1 STENCIL_INDEX UNSIGNED_SHORT"), [2, 1]);
    let swapped =
        gl.run("PixelStorei PACK_SWAP_BYTES 1; ReadPixels 0 0 1 1 DEPTH_STENCIL FLOAT_32_UNSIGNED_INT_24_8_REV");
    assert_eq!(swapped, [0x3F, 0x80, 0, 0, 0, 0, 0, 2]);
}

#[test]
fn es_refuses_to_read_no_buffer() {
    let mut gl = Scripted::es(1, 1);
    gl.run("TexImage2D TEXTURE_2D 0 RGBA 1 1 0 RGBA UNSIGNED_BYTE null; ReadBuffer NONE");
    let typed = gl.context.read_pixels(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, &mut [0; 4]);
    assert_eq!(typed.unwrap_err().gl_code(), Some(gl::INVALID_OPERATION));
    for script in [
        "ReadPixels 0 0 1 1 RGBA UNSIGNED_BYTE",
        "ReadnPixels 0 0 1 1 RGBA UNSIGNED_BYTE 4",
        "ReadPixels 0 0 1 1 DEPTH_COMPONENT FLOAT",
        "CopyTexImage2D TEXTURE_2D 0 RGBA 0 0 1 1 0",
        "CopyTexSubImage2D TEXTURE_2D 0 0 0 0 0 1 1",
        "GetIntegerv IMPLEMENTATION_COLOR_READ_FORMAT",
        "BindBuffer PIXEL_PACK_BUFFER 1; BufferData PIXEL_PACK_BUFFER 4 null STREAM_READ;
         ReadPixels 0 0 1 1 RGBA UNSIGNED_BYTE 0",
    ] {
        assert_eq!(gl.error(script), gl::INVALID_OPERATION, "{script}");
    }
}
