//! What waits for the network and what does not.

use telegl_client::{
    ContextOptions, Profile,
    gl::Gl,
    glow::{self, HasContext},
};
use telegl_tests::Server;

const VERTEX: &str = "#version 330
    uniform vec2 place;
    void main() { gl_Position = vec4(place, 0, 1); }";
const FRAGMENT: &str = "#version 330
    uniform vec4 color;
    out vec4 result;
    void main() { result = color; }";

/// The round trips that `work` takes.
fn count(gl: &Gl, work: impl FnOnce()) -> u64 {
    let before = gl.session().stats().round_trips;
    work();
    gl.session().stats().round_trips - before
}

#[test]
fn a_frame_of_a_thousand_draws_and_a_readback_takes_one_round_trip() {
    let server = Server::start(&[]);
    let remote = server.blocking_client().create_gl(&ContextOptions::new(1000, 1).profile(Profile::Core)).unwrap();
    let gl = remote.load_glow().unwrap();
    // SAFETY: the context is current, and the slice holds the pixels.
    unsafe {
        let mut program = None;
        let setup = count(&remote, || {
            let made = *program.insert(gl.create_program().unwrap());
            for (ty, source) in [(glow::VERTEX_SHADER, VERTEX), (glow::FRAGMENT_SHADER, FRAGMENT)] {
                let shader = gl.create_shader(ty).unwrap();
                gl.shader_source(shader, source);
                gl.compile_shader(shader);
                gl.attach_shader(made, shader);
            }
            gl.link_program(made);
            gl.use_program(program);
            gl.bind_vertex_array(gl.create_vertex_array().ok());
            gl.bind_texture(glow::TEXTURE_2D, gl.create_texture().ok());
            gl.bind_buffer(glow::ARRAY_BUFFER, gl.create_buffer().ok());
            assert!(gl.get_parameter_i32(glow::MAX_TEXTURE_SIZE) >= 1024);
        });
        let program = program.unwrap();
        assert_eq!((setup, count(&remote, || assert!(gl.get_program_link_status(program)))), (0, 1));

        let mut pixels = vec![0; 4000];
        let frame = count(&remote, || {
            for x in 0..1000 {
                gl.uniform_2_f32(
                    gl.get_uniform_location(program, "place").as_ref(),
                    (x as f32 + 0.5) / 500.0 - 1.0,
                    0.0,
                );
                gl.uniform_4_f32(
                    gl.get_uniform_location(program, "color").as_ref(),
                    (x % 256) as f32 / 255.0,
                    0.0,
                    0.0,
                    1.0,
                );
                gl.draw_arrays(glow::POINTS, 0, 1);
            }
            gl.read_pixels(
                0,
                0,
                1000,
                1,
                glow::RGBA,
                glow::UNSIGNED_BYTE,
                glow::PixelPackData::Slice(Some(&mut pixels)),
            );
            assert_eq!(gl.get_error(), glow::NO_ERROR);
        });
        assert_eq!(frame, 1);
        assert_eq!(pixels, Vec::from_iter((0..1000).flat_map(|x| [x as u8, 0, 0, 255])));
    }
}

#[test]
fn get_error_waits_only_when_a_command_may_have_failed() {
    let server = Server::start(&[]);
    let remote = server.blocking_client().create_gl(&ContextOptions::new(1, 1)).unwrap();
    let gl = remote.load_glow().unwrap();
    // SAFETY: the context is current.
    unsafe {
        let found_here = count(&remote, || {
            gl.clear_color(0.0, 0.0, 0.0, 0.0);
            gl.pixel_store_i32(glow::PACK_ALIGNMENT, 1);
            assert_eq!(gl.get_error(), glow::NO_ERROR);
            gl.pixel_store_i32(glow::PACK_ALIGNMENT, 3);
            gl.enable(0x1234);
            assert_eq!([gl.get_error(), gl.get_error()], [glow::INVALID_VALUE, glow::NO_ERROR]);
        });
        let found_there = count(&remote, || {
            gl.enable(0x1234);
            gl.pixel_store_i32(glow::PACK_ALIGNMENT, 3);
            assert_eq!([gl.get_error(), gl.get_error()], [glow::INVALID_ENUM, glow::NO_ERROR]);
        });
        assert_eq!((found_here, found_there), (0, 1));
    }
}

#[test]
fn an_answer_is_remembered_until_a_command_can_have_changed_it() {
    let server = Server::start(&[]);
    let remote = server.blocking_client().create_gl(&ContextOptions::new(1, 1)).unwrap();
    let gl = remote.load_glow().unwrap();
    // SAFETY: the context is current.
    let trips = count(&remote, || unsafe {
        for function in [glow::LESS, glow::GREATER] {
            gl.depth_func(function);
            for _ in 0..3 {
                gl.clear(glow::DEPTH_BUFFER_BIT);
                assert_eq!(gl.get_parameter_i32(glow::DEPTH_FUNC) as u32, function);
            }
        }
    });
    assert_eq!(trips, 2);
}

#[test]
fn a_program_that_fails_to_link_again_has_no_locations() {
    let server = Server::start(&[]);
    let remote = server.blocking_client().create_gl(&ContextOptions::new(1, 1)).unwrap();
    let gl = remote.load_glow().unwrap();
    // SAFETY: the context is current.
    unsafe {
        let (program, shader) = (gl.create_program().unwrap(), gl.create_shader(glow::VERTEX_SHADER).unwrap());
        gl.attach_shader(program, shader);
        for (source, links) in [(VERTEX, true), ("#version 330\nvoid other() {}", false)] {
            gl.shader_source(shader, source);
            gl.compile_shader(shader);
            gl.link_program(program);
            assert_eq!(gl.get_program_link_status(program), links);
            assert_eq!(gl.get_uniform_location(program, "place").is_some(), links);
            let absent = count(&remote, || assert_eq!(gl.get_uniform_location(program, "absent"), None));
            assert_eq!((absent == 0, gl.get_error() == glow::NO_ERROR), (links, links));
        }
    }
}
