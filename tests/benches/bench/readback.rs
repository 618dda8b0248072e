//! A 1080p readback through gRPC, beside the same bytes over bare loopback TCP and beside a local glReadPixels.

use std::{
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    thread,
    time::{Duration, Instant},
};

use glow::{HasContext, PixelPackData, PixelUnpackData};
use khronos_egl as egl;
use telegl_client::ContextOptions;
use telegl_tests::{Server, noise};

const WIDTH: i32 = 1920;
const HEIGHT: i32 = 1080;
const ROUNDS: usize = 10;
const READS_A_ROUND: usize = 20;

/// Reads the frame into a buffer.
type Reader = Box<dyn FnMut(&mut [u8])>;

pub fn run() {
    let frame = noise(1, 4 * (WIDTH * HEIGHT) as usize);
    let server = Server::start(&[]);
    let mut subjects = [
        ("local glReadPixels", local(&frame)),
        ("bare loopback TCP", tcp(&frame)),
        ("telegl", remote(&server, &frame)),
    ]
    .map(|(name, reader)| (name, reader, Vec::new()));

    // The subjects take turns, so that a change in the machine's load meets all of them.
    let mut buffer = vec![0; frame.len()];
    for _ in 0..ROUNDS {
        for (name, read, times) in &mut subjects {
            buffer.fill(0);
            read(&mut buffer);
            assert!(buffer == frame, "{name} has read other pixels");
            for _ in 0..READS_A_ROUND {
                let start = Instant::now();
                read(&mut buffer);
                times.push(start.elapsed());
            }
        }
    }

    let results = subjects.map(|(name, _, times)| (name, percentile(&times, 50), percentile(&times, 95)));
    let [(_, local, _), (_, tcp, _), _] = results;
    println!("{WIDTH}×{HEIGHT} RGBA noise into the caller's buffer, {} reads each.\n", ROUNDS * READS_A_ROUND);
    println!("| Subject | Median | 95th percentile | GB/s | × TCP | × (local + TCP) |\n|---|--:|--:|--:|--:|--:|");
    for (name, median, slow) in results {
        let rate = frame.len() as f64 / median.as_secs_f64() / 1e9;
        let (of_tcp, of_both) = (median.div_duration_f64(tcp), median.div_duration_f64(local + tcp));
        println!("| {name} | {median:.2?} | {slow:.2?} | {rate:.1} | {of_tcp:.2} | {of_both:.2} |");
    }
}

fn percentile(times: &[Duration], percent: usize) -> Duration {
    *times.to_vec().select_nth_unstable(times.len() * percent / 100).1
}

fn remote(server: &Server, frame: &[u8]) -> Reader {
    let options = ContextOptions::new(WIDTH as u32, HEIGHT as u32);
    let mut context = server.blocking_client().create_context(&options).unwrap();
    context.draw_pixels(WIDTH, HEIGHT, glow::RGBA, glow::UNSIGNED_BYTE, frame).unwrap();
    Box::new(move |buffer| context.read_pixels(0, 0, WIDTH, HEIGHT, glow::RGBA, glow::UNSIGNED_BYTE, buffer).unwrap())
}

/// One byte asks, and the frame, which is already in memory, answers.
pub fn tcp(frame: &[u8]) -> Reader {
    let (listener, frame) = (TcpListener::bind("127.0.0.1:0").unwrap(), frame.to_vec());
    let mut near = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let (mut far, _) = listener.accept().unwrap();
    near.set_nodelay(true).and(far.set_nodelay(true)).unwrap();
    thread::spawn(move || while far.read_exact(&mut [0]).and_then(|()| far.write_all(&frame)).is_ok() {});
    Box::new(move |buffer| near.write_all(&[0]).and_then(|()| near.read_exact(buffer)).unwrap())
}

/// Reads an RGBA8 texture, which is the driver's best case: it has nothing to convert.
fn local(frame: &[u8]) -> Reader {
    const PLATFORM_SURFACELESS: egl::Enum = 0x31DD;
    // SAFETY: this is the system's EGL, which stays loaded; the context stays current on this thread; and both slices
    // hold WIDTH × HEIGHT RGBA pixels.
    unsafe {
        let egl = Box::leak(Box::new(egl::DynamicInstance::<egl::EGL1_5>::load_required().unwrap()));
        let display =
            egl.get_platform_display(PLATFORM_SURFACELESS, egl::DEFAULT_DISPLAY, &[egl::ATTRIB_NONE]).unwrap();
        egl.initialize(display).unwrap();
        egl.bind_api(egl::OPENGL_API).unwrap();
        let wanted = [egl::SURFACE_TYPE, egl::PBUFFER_BIT, egl::RENDERABLE_TYPE, egl::OPENGL_BIT, egl::NONE];
        let config = egl.choose_first_config(display, &wanted).unwrap().unwrap();
        let context = egl.create_context(display, config, None, &[egl::NONE]).unwrap();
        egl.make_current(display, None, None, Some(context)).unwrap();
        let gl = glow::Context::from_loader_function(|name| {
            egl.get_proc_address(name).map_or(std::ptr::null(), |function| function as *const _)
        });

        let (texture, pixels) = (gl.create_texture().ok(), PixelUnpackData::Slice(Some(frame)));
        let (target, format, ty) = (glow::TEXTURE_2D, glow::RGBA, glow::UNSIGNED_BYTE);
        gl.bind_texture(target, texture);
        gl.tex_image_2d(target, 0, glow::RGBA8 as i32, WIDTH, HEIGHT, 0, format, ty, pixels);
        gl.bind_framebuffer(glow::FRAMEBUFFER, gl.create_framebuffer().ok());
        gl.framebuffer_texture_2d(glow::FRAMEBUFFER, glow::COLOR_ATTACHMENT0, target, texture, 0);
        Box::new(move |buffer| gl.read_pixels(0, 0, WIDTH, HEIGHT, format, ty, PixelPackData::Slice(Some(buffer))))
    }
}
