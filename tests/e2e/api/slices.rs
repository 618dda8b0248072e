//! Slices in place of pointers: none is read or written past its end.

use telegl_client::{Profile, gl};

use super::{GREEN, assert_error, fill, pixel, start};

#[test]
fn a_slice_that_does_not_fit_is_an_error_and_the_command_does_nothing() {
    let (_server, gl) = start(Profile::Compatibility);
    let refused = |text| assert_error(&gl, gl::INVALID_OPERATION, text);

    gl.color_4_f32_slice(&[0.0; 3]);
    refused("glColor4fv: it reads 4 values, but the slice has 3");
    assert_eq!(gl.get_parameter_f32(gl::CURRENT_COLOR), 1.0);
    gl.light_f32_slice(gl::LIGHT0, gl::POSITION, &[1.0]);
    refused("glLightfv: it reads 4 values");
    gl.uniform_3_f32_slice(Some(&gl::UniformLocation(0)), &[0.0; 4]);
    refused("glUniform3fv: it reads values by 3s, but the slice has 4");
    gl.multi_draw_arrays(gl::POINTS, &[0, 1], &[1]);
    refused("glMultiDrawArrays: the slices must be equally long");
    gl.map_1_f32(gl::MAP1_VERTEX_3, 0.0, 1.0, 3, 4, &[0.0; 11]);
    refused("glMap1f");
    gl.tex_image_2d(gl::TEXTURE_2D, 0, gl::RGBA as i32, 2, 2, 0, gl::RGBA, gl::UNSIGNED_BYTE, &[0; 15]);
    refused("");
    assert_eq!(gl.get_tex_level_parameter_i32(gl::TEXTURE_2D, 0, gl::TEXTURE_WIDTH), 0);
    gl.draw_elements(gl::POINTS, 3, gl::UNSIGNED_SHORT, &[0; 5]);
    refused("glDrawElements");
    gl.call_lists(2, gl::UNSIGNED_INT, &[0; 7]);
    refused("glCallLists");

    let (mut numbers, mut bytes) = ([7; 3], [7; 7]);
    gl.get_parameter_i32_slice(gl::VIEWPORT, &mut numbers);
    refused("glGetIntegerv: it writes 4 values, but the slice has 3");
    gl.read_pixels(0, 0, 2, 1, gl::RGBA, gl::UNSIGNED_BYTE, &mut bytes);
    refused("glReadPixels");
    gl.readn_pixels(0, 0, 2, 1, gl::RGBA, gl::UNSIGNED_BYTE, 100, &mut bytes);
    refused("glReadnPixels");
    gl.get_polygon_stipple(&mut bytes);
    refused("glGetPolygonStipple");
    gl.get_pixel_map_f32_slice(gl::PIXEL_MAP_R_TO_R, &mut []);
    refused("glGetPixelMapfv");
    assert_eq!((numbers, bytes), ([7; 3], [7; 7]));
}

#[test]
fn a_longer_slice_is_used_from_its_start() {
    let (_server, gl) = start(Profile::Compatibility);
    gl.normal_3_f32_slice(&[1.0, 2.0, 3.0, 4.0]);
    let mut normal = [7.0; 4];
    gl.get_parameter_f32_slice(gl::CURRENT_NORMAL, &mut normal);
    assert_eq!(normal, [1.0, 2.0, 3.0, 7.0]);
}

#[test]
fn an_array_is_copied_at_once_and_never_read_past_its_end() {
    let (_server, gl) = start(Profile::Compatibility);
    let corners = Vec::from_iter([-1.0f32, -1.0, 3.0, -1.0, -1.0, 3.0].into_iter().flat_map(f32::to_le_bytes));
    gl.vertex_pointer(2, gl::FLOAT, 0, &corners);
    drop(corners);
    gl.enable_client_state(gl::VERTEX_ARRAY);
    gl.color_4_u8_slice(&GREEN);
    gl.draw_elements(gl::TRIANGLES, 3, gl::UNSIGNED_BYTE, &[0, 1, 2]);
    assert_eq!((pixel(&gl), gl.check()), (GREEN, Ok(())));

    fill(&gl, [0; 4]);
    gl.draw_arrays(gl::TRIANGLES, 3, 30_000);
    assert_eq!((pixel(&gl), gl.check()), ([0; 4], Ok(())));

    gl.vertex_pointer(2, gl::FLOAT, -8, &[0; 24]);
    assert_error(&gl, gl::INVALID_VALUE, "the stride -8");
    gl.draw_arrays(gl::TRIANGLES, 0, 3);
    assert_eq!((pixel(&gl), gl.check()), (GREEN, Ok(())));
}

#[test]
fn an_offset_with_no_buffer_is_never_an_address() {
    let (_server, gl) = start(Profile::Compatibility);
    gl.vertex_pointer(2, gl::FLOAT, 0, 0x1000);
    assert_error(&gl, gl::INVALID_OPERATION, "glVertexPointer");
    gl.draw_elements(gl::TRIANGLES, 3, gl::UNSIGNED_INT, 0x1000);
    assert_error(&gl, gl::INVALID_OPERATION, "glDrawElements");
    gl.read_pixels(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, gl::PixelPackData::BufferOffset(0x1000));
    assert_error(&gl, gl::INVALID_OPERATION, "glReadPixels");
}

#[test]
fn a_mapping_is_read_and_written_without_unsafe_code() {
    let (_server, gl) = start(Profile::Core);
    let target = gl::ARRAY_BUFFER;
    gl.bind_buffer(target, gl.create_buffer().ok());
    gl.buffer_data_u8_slice(target, &[1, 2, 3, 4, 5, 6], gl::STATIC_DRAW);
    let address = gl.map_buffer_range(target, 2, 3, gl::MAP_READ_BIT | gl::MAP_WRITE_BIT);
    assert!(!address.is_null() && address == gl.get_buffer_pointer(target, gl::BUFFER_MAP_POINTER));

    let mut bytes = [0; 6];
    gl.read_mapped_buffer(target, 1, &mut bytes[..2]);
    assert_eq!(bytes[..2], [4, 5]);
    gl.write_mapped_buffer(target, 0, &[30, 40]);
    gl.write_mapped_buffer(target, 2, &[0, 0]);
    assert_error(&gl, gl::INVALID_OPERATION, "2 bytes at 2 are outside a mapping of 3");
    gl.unmap_buffer(target);
    gl.write_mapped_buffer(target, 0, &[0]);
    assert_error(&gl, gl::INVALID_OPERATION, "no mapped buffer");
    gl.get_buffer_sub_data(target, 0, &mut bytes);
    assert_eq!(bytes, [1, 2, 30, 40, 5, 6]);
}
