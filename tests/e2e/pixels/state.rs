//! Queries, attribute stacks and display lists.

use telegl_commands::gl;

use super::script::{Scripted, floats};

#[test]
fn every_setting_can_be_queried() {
    let mut gl = Scripted::sized(1, 1);
    for (command, pname, value) in [
        ("PixelStorei", "PACK_ROW_LENGTH", 7.0),
        ("PixelStoref", "UNPACK_ALIGNMENT", 8.0),
        ("PixelStorei", "UNPACK_LSB_FIRST", 1.0),
        ("PixelTransferf", "GREEN_BIAS", 0.25),
        ("PixelTransferi", "INDEX_SHIFT", -3.0),
        ("PixelTransferi", "MAP_STENCIL", 1.0),
    ] {
        gl.run(&format!("{command} {pname} {value}"));
        assert_eq!(gl.get(pname), [value], "{pname}");
    }
    gl.run("PixelMapfv PIXEL_MAP_A_TO_A 3 [-1,0.5,2]");
    assert_eq!(gl.get("PIXEL_MAP_A_TO_A_SIZE"), [3.0]);
    assert_eq!(floats(&gl.run("GetPixelMapfv PIXEL_MAP_A_TO_A")), [0.0, 0.5, 1.0]);
    assert_eq!(["RGBA_MODE", "INDEX_MODE", "INDEX_BITS"].map(|pname| gl.get(pname)[0]), [1.0, 0.0, 0.0]);
    assert_eq!(gl.error("PixelMapfv PIXEL_MAP_I_TO_R 3 [0,0,0]"), gl::INVALID_VALUE);
}

#[test]
fn the_stacks_restore_what_their_masks_name() {
    let mut gl = Scripted::sized(1, 1);
    gl.run("PushAttrib PIXEL_MODE_BIT; PushClientAttrib CLIENT_PIXEL_STORE_BIT");
    gl.run("PushAttrib FOG_BIT; PushClientAttrib CLIENT_VERTEX_ARRAY_BIT");
    gl.run(
        "PixelTransferf RED_SCALE 3; PixelZoom 2 2; PixelStorei PACK_ALIGNMENT 1; PixelMapfv PIXEL_MAP_I_TO_I 2 [1,0]",
    );
    for expected in [[3.0, 2.0, 1.0, 2.0], [1.0, 1.0, 4.0, 2.0]] {
        gl.run("PopAttrib; PopClientAttrib");
        let state = ["RED_SCALE", "ZOOM_X", "PACK_ALIGNMENT", "PIXEL_MAP_I_TO_I_SIZE"].map(|pname| gl.get(pname)[0]);
        assert_eq!(state, expected);
    }
}

#[test]
fn a_list_is_unpacked_when_compiled_and_transferred_when_called() {
    let mut gl = Scripted::sized(1, 1);
    gl.run("NewList 1 COMPILE; PixelStorei UNPACK_SKIP_PIXELS 1; DrawPixels 1 1 RED UNSIGNED_BYTE #0105");
    gl.run("PixelTransferf RED_SCALE 1; EndList");
    assert_eq!((gl.get("UNPACK_SKIP_PIXELS"), gl.bytes(gl::RED)), (vec![1.0], vec![0]));
    gl.run("PixelStorei UNPACK_SKIP_PIXELS 0; PixelTransferf RED_SCALE 2; CallList 1");
    assert_eq!(gl.bytes(gl::RED), [10]);
}

#[test]
fn the_polygon_stipple_is_packed_and_unpacked() {
    let mut gl = Scripted::sized(1, 1);
    gl.run(&format!("PixelStorei UNPACK_LSB_FIRST 1; PolygonStipple #{}", "01".repeat(128)));
    assert_eq!(gl.run("PixelStorei PACK_SKIP_ROWS 1; GetPolygonStipple"), [&[0; 4][..], &[0x80; 128]].concat());
}
