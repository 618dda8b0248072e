//! Several contexts in one session, and several threads.

use std::thread;

use telegl_client::{
    Error, Profile,
    gl::{self, Gl, entry},
    glow::HasContext,
};
use telegl_tests::wait_until;

use super::{BLUE, GREEN, RED, fill, options, pixel, start};

fn texture_of(gl: &Gl, color: [u8; 4]) -> gl::Texture {
    let texture = gl.create_texture().unwrap();
    gl.bind_texture(gl::TEXTURE_2D, Some(texture));
    gl.tex_image_2d(gl::TEXTURE_2D, 0, gl::RGBA8 as i32, 1, 1, 0, gl::RGBA, gl::UNSIGNED_BYTE, &color);
    texture
}

fn color_of(gl: &Gl, texture: gl::Texture) -> [u8; 4] {
    let mut color = [0; 4];
    gl.bind_texture(gl::TEXTURE_2D, Some(texture));
    gl.get_tex_image(gl::TEXTURE_2D, 0, gl::RGBA, gl::UNSIGNED_BYTE, &mut color);
    color
}

#[test]
fn contexts_share_objects_only_when_asked_and_never_state_or_errors() {
    let (server, first) = start(Profile::Core);
    let create = |share| first.session().create_context(&options().profile(Profile::Core), share).unwrap();
    let (sharing, apart) = (create(Some(&first)), create(None));

    let texture = texture_of(&first, RED);
    assert!(sharing.is_texture(texture) && !apart.is_texture(texture));
    assert_eq!(sharing.get_parameter_texture(gl::TEXTURE_BINDING_2D), None);
    assert_ne!(texture_of(&sharing, GREEN), texture);
    let array = first.create_vertex_array().unwrap();
    first.bind_vertex_array(Some(array));
    assert!(first.is_vertex_array(array) && !sharing.is_vertex_array(array));

    let all = [&first, &sharing, &apart];
    all.into_iter().zip([RED, GREEN, BLUE]).for_each(|(gl, color)| fill(gl, color));
    sharing.line_width(-1.0);
    assert_eq!(all.map(pixel), [RED, GREEN, BLUE]);
    assert_eq!(all.map(Gl::get_error), [gl::NO_ERROR, gl::INVALID_VALUE, gl::NO_ERROR]);

    let client = server.blocking_client();
    let stranger = gl::Session::new(&client).create_context(&options(), Some(&first));
    assert!(matches!(stranger, Err(Error::Invalid(_))), "{stranger:?}");

    drop(first);
    assert_eq!(client.list_contexts().unwrap().len(), 2);
    assert_eq!(color_of(&sharing, texture), RED);
    drop((sharing, apart));
    wait_until("the session ends", || client.list_contexts().unwrap().is_empty());
}

#[test]
fn each_thread_draws_in_a_context_of_its_own_and_shares_what_it_makes() {
    let (_server, main) = start(Profile::Compatibility);
    let work = |index: u8| {
        let gl = main.session().create_context(&options(), Some(&main)).unwrap();
        let made = (0..50).map(|round| {
            let color = [index, round, 0, 255];
            fill(&gl, color);
            let texture = texture_of(&gl, color);
            assert_eq!(pixel(&gl), color);
            (texture, color)
        });
        let made = Vec::from_iter(made);
        gl.finish();
        assert_eq!(gl.check(), Ok(()));
        made
    };
    let made = thread::scope(|scope| [0, 1, 2, 3].map(|it| scope.spawn(move || work(it))).map(|it| it.join().unwrap()));
    for (texture, color) in made.into_iter().flatten() {
        assert_eq!(color_of(&main, texture), color);
    }
}

#[test]
fn threads_can_give_commands_to_one_context_at_once() {
    let (_server, gl) = start(Profile::Core);
    gl.bind_buffer(gl::ARRAY_BUFFER, gl.create_buffer().ok());
    gl.buffer_data_size(gl::ARRAY_BUFFER, 4000, gl::DYNAMIC_DRAW);
    thread::scope(|scope| {
        for index in 0..4 {
            let gl = gl.clone();
            scope.spawn(move || {
                for round in 0..100 {
                    let (offset, mut read) = (1000 * i32::from(index), [0; 1000]);
                    gl.buffer_sub_data_u8_slice(gl::ARRAY_BUFFER, offset, &[index + round; 1000]);
                    gl.get_buffer_sub_data(gl::ARRAY_BUFFER, offset, &mut read);
                    assert_eq!(read, [index + round; 1000]);
                }
            });
        }
    });
    assert_eq!(gl.check(), Ok(()));
}

#[test]
fn glow_follows_the_current_context_of_each_thread() {
    let (_server, first) = start(Profile::Es);
    let second = first.session().create_context(&options().profile(Profile::Es), None).unwrap();
    let glow = first.load_glow().unwrap();
    assert_eq!((glow.version().major, glow.version().minor, glow.version().is_embedded), (3, 0, true));
    assert_eq!(*glow.supported_extensions(), first.supported_extensions());
    // SAFETY: the commands take no pointer.
    let clear = |red, green| unsafe {
        glow.clear_color(red, green, 0.0, 1.0);
        glow.clear(gl::COLOR_BUFFER_BIT);
    };
    clear(1.0, 0.0);
    thread::scope(|scope| {
        scope.spawn(|| {
            entry::make_current(Some(&second));
            clear(0.0, 1.0);
            entry::make_current(None);
            clear(1.0, 1.0);
        });
    });
    entry::make_current(None);
    assert_eq!([pixel(&first), pixel(&second)], [RED, GREEN]);
}
