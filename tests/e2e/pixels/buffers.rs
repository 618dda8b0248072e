//! Pixel buffer objects.

use telegl_commands::gl;

use super::script::Scripted;

#[test]
fn a_read_changes_only_its_own_bytes_of_a_pack_buffer() {
    let mut gl = Scripted::sized(2, 2);
    gl.run("DrawPixels 2 2 RGBA UNSIGNED_BYTE #0102030405060708090a0b0c0d0e0f10; BindBuffer PIXEL_PACK_BUFFER 1");
    for (read, expected) in [
        ("0 0 1 2 RGB", [238, 1, 2, 3, 238, 9, 10, 11, 238, 238]),
        ("0 1 2 1 RGBA", [238, 9, 10, 11, 12, 13, 14, 15, 16, 238]),
        ("0 1 2 1 BGRA", [238, 11, 10, 9, 12, 15, 14, 13, 16, 238]),
        ("-1 1 2 1 BGRA", [238, 238, 238, 238, 238, 11, 10, 9, 12, 238]),
    ] {
        gl.run(&format!("BufferData PIXEL_PACK_BUFFER 10 #{} STREAM_READ", "ee".repeat(10)));
        gl.run(&format!("ReadPixels {read} UNSIGNED_BYTE 1"));
        assert_eq!(gl.run("GetBufferSubData PIXEL_PACK_BUFFER 0 10"), expected, "{read}");
    }
}

#[test]
fn draws_maps_and_textures_come_from_an_unpack_buffer() {
    let mut gl = Scripted::sized(2, 1);
    gl.run("BindBuffer PIXEL_UNPACK_BUFFER 1; BufferData PIXEL_UNPACK_BUFFER 8 #0000010203030404 STREAM_DRAW");
    gl.run("DrawPixels 2 1 RED UNSIGNED_BYTE 2");
    assert_eq!(gl.bytes(gl::RED), [1, 2]);
    assert_eq!(gl.run("PixelMapusv PIXEL_MAP_R_TO_R 2 4; GetPixelMapusv PIXEL_MAP_R_TO_R"), [3, 3, 4, 4]);
    for (state, expected) in
        [("Flush", [1, 2]), ("PixelStorei UNPACK_SKIP_PIXELS 1", [2, 3]), ("PixelTransferf RED_SCALE 2", [4, 6])]
    {
        gl.run(&format!("{state}; TexImage1D TEXTURE_1D 0 RGBA8 2 0 RED UNSIGNED_BYTE 2"));
        assert_eq!(gl.run("GetTexImage TEXTURE_1D 0 RED UNSIGNED_BYTE"), expected, "{state}");
    }
    assert_eq!(gl.error("DrawPixels 2 1 RGBA UNSIGNED_BYTE 0"), gl::INVALID_OPERATION);
    assert_eq!(gl.get("PIXEL_UNPACK_BUFFER_BINDING"), [1.0]);
}

#[test]
fn an_offset_needs_a_buffer_and_a_buffer_needs_an_offset() {
    let mut gl = Scripted::sized(1, 1);
    for script in [
        "DrawPixels 1 1 RGBA UNSIGNED_BYTE 4096",
        "ReadPixels 0 0 1 1 RGBA UNSIGNED_BYTE 4096",
        "TexImage2D TEXTURE_2D 0 RGBA 1 1 0 RGBA UNSIGNED_BYTE 4096",
        "Bitmap 1 1 0 0 0 0 4096",
        "BindBuffer PIXEL_PACK_BUFFER 1; ReadPixels 0 0 1 1 RGBA UNSIGNED_BYTE",
    ] {
        assert_eq!(gl.error(script), gl::INVALID_OPERATION, "{script}");
    }
}
