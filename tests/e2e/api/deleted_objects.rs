//! Objects that are deleted while something refers to them.

use telegl_client::{
    Profile,
    gl::{self, Buffer, Gl},
};

use super::{BLUE, RED, fill, options, pixel, start};

/// Binds a new buffer with a triangle that covers the frame, and points the vertex array at it.
fn triangle(gl: &Gl) -> Buffer {
    let buffer = gl.create_buffer().unwrap();
    gl.bind_buffer(gl::ARRAY_BUFFER, Some(buffer));
    gl.buffer_data_u8_slice(
        gl::ARRAY_BUFFER,
        &[0, 0, -1, -1, 3, -1, -1, 3].map(i16::to_le_bytes).concat(),
        gl::STATIC_DRAW,
    );
    gl.vertex_pointer(2, gl::SHORT, 0, 4);
    gl.enable_client_state(gl::VERTEX_ARRAY);
    gl.color_4_u8_slice(&RED);
    buffer
}

fn drawn(gl: &Gl, draw: impl FnOnce()) -> [u8; 4] {
    fill(gl, BLUE);
    draw();
    assert_eq!(gl.check(), Ok(()));
    pixel(gl)
}

#[test]
fn a_display_list_takes_vertices_from_a_deleted_buffer_that_a_vertex_array_keeps() {
    let (_server, gl) = start(Profile::Compatibility);
    let array = gl.create_vertex_array().ok();
    gl.bind_vertex_array(array);
    let buffer = triangle(&gl);
    gl.bind_vertex_array(None);
    gl.delete_buffer(buffer);
    assert!(!gl.is_buffer(buffer) && gl.get_parameter_buffer(gl::ARRAY_BUFFER_BINDING).is_none());
    gl.bind_vertex_array(array);
    gl.new_list(1, gl::COMPILE);
    gl.draw_arrays(gl::TRIANGLES, 0, 3);
    gl.end_list();
    assert_eq!(drawn(&gl, || gl.call_list(1)), RED);
}

#[test]
fn an_array_whose_buffer_is_deleted_is_left_out_until_a_pop_brings_the_buffer_back() {
    let (_server, gl) = start(Profile::Compatibility);
    let buffer = triangle(&gl);
    gl.push_client_attrib(gl::CLIENT_VERTEX_ARRAY_BIT);
    gl.delete_buffer(buffer);
    assert_eq!(gl.get_pointer(gl::VERTEX_ARRAY_POINTER), 4);
    assert_eq!(drawn(&gl, || gl.draw_arrays(gl::TRIANGLES, 0, 3)), BLUE);
    gl.pop_client_attrib();
    assert_eq!(drawn(&gl, || gl.draw_arrays(gl::TRIANGLES, 0, 3)), RED);
}

#[test]
fn popping_a_deleted_vertex_array_object_leaves_the_arrays_as_they_are() {
    let (_server, gl) = start(Profile::Compatibility);
    triangle(&gl);
    let array = gl.create_vertex_array().unwrap();
    gl.bind_vertex_array(Some(array));
    gl.push_client_attrib(gl::CLIENT_VERTEX_ARRAY_BIT);
    gl.delete_vertex_array(array);
    gl.pop_client_attrib();
    assert_eq!(drawn(&gl, || gl.draw_arrays(gl::TRIANGLES, 0, 3)), RED);
}

#[test]
fn a_pack_buffer_that_another_context_has_deleted_stays_bound() {
    let (_server, gl) = start(Profile::Core);
    let other = gl.session().create_context(&options().profile(Profile::Core), Some(&gl)).unwrap();
    let buffer = gl.create_buffer().unwrap();
    gl.bind_buffer(gl::PIXEL_PACK_BUFFER, Some(buffer));
    gl.buffer_data_size(gl::PIXEL_PACK_BUFFER, 8, gl::STREAM_READ);
    other.delete_buffer(buffer);
    for (offset, color) in [(0, RED), (4, BLUE)] {
        fill(&gl, color);
        gl.read_pixels(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, gl::PixelPackData::BufferOffset(offset));
    }
    let mut bytes = [0; 8];
    gl.get_buffer_sub_data(gl::PIXEL_PACK_BUFFER, 0, &mut bytes);
    assert_eq!((bytes.to_vec(), gl.check()), ([RED, BLUE].concat(), Ok(())));
}
