//! The compression of transfers, as counted on the wire.

use telegl_client::{ConnectOptions, ContextOptions, blocking::Client};
use telegl_commands::gl;
use telegl_tests::{Network, Relay, Server, noise};

const SIDE: i32 = 512;
const LENGTH: usize = (SIDE * SIDE * 4) as usize;

fn shaded() -> Vec<u8> {
    (0..SIDE * SIDE).flat_map(|at| [(at % SIDE / 2) as u8, (at / SIDE / 2) as u8, 80, 255]).collect()
}

/// Draws and reads a picture, and gives the share of its size that went up and came down.
fn shares(server: &Server, compression: Option<bool>, pixels: &[u8]) -> [f64; 2] {
    let relay = Relay::to(server, Network::PERFECT);
    let options = compression.into_iter().fold(ConnectOptions::new(relay.url()), ConnectOptions::compression);
    let client = Client::connect(options).unwrap();
    let mut context = client.create_context(&ContextOptions::new(SIDE as u32, SIDE as u32)).unwrap();
    let before = [relay.uploaded(), relay.downloaded()];
    context.draw_pixels(SIDE, SIDE, gl::RGBA, gl::UNSIGNED_BYTE, pixels).unwrap();
    let mut read = vec![0; LENGTH];
    context.read_pixels(0, 0, SIDE, SIDE, gl::RGBA, gl::UNSIGNED_BYTE, &mut read).unwrap();
    assert!(read == pixels);
    [relay.uploaded() - before[0], relay.downloaded() - before[1]].map(|bytes| bytes as f64 / LENGTH as f64)
}

#[test]
fn pixels_are_compressed_except_for_noise_and_on_loopback() {
    let server = Server::start(&[]);
    for (compression, pixels, expected) in
        [(Some(true), shaded(), 0.0..0.05), (Some(true), noise(1, LENGTH), 1.0..1.01), (None, shaded(), 1.0..1.01)]
    {
        let shares = shares(&server, compression, &pixels);
        assert!(shares.iter().all(|share| expected.contains(share)), "{compression:?}: {shares:?}");
    }
}

#[test]
fn so_are_a_command_stream_and_its_replies() {
    let server = Server::start(&[]);
    let relay = Relay::to(&server, Network::PERFECT);
    let client = Client::connect(ConnectOptions::new(relay.url()).compression(true)).unwrap();
    let gl = client.create_gl(&ContextOptions::surfaceless()).unwrap();
    gl.bind_buffer(gl::ARRAY_BUFFER, Some(gl.create_buffer().unwrap()));
    gl.buffer_data_u8_slice(gl::ARRAY_BUFFER, &shaded(), gl::STATIC_DRAW);
    let mut read = vec![0; LENGTH];
    gl.get_buffer_sub_data(gl::ARRAY_BUFFER, 0, &mut read);
    assert!(read == shaded());
    let carried = [relay.uploaded(), relay.downloaded()];
    assert!(carried.iter().all(|bytes| *bytes < LENGTH as u64 / 10), "{carried:?}");
}
