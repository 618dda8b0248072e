//! Store and transfer state on the way into and out of textures.

use telegl_commands::gl;

use super::script::Scripted;

#[test]
fn transfer_applies_to_uploads_and_copies_but_not_to_downloads() {
    let mut gl = Scripted::sized(2, 1);
    gl.run("DrawPixels 2 1 RED UNSIGNED_BYTE #0708; PixelTransferf RED_SCALE 2");
    for (script, expected) in [
        ("TexImage2D TEXTURE_2D 0 RGBA 2 1 0 LUMINANCE UNSIGNED_BYTE #0102", [2, 4]),
        ("TexSubImage2D TEXTURE_2D 0 1 0 1 1 BGR UNSIGNED_BYTE #000005", [2, 10]),
        ("CopyTexImage2D TEXTURE_2D 0 RGB 0 0 2 1 0", [14, 16]),
        ("CopyTexSubImage2D TEXTURE_2D 0 0 0 -1 0 2 1", [14, 14]),
        ("PixelMapfv PIXEL_MAP_I_TO_R 2 [0.2,1]; TexImage2D TEXTURE_2D 0 RGB 2 1 0 COLOR_INDEX BITMAP #80", [255, 51]),
    ] {
        gl.run(script);
        assert_eq!(gl.run("GetTexImage TEXTURE_2D 0 RED UNSIGNED_BYTE"), expected, "{script}");
    }
    gl.run("PixelTransferf DEPTH_SCALE 0.2; CopyTexImage2D TEXTURE_2D 0 DEPTH_COMPONENT 0 0 2 1 0");
    assert_eq!(gl.run("GetTexImage TEXTURE_2D 0 DEPTH_COMPONENT UNSIGNED_BYTE"), [51, 51]);
}

#[test]
fn a_volume_has_an_image_height_and_skipped_images() {
    let mut gl = Scripted::sized(1, 1);
    gl.run("PixelStorei UNPACK_ALIGNMENT 1; PixelStorei UNPACK_IMAGE_HEIGHT 3; PixelStorei UNPACK_SKIP_IMAGES 1");
    gl.run("TexImage3D TEXTURE_3D 0 R8 1 2 2 0 RED UNSIGNED_BYTE #eeeeee0102ee0304; PixelStorei PACK_ALIGNMENT 2");
    let get = "GetTexImage TEXTURE_3D 0 RED UNSIGNED_BYTE";
    assert_eq!(gl.run(get), [1, 0, 2, 0, 3, 0, 4]);
    assert_eq!(
        gl.run(&format!("PixelStorei PACK_IMAGE_HEIGHT 1; PixelStorei PACK_SKIP_IMAGES 1; {get}")),
        [0, 0, 1, 0, 3, 0, 4]
    );
}

#[test]
fn an_image_that_is_too_short_changes_nothing() {
    let mut gl = Scripted::sized(1, 1);
    gl.run("TexImage2D TEXTURE_2D 0 RGB 1 2 0 RGB UNSIGNED_BYTE #01010100020202");
    for command in ["TexImage2D TEXTURE_2D 0 RGB 1 2 0", "TexSubImage2D TEXTURE_2D 0 0 0 1 2"] {
        assert_eq!(gl.error(&format!("{command} RGB UNSIGNED_BYTE #090909090909")), gl::INVALID_OPERATION);
    }
    assert_eq!(gl.run("GetTexImage TEXTURE_2D 0 RED UNSIGNED_BYTE"), [1, 0, 0, 0, 2]);
}
