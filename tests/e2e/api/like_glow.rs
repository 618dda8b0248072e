//! One body of code, compiled against `Gl` and against glow. That it compiles shows that the methods have glow's names
//! and shapes; that it observes the same remotely and on the bare driver shows that they have glow's meaning.

use telegl_client::{ContextOptions, Profile, gl::entry};
use telegl_tests::{Local, Server};

const VERTEX: &str = "#version 330
    layout(location = 0) in vec2 position;
    in ivec4 whole;
    uniform vec4 tint[2];
    uniform mat2x3 turn;
    uniform uvec2 pair;
    layout(std140) uniform Block { vec4 shift; };
    out vec4 shade;
    void main() {
        shade = abs(tint[1] + vec4(turn * position, 1.0) + 0.01 * vec4(whole + ivec4(pair, 0, 0)));
        gl_Position = vec4(position, 0.0, 1.0) + shift;
    }";
const FRAGMENT: &str = "#version 330
    uniform sampler2D image;
    in vec4 shade;
    out vec4 color;
    void main() { color = shade * texture(image, shade.xy); }";

/// Gives what it observes, as text.
macro_rules! tour {
    ($gl:ident) => {{
        let (gl, mut seen) = ($gl, Vec::new());
        let mut see =
            |line: u32, value: &dyn std::fmt::Debug| seen.push(format!("{line}: {value:?} {}", gl.get_error()));
        let floats = |values: &[f32]| Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes()));

        let program = gl.create_program().unwrap();
        for (kind, source) in [(VERTEX_SHADER, VERTEX), (FRAGMENT_SHADER, FRAGMENT)] {
            let shader = gl.create_shader(kind).unwrap();
            gl.shader_source(shader, source);
            gl.compile_shader(shader);
            gl.attach_shader(program, shader);
            gl.delete_shader(shader);
            see(1, &(gl.is_shader(shader), gl.get_shader_compile_status(shader), gl.get_shader_info_log(shader)));
        }
        gl.bind_attrib_location(program, 3, "whole");
        gl.bind_frag_data_location(program, 0, "color");
        gl.transform_feedback_varyings(program, &["shade"], INTERLEAVED_ATTRIBS);
        gl.program_binary_retrievable_hint(program, false);
        gl.link_program(program);
        gl.validate_program(program);
        gl.use_program(Some(program));
        see(2, &(gl.get_program_link_status(program), gl.get_program_validate_status(program), gl.is_program(program)));
        see(3, &(gl.get_program_info_log(program), gl.get_parameter_program(CURRENT_PROGRAM) == Some(program)));
        for index in 0..gl.get_active_uniforms(program) {
            see(4, &gl.get_active_uniform(program, index).map(|it| (it.name, it.size, it.utype)));
        }
        for index in 0..gl.get_active_attributes(program) {
            see(5, &gl.get_active_attribute(program, index).map(|it| (it.name, it.size, it.atype)));
        }
        see(6, &gl.get_transform_feedback_varying(program, 0).map(|it| (it.name, it.size, it.tftype)));
        see(7, &["whole", "missing"].map(|name| gl.get_attrib_location(program, name)));
        see(8, &(gl.get_frag_data_location(program, "color"), gl.get_uniform_indices(program, &["turn", "missing"])));
        see(9, &gl.get_active_uniforms_parameter(program, &[0, 1], UNIFORM_TYPE));
        let block = gl.get_uniform_block_index(program, "Block").unwrap();
        gl.uniform_block_binding(program, block, 2);
        see(10, &(gl.get_active_uniform_block_name(program, block), gl.get_uniform_block_index(program, "missing")));
        see(11, &gl.get_active_uniform_block_parameter_i32(program, block, UNIFORM_BLOCK_BINDING));
        see(12, &gl.get_shader_precision_format(VERTEX_SHADER, HIGH_FLOAT).map(|it| (it.range_max, it.precision)));

        let [tint, turn, pair, missing] =
            ["tint", "turn", "pair", "missing"].map(|it| gl.get_uniform_location(program, it));
        gl.uniform_4_f32_slice(tint.as_ref(), &[0.0, 0.0, 0.0, 0.0, 0.5, 0.4, 0.3, 0.0]);
        gl.uniform_matrix_2x3_f32_slice(turn.as_ref(), true, &[0.1, 0.2, 0.3, 0.4, 0.5, 0.6]);
        gl.uniform_2_u32(pair.as_ref(), 3, 4);
        gl.uniform_1_i32(missing.as_ref(), 1);
        let (mut matrix, mut words, mut numbers) = ([0.0; 6], [0; 2], [0; 4]);
        gl.get_uniform_f32(program, &turn.unwrap(), &mut matrix);
        gl.get_uniform_u32(program, &pair.unwrap(), &mut words);
        see(13, &(matrix, words));

        let array = gl.create_vertex_array().unwrap();
        gl.bind_vertex_array(Some(array));
        let [vertices, elements, uniforms, recorded] = [(); 4].map(|()| gl.create_buffer().ok());
        gl.bind_buffer(ARRAY_BUFFER, vertices);
        gl.buffer_data_u8_slice(ARRAY_BUFFER, &floats(&[9.0, 9.0, -1.0, -1.0, 1.0, -0.8, 0.0, 0.0]), STATIC_DRAW);
        gl.buffer_sub_data_u8_slice(ARRAY_BUFFER, 28, &floats(&[1.0]));
        gl.vertex_attrib_pointer_f32(0, 2, FLOAT, false, 0, 8);
        gl.enable_vertex_attrib_array(0);
        gl.vertex_attrib_4_i32(3, 1, 2, 3, 4);
        gl.vertex_attrib_2_f32_slice(4, &[0.5, 0.25]);
        gl.vertex_attrib_pointer_i32(5, 2, INT, 8, 0);
        gl.vertex_attrib_divisor(5, 1);
        gl.get_vertex_attrib_parameter_f32_slice(4, CURRENT_VERTEX_ATTRIB, &mut matrix);
        gl.bind_buffer(ELEMENT_ARRAY_BUFFER, elements);
        gl.buffer_data_u8_slice(ELEMENT_ARRAY_BUFFER, &[9, 0, 1, 2], STATIC_DRAW);
        gl.bind_buffer(UNIFORM_BUFFER, uniforms);
        gl.buffer_data_u8_slice(UNIFORM_BUFFER, &[0; 512], DYNAMIC_DRAW);
        gl.bind_buffer_range(UNIFORM_BUFFER, 2, uniforms, 256, 16);
        gl.copy_buffer_sub_data(ARRAY_BUFFER, UNIFORM_BUFFER, 0, 0, 8);
        see(14, &(matrix, gl.get_parameter_indexed_i64(UNIFORM_BUFFER_START, 2), gl.is_buffer(uniforms.unwrap())));
        see(
            15,
            &(
                gl.get_parameter_buffer(ARRAY_BUFFER_BINDING) == vertices,
                gl.get_buffer_parameter_i32(ARRAY_BUFFER, BUFFER_SIZE),
            ),
        );
        see(16, &gl.map_buffer_range(UNIFORM_BUFFER, 0, 8, MAP_WRITE_BIT | MAP_FLUSH_EXPLICIT_BIT).is_null());
        gl.flush_mapped_buffer_range(UNIFORM_BUFFER, 0, 0);
        gl.unmap_buffer(UNIFORM_BUFFER);

        let [packed, target, image] = [(); 3].map(|()| gl.create_texture().ok());
        let (noise, mut bytes) = (telegl_tests::noise(1, 64), [0; 64]);
        gl.bind_texture(TEXTURE_2D, packed);
        gl.compressed_tex_image_2d(TEXTURE_2D, 0, COMPRESSED_RED_RGTC1 as i32, 8, 4, 0, 16, &noise[..16]);
        let block = CompressedPixelUnpackData::Slice(&noise[16..24]);
        gl.compressed_tex_sub_image_2d(TEXTURE_2D, 0, 4, 0, 4, 4, COMPRESSED_RED_RGTC1, block);
        gl.get_tex_image(TEXTURE_2D, 0, RED, UNSIGNED_BYTE, PixelPackData::Slice(Some(&mut bytes)));
        gl.bind_texture(TEXTURE_2D, target);
        gl.tex_storage_2d(TEXTURE_2D, 1, RGBA8, 16, 16);
        gl.active_texture(TEXTURE0);
        gl.bind_texture(TEXTURE_2D, image);
        gl.pixel_store_i32(UNPACK_ALIGNMENT, 1);
        gl.pixel_store_bool(UNPACK_LSB_FIRST, true);
        gl.tex_image_2d(
            TEXTURE_2D,
            0,
            RGBA8 as i32,
            4,
            4,
            0,
            RGBA,
            UNSIGNED_BYTE,
            PixelUnpackData::Slice(Some(&noise)),
        );
        gl.bind_buffer(PIXEL_UNPACK_BUFFER, vertices);
        gl.tex_sub_image_2d(TEXTURE_2D, 0, 1, 1, 2, 2, RGB, UNSIGNED_BYTE, PixelUnpackData::BufferOffset(4));
        gl.bind_buffer(PIXEL_UNPACK_BUFFER, None);
        gl.generate_mipmap(TEXTURE_2D);
        gl.tex_parameter_i32(TEXTURE_2D, TEXTURE_WRAP_S, MIRRORED_REPEAT as i32);
        gl.tex_parameter_f32_slice(TEXTURE_2D, TEXTURE_BORDER_COLOR, &[0.25; 4]);
        see(17, &(bytes, gl.get_tex_parameter_i32(TEXTURE_2D, TEXTURE_WRAP_S), gl.is_texture(image.unwrap())));
        let sampler = gl.create_sampler().unwrap();
        gl.sampler_parameter_i32(sampler, TEXTURE_MAG_FILTER, NEAREST as i32);
        gl.sampler_parameter_f32(sampler, TEXTURE_MAX_LOD, 0.5);
        gl.bind_sampler(0, Some(sampler));
        see(
            18,
            &(
                gl.get_sampler_parameter_f32(sampler, TEXTURE_MAX_LOD),
                gl.get_tex_level_parameter_i32(TEXTURE_2D, 1, TEXTURE_WIDTH),
            ),
        );

        let (framebuffer, depth) = (gl.create_framebuffer().ok(), gl.create_renderbuffer().ok());
        gl.bind_renderbuffer(RENDERBUFFER, depth);
        gl.renderbuffer_storage_multisample(RENDERBUFFER, 0, DEPTH24_STENCIL8, 16, 16);
        gl.bind_framebuffer(FRAMEBUFFER, framebuffer);
        gl.framebuffer_texture_2d(FRAMEBUFFER, COLOR_ATTACHMENT0, TEXTURE_2D, target, 0);
        gl.framebuffer_renderbuffer(FRAMEBUFFER, DEPTH_STENCIL_ATTACHMENT, RENDERBUFFER, depth);
        gl.draw_buffers(&[COLOR_ATTACHMENT0]);
        gl.get_internal_format_i32_slice(RENDERBUFFER, RGBA8, NUM_SAMPLE_COUNTS, &mut numbers[..1]);
        see(
            19,
            &(
                numbers,
                gl.check_framebuffer_status(FRAMEBUFFER),
                gl.get_renderbuffer_parameter_i32(RENDERBUFFER, RENDERBUFFER_WIDTH),
            ),
        );
        see(
            20,
            &gl.get_framebuffer_attachment_parameter_i32(
                FRAMEBUFFER,
                DEPTH_ATTACHMENT,
                FRAMEBUFFER_ATTACHMENT_DEPTH_SIZE,
            ),
        );
        gl.clear_buffer_f32_slice(COLOR, 0, &[0.1, 0.2, 0.3, 1.0]);
        gl.clear_buffer_depth_stencil(DEPTH_STENCIL, 0, 1.0, 3);
        gl.clear_depth(0.75);
        gl.depth_range(0.25, 0.5);
        gl.color_mask_draw_buffer(0, true, true, true, false);
        gl.enable_draw_buffer(BLEND, 0);
        gl.blend_func_separate(ONE, SRC_COLOR, ZERO, ONE);
        gl.stencil_func_separate(BACK, EQUAL, 3, 7);
        gl.sample_coverage(0.5, true);
        gl.get_parameter_i32_slice(VIEWPORT, &mut numbers);
        gl.get_parameter_f32_slice(DEPTH_RANGE, &mut matrix);
        see(21, &(numbers, matrix, gl.get_parameter_bool_array::<4>(COLOR_WRITEMASK), gl.is_enabled(BLEND)));
        see(
            22,
            &(
                gl.get_parameter_f32(DEPTH_CLEAR_VALUE),
                gl.get_parameter_i64(STENCIL_BACK_REF),
                gl.get_parameter_string(VENDOR),
            ),
        );

        let (query, feedback) = (gl.create_query().unwrap(), gl.create_transform_feedback().unwrap());
        gl.bind_transform_feedback(TRANSFORM_FEEDBACK, Some(feedback));
        gl.bind_buffer_base(TRANSFORM_FEEDBACK_BUFFER, 0, recorded);
        gl.buffer_data_size(TRANSFORM_FEEDBACK_BUFFER, 48, STREAM_READ);
        gl.begin_query(SAMPLES_PASSED, query);
        gl.begin_transform_feedback(TRIANGLES);
        gl.draw_arrays(TRIANGLES, 0, 3);
        gl.end_transform_feedback();
        gl.draw_elements(LINE_LOOP, 3, UNSIGNED_BYTE, 1);
        gl.draw_elements_instanced_base_vertex(POINTS, 2, UNSIGNED_BYTE, 1, 2, 1);
        gl.end_query(SAMPLES_PASSED);
        gl.get_buffer_sub_data(TRANSFORM_FEEDBACK_BUFFER, 0, &mut bytes[..48]);
        see(
            23,
            &(bytes, gl.get_query_parameter_u32(query, QUERY_RESULT), gl.get_query_parameter_u64(query, QUERY_RESULT)),
        );
        let fence = gl.fence_sync(SYNC_GPU_COMMANDS_COMPLETE, 0).unwrap();
        gl.wait_sync(fence, 0, TIMEOUT_IGNORED);
        gl.finish();
        see(24, &(gl.client_wait_sync(fence, 0, -1), gl.get_sync_status(fence), gl.is_sync(fence)));

        let mut pixels = vec![0; 16 * 16 * 4];
        gl.bind_framebuffer(DRAW_FRAMEBUFFER, None);
        gl.blit_framebuffer(0, 0, 16, 16, 16, 16, 0, 0, COLOR_BUFFER_BIT, NEAREST);
        gl.delete_framebuffer(framebuffer.unwrap());
        gl.read_pixels(0, 0, 16, 16, RGBA, UNSIGNED_BYTE, PixelPackData::Slice(Some(&mut pixels)));
        pixels.chunks(32).for_each(|half_row| see(25, &half_row));

        gl.delete_sync(fence);
        gl.delete_query(query);
        gl.delete_transform_feedback(feedback);
        gl.delete_sampler(sampler);
        gl.delete_renderbuffer(depth.unwrap());
        gl.delete_texture(image.unwrap());
        gl.delete_buffer(vertices.unwrap());
        gl.delete_vertex_array(array);
        gl.delete_program(program);
        see(26, &(gl.get_parameter_texture(TEXTURE_BINDING_2D).is_none(), gl.is_renderbuffer(depth.unwrap())));
        seen
    }};
}

fn with_gl(gl: &telegl_client::gl::Gl) -> Vec<String> {
    use telegl_client::gl::*;
    tour!(gl)
}

fn with_glow(gl: &glow::Context) -> Vec<String> {
    use glow::*;
    // SAFETY: a context is current, and every slice is as long as its command needs.
    unsafe { tour!(gl) }
}

#[test]
fn the_same_code_observes_the_same_through_gl_through_glow_and_on_the_driver() {
    let expected = with_glow(&Local::new(Profile::Core, 16, 16).glow());
    assert!(expected.iter().all(|line| line.ends_with(" 0")), "the tour has a GL error: {expected:#?}");

    let server = Server::start(Local::SERVER_FLAGS);
    let create = || server.blocking_client().create_gl(&ContextOptions::new(16, 16).profile(Profile::Core)).unwrap();
    for seen in [with_gl(&create()), with_glow(&create().load_glow().unwrap())] {
        assert_eq!(seen.len(), expected.len());
        seen.iter().zip(&expected).for_each(|(seen, expected)| assert_eq!(seen, expected));
    }
    entry::make_current(None);
}
