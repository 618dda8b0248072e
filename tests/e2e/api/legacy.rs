//! The hand-written methods that glow lacks.

use telegl_client::{Profile, gl};

use super::{BLUE, RED, assert_error, pixel, start};

#[test]
fn selection_and_feedback_come_back_from_render_mode() {
    let (_server, gl) = start(Profile::Compatibility);
    gl.select_buffer(16);
    gl.render_mode(gl::SELECT);
    gl.push_name(5);
    gl.rect_f32(-0.5, -0.5, 0.5, 0.5);
    gl.load_name(6);
    gl.rect_f32(2.0, 2.0, 3.0, 3.0);
    gl.feedback_buffer(16, gl::GL_2D);
    let hits = gl.render_mode(gl::FEEDBACK);
    assert!(hits.count() == 1 && matches!(hits.selection(), [1, _, _, 5]), "{hits:?}");

    gl.begin(gl::POINTS);
    gl.vertex_2_f64(0.5, 0.0);
    gl.end();
    let values = gl.render_mode(gl::RENDER);
    assert_eq!((values.count(), values.feedback()), (3, &[gl::POINT_TOKEN as f32, 6.0, 4.0][..]));
}

#[test]
fn display_lists_are_called_by_number() {
    let (_server, gl) = start(Profile::Compatibility);
    let base = gl.gen_lists(2);
    for (list, color) in [(base, RED), (base + 1, BLUE)] {
        gl.new_list(list, gl::COMPILE);
        gl.color_4_u8_slice(&color);
        gl.rect_i16_slice(&[-1, -1], &[1, 1]);
        gl.end_list();
    }
    gl.list_base(base);
    gl.call_lists(2, gl::UNSIGNED_BYTE, &[1, 0]);
    assert_eq!(pixel(&gl), RED);
    gl.call_list(base + 1);
    assert_eq!(pixel(&gl), BLUE);
}

#[test]
fn pixel_maps_travel_as_slices_and_through_buffers() {
    let (_server, gl) = start(Profile::Compatibility);
    gl.pixel_map_u16_slice(gl::PIXEL_MAP_I_TO_I, &[3, 9]);
    let buffer = gl.create_buffer().ok();
    gl.bind_buffer(gl::PIXEL_PACK_BUFFER, buffer);
    gl.buffer_data_size(gl::PIXEL_PACK_BUFFER, 16, gl::STREAM_COPY);
    gl.get_pixel_map_u32_with_offset(gl::PIXEL_MAP_I_TO_I, 8);
    gl.bind_buffer(gl::PIXEL_PACK_BUFFER, None);
    gl.bind_buffer(gl::PIXEL_UNPACK_BUFFER, buffer);
    gl.pixel_map_u32_with_offset(gl::PIXEL_MAP_S_TO_S, 2, 8);
    let mut values = [0.0; 2];
    gl.get_pixel_map_f32_slice(gl::PIXEL_MAP_S_TO_S, &mut values);
    assert_eq!((values, gl.check()), ([3.0, 9.0], Ok(())));
}

#[test]
fn objects_answer_by_their_handles() {
    let (_server, gl) = start(Profile::Compatibility);
    let (texture, program) = (gl.create_texture().unwrap(), gl.create_program().unwrap());
    gl.bind_texture(gl::TEXTURE_2D, Some(texture));
    assert_eq!(gl.are_textures_resident(&[texture]), [true]);

    let shader = gl.create_shader(gl::VERTEX_SHADER).unwrap();
    gl.shader_source(shader, "nonsense");
    gl.compile_shader(shader);
    gl.attach_shader(program, shader);
    assert_eq!((gl.get_attached_shaders(program), gl.get_shader_source(shader)), (vec![shader], "nonsense".into()));
    assert_eq!(gl.get_info_log_arb(shader.0.get()), gl.get_shader_info_log(shader));
    assert_eq!(gl.get_object_parameter_i32_arb(shader.0.get(), gl::OBJECT_TYPE_ARB), gl::SHADER_OBJECT_ARB as i32);
    assert_eq!(gl.get_program_binary(program), None);
    assert_error(&gl, gl::INVALID_OPERATION, "no binary formats");
    gl.delete_object_arb(program.0.get());
    assert!(!gl.is_program(program));

    gl.bind_buffer(gl::ARRAY_BUFFER, gl.create_buffer().ok());
    gl.normal_pointer(gl::FLOAT, 0, 12);
    gl.vertex_attrib_pointer_f32(1, 2, gl::FLOAT, false, 0, 24);
    assert_eq!(gl.get_pointer(gl::NORMAL_ARRAY_POINTER), 12);
    assert_eq!(gl.get_vertex_attrib_pointer(1, gl::VERTEX_ATTRIB_ARRAY_POINTER), 24);
}
