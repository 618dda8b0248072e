use std::sync::{Arc, Mutex};

use futures_util::TryStreamExt;
use telegl_client::{Client, Command, ConnectOptions, ContextOptions, Plane, Profile, proto::Rectangle};
use telegl_commands::gl;
use telegl_tests::{Server, noise};

use super::{frame, noisy};

const UNTOUCHED: u8 = 0xEE;

#[test]
fn rgb_rows_of_1366_pixels_survive_each_alignment_and_their_padding_is_untouched() {
    let server = Server::start(&[]);
    let mut context = server.blocking_client().create_context(&ContextOptions::new(1366, 768)).unwrap();
    let row = 1366 * 3_usize;
    for (unpack, pack) in [(1, 8), (2, 4), (4, 2), (8, 1)] {
        context.pixel_store(gl::UNPACK_ALIGNMENT, unpack as i32).unwrap();
        context.pixel_store(gl::PACK_ALIGNMENT, pack as i32).unwrap();
        let (drawn_stride, read_stride) = (row.next_multiple_of(unpack), row.next_multiple_of(pack));
        let drawn = noise(unpack as u64, drawn_stride * 767 + row);
        context.draw_pixels(1366, 768, gl::RGB, gl::UNSIGNED_BYTE, &drawn).unwrap();
        let mut read = vec![UNTOUCHED; read_stride * 767 + row];
        context.read_pixels(0, 0, 1366, 768, gl::RGB, gl::UNSIGNED_BYTE, &mut read).unwrap();
        for (drawn, read) in drawn.chunks(drawn_stride).zip(read.chunks(read_stride)) {
            assert!(drawn[..row] == read[..row], "alignments {unpack} and {pack}");
            assert!(read[row..].iter().all(|&byte| byte == UNTOUCHED));
        }
    }
}

#[test]
fn a_read_leaves_skipped_bytes_and_pixels_outside_the_framebuffer_alone() {
    let server = Server::start(&[]);
    let (mut context, pixels) = noisy(&server, &ContextOptions::new(400, 300), 1);
    for (pname, value) in [(gl::PACK_ROW_LENGTH, 450), (gl::PACK_SKIP_PIXELS, 3), (gl::PACK_SKIP_ROWS, 2)] {
        context.pixel_store(pname, value).unwrap();
    }
    for (x, y) in [(-7, -5), (390, 295), (400, 0), (i32::MIN, i32::MAX)] {
        let mut expected = vec![[UNTOUCHED; 4]; 450 * 330];
        for (row, column) in (0..320).flat_map(|row| (0..420).map(move |column| (row, column))) {
            if let (x @ 0..400, y @ 0..300) = (i64::from(x) + column, i64::from(y) + row) {
                expected[((row + 2) * 450 + column + 3) as usize] = pixels.as_chunks().0[(y * 400 + x) as usize];
            }
        }
        let mut read = vec![UNTOUCHED; 4 * 450 * 330];
        context.read_pixels(x, y, 420, 320, gl::RGBA, gl::UNSIGNED_BYTE, &mut read).unwrap();
        assert!(read == expected.as_flattened(), "at {x}, {y}");
    }
}

#[test]
fn a_bitmap_read_leaves_the_neighbouring_bits_alone() {
    let server = Server::start(&[]);
    let mut context = server.blocking_client().create_context(&ContextOptions::new(3, 1)).unwrap();
    context.draw_pixels(3, 1, gl::STENCIL_INDEX, gl::UNSIGNED_BYTE, &[1, 0, 1]).unwrap();
    context.pixel_store(gl::PACK_SKIP_PIXELS, 2).unwrap();
    for (before, after) in [(0x00, 0b0001_0100), (0xFF, 0b1111_0111)] {
        let mut read = [before];
        context.read_pixels(-1, 0, 5, 1, gl::STENCIL_INDEX, gl::BITMAP, &mut read).unwrap();
        assert_eq!(read, [after]);
    }
}

