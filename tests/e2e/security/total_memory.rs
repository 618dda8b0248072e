//! The memory that all sessions share.

use telegl_client::{ContextOptions, gl};
use telegl_tests::wait_until;

use crate::service::{assert_fails, lean, metric};

const MIB: usize = 1 << 20;
const LIMIT: &str = "--max-total-memory";

#[test]
fn sessions_and_storage_past_the_servers_memory_are_refused_until_some_is_free() {
    let server = lean(&[LIMIT, "160MiB"]);
    let (client, options) = (server.blocking_client(), ContextOptions::new(1, 1));
    let [first, second] = [(); 2].map(|()| client.create_gl(&options).unwrap());
    let allocate = |context: &gl::Gl, size: usize| {
        context.bind_buffer(gl::ARRAY_BUFFER, Some(gl::Buffer(std::num::NonZero::<u32>::MIN)));
        context.buffer_data_size(gl::ARRAY_BUFFER, size as i32, gl::STATIC_DRAW);
        context.check()
    };
    allocate(&first, 60 * MIB).unwrap();
    assert_eq!(metric(&server, "telegl_reserved_memory_bytes"), (144 * MIB) as f64);
    assert_fails(client.create_context(&options), LIMIT);
    let refusal = allocate(&second, 40 * MIB).unwrap_err();
    assert!(refusal.gl_code() == Some(gl::OUT_OF_MEMORY) && refusal.to_string().contains(LIMIT), "{refusal}");

    allocate(&first, 0).unwrap();
    allocate(&second, 40 * MIB).unwrap();
    drop((first, second));
    wait_until("all of it is free", || metric(&server, "telegl_reserved_memory_bytes") == 0.0);
}

#[test]
fn a_transfer_counts_while_it_arrives_and_its_refusal_loses_nothing() {
    let server = lean(&[LIMIT, "128MiB"]);
    let (client, large) = (server.blocking_client(), vec![0; 4 * 4096 * 5000]);
    let mut typed = client.create_context(&ContextOptions::new(1, 1)).unwrap();
    let streaming = client.create_gl(&ContextOptions::new(1, 1)).unwrap();
    assert_fails(typed.draw_pixels(4096, 5000, gl::RGBA, gl::UNSIGNED_BYTE, &large), LIMIT);
    streaming.draw_pixels(4096, 5000, gl::RGBA, gl::UNSIGNED_BYTE, &large[..]);
    assert_fails(streaming.check(), LIMIT);

    let mut pixel = [0; 4];
    streaming.draw_pixels(1, 1, gl::RGBA, gl::UNSIGNED_BYTE, &[1_u8, 2, 3, 4][..]);
    streaming.read_pixels(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, &mut pixel);
    assert_eq!(pixel, [1, 2, 3, 4]);
    typed.draw_pixels(4096, 1500, gl::RGBA, gl::UNSIGNED_BYTE, &large).unwrap();
}