#[test]
fn two_contexts_do_not_disturb_each_other() {
    let server = Server::start(&[]);
    let (mut first, first_pixels) = noisy(&server, &ContextOptions::new(33, 17), 1);
    let (mut second, _) = noisy(&server, &ContextOptions::new(33, 17), 2);
    second.pixel_store(gl::PACK_SKIP_ROWS, 1).unwrap();
    second.call([Command::new("glClear").arg("GL_COLOR_BUFFER_BIT"), Command::new("glEnable").arg(0)]).unwrap();
    assert_eq!(frame(&mut first).unwrap(), first_pixels);
    assert_eq!(first.get_error(), None);
    assert_eq!(frame(&mut second).unwrap(), [0; 4 * 33 * 18]);
}

#[test]
fn pixel_store_state_that_was_set_by_name_or_by_another_handle_is_heeded() {
    let server = Server::start(&[]);
    let (mut owner, pixels) = noisy(&server, &ContextOptions::new(1, 1), 1);
    let mut guest = server.blocking_client().context(owner.id()).unwrap();
    for skipped in [1, 2] {
        owner.call([Command::new("glPixelStorei").arg("GL_PACK_SKIP_PIXELS").arg(skipped as u32)]).unwrap();
        for context in [&mut owner, &mut guest] {
            let mut read = [[UNTOUCHED; 4]; 3];
            context.read_pixels(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, read.as_flattened_mut()).unwrap();
            assert_eq!((read[0], &read[skipped][..]), ([UNTOUCHED; 4], &pixels[..]));
        }
    }
}

#[tokio::test]
async fn compressed_transfers_are_exact_and_report_their_progress() {
    let server = Server::start(&[]);
    let client = Client::connect(ConnectOptions::new(server.url()).compression(true)).await.unwrap();
    let mut context = client.create_context(&ContextOptions::new(512, 512)).await.unwrap();
    let reports = Arc::new(Mutex::new(Vec::new()));
    let seen = reports.clone();
    context.on_progress(move |done, size| seen.lock().unwrap().push((done, size)));
    // One half compresses, and the other does not.
    let pixels: Vec<u8> = (0..1 << 19).map(|at: u32| (at / 64) as u8).chain(noise(1, 1 << 19)).collect();

    context.draw_pixels(512, 512, gl::RGBA, gl::UNSIGNED_BYTE, &pixels).await.unwrap();
    let stream = context.stream_pixels(0, 0, 512, 512, gl::RGBA, gl::UNSIGNED_BYTE).await.unwrap();
    assert_eq!((stream.size(), stream.row_stride()), (1 << 20, 2048));
    assert!(stream.try_collect::<Vec<_>>().await.unwrap().concat() == pixels);
    assert!(context.capture(Plane::Color, None).await.unwrap().pixels == pixels);
    assert_eq!(reports.lock().unwrap().iter().filter(|&&report| report == (1 << 20, 1 << 20)).count(), 3);
}

#[test]
fn every_profile_can_be_resized_presented_to_and_captured() {
    let server = Server::start(&[]);
    for profile in [Profile::Compatibility, Profile::Classic, Profile::Core, Profile::Es] {
        let (mut context, _) = noisy(&server, &ContextOptions::new(1, 1).profile(profile), 1);
        context.resize(3, 2).unwrap();
        let pixels = noise(2, 24);
        context.present_pixels(3, 2, gl::RGBA, gl::UNSIGNED_BYTE, &pixels).unwrap();
        let capture = context.capture(Plane::Color, Some(Rectangle { x: 1, y: 1, width: 2, height: 1 })).unwrap();
        assert_eq!((capture.width, capture.height, &capture.pixels[..]), (2, 1, &pixels[16..]), "{profile:?}");
    }
}

#[tokio::test]
async fn the_blocking_client_works_inside_a_runtime() {
    let server = Server::start(&[]);
    let (mut context, pixels) = noisy(&server, &ContextOptions::new(1024, 1024), 1);
    assert!(frame(&mut context).unwrap() == pixels);
}
