//! An ordinary EGL program that times the pixel path of whichever GL it is given. It prints `NAME MICROSECONDS` lines.
//!
//! Its frame is noise, and changes before each run, so that neither compression nor a cache can help.

use std::{ffi::c_void, mem::transmute_copy, time::Instant};

use khronos_egl as egl;
use telegl_client::gl::*;
use telegl_tests::noise;

/// Set in the environment of the benchmark executable, it makes that this program.
pub const VARIABLE: &str = "TELEGL_BENCH_WORKLOADS";

const WIDTH: i32 = 1920;
const HEIGHT: i32 = 1080;

type Egl = egl::DynamicInstance<egl::EGL1_5>;

struct Program {
    draw_pixels: unsafe extern "system" fn(i32, i32, u32, u32, *const u8),
    read_pixels: unsafe extern "system" fn(i32, i32, i32, i32, u32, u32, *mut u8),
    color: extern "system" fn(f32, f32, f32, f32),
    scissor: extern "system" fn(i32, i32, i32, i32),
    pixel_store: extern "system" fn(u32, i32),
    pixel_transfer: extern "system" fn(u32, f32),
    get_error: extern "system" fn() -> u32,
    frame: Vec<u8>,
    copy: Vec<u8>,
    runs: u32,
}

/// # Safety
///
/// `F` is the type of the function.
unsafe fn function<F>(egl: &Egl, name: &str) -> F {
    // SAFETY: the caller's promise.
    unsafe { transmute_copy(&egl.get_proc_address(name).unwrap()) }
}

fn open(egl: &Egl) {
    const SURFACELESS: egl::Enum = 0x31DD;
    // SAFETY: this platform has no native display.
    let display = unsafe { egl.get_platform_display(SURFACELESS, egl::DEFAULT_DISPLAY, &[egl::ATTRIB_NONE]) }.unwrap();
    egl.initialize(display).and(egl.bind_api(egl::OPENGL_API)).unwrap();
    let wanted =
        [egl::SURFACE_TYPE, egl::PBUFFER_BIT, egl::RENDERABLE_TYPE, egl::OPENGL_BIT, egl::ALPHA_SIZE, 8, egl::NONE];
    let mut configs = Vec::with_capacity(256);
    egl.choose_config(display, &wanted, &mut configs).unwrap();
    let config = configs.into_iter().find(|&it| egl.get_config_attrib(display, it, egl::RED_SIZE) == Ok(8)).unwrap();
    let surface =
        egl.create_pbuffer_surface(display, config, &[egl::WIDTH, WIDTH, egl::HEIGHT, HEIGHT, egl::NONE]).ok();
    let context = egl.create_context(display, config, None, &[egl::NONE]).ok();
    egl.make_current(display, surface, surface, context).unwrap();
    // SAFETY: this is its type.
    let get_string: extern "system" fn(u32) -> *const c_void = unsafe { function(egl, "glGetString") };
    assert!(!get_string(RENDERER).is_null());
}

pub fn run() {
    // SAFETY: this is the system's EGL.
    let egl = &unsafe { Egl::load_required() }.unwrap();
    let start = Instant::now();
    open(egl);
    println!("open {}", start.elapsed().as_micros());

    let frame = noise(1, 4 * (WIDTH * HEIGHT) as usize);
    // SAFETY: each field has its function's type.
    let program = &mut unsafe {
        function::<extern "system" fn(u32)>(egl, "glDisable")(DITHER);
        function::<extern "system" fn(i32, i32)>(egl, "glWindowPos2i")(0, 0);
        Program {
            draw_pixels: function(egl, "glDrawPixels"),
            read_pixels: function(egl, "glReadPixels"),
            color: function(egl, "glColor4f"),
            scissor: function(egl, "glScissor"),
            pixel_store: function(egl, "glPixelStorei"),
            pixel_transfer: function(egl, "glPixelTransferf"),
            get_error: function(egl, "glGetError"),
            copy: vec![0; frame.len()],
            frame,
            runs: 0,
        }
    };
    program.time("draw_1080p", 15, |it| it.draw(WIDTH, HEIGHT).read(1, 1, RGBA));
    program.time("read_1080p", 31, |it| it.draw(1, 1).read(WIDTH, HEIGHT, RGBA));
    assert!(program.copy == program.frame, "the frame that was read is not the one that was drawn");
    program.time("read_bgr_1080p", 9, |it| it.draw(1, 1).read(WIDTH, HEIGHT, BGR));
    program.time("read_luminance_1080p", 9, |it| it.draw(1, 1).read(WIDTH, HEIGHT, LUMINANCE));
    program.time("read_scaled_1080p", 9, |it| {
        (it.draw(1, 1).pixel_transfer)(RED_SCALE, 0.5);
        it.read(WIDTH, HEIGHT, RGBA);
        (it.pixel_transfer)(RED_SCALE, 1.0);
    });
    program.time("read_1px", 301, Program::one_pixel);
    program.time("calls_100k", 9, |it| {
        for step in 0..50_000 {
            (it.color)((step % 2) as f32, 0.0, 0.0, 1.0);
            (it.scissor)(step % 8, 0, WIDTH, HEIGHT);
        }
        it.one_pixel();
    });
    program.time("checked_1k", 9, |it| {
        for step in 0..1000 {
            (it.pixel_store)(PACK_ALIGNMENT, [1, 4][step % 2]);
            assert_eq!((it.get_error)(), NO_ERROR);
        }
        it.one_pixel();
    });
}

impl Program {
    fn draw(&mut self, width: i32, height: i32) -> &mut Self {
        self.runs += 1;
        self.frame[..4].copy_from_slice(&self.runs.to_le_bytes());
        // SAFETY: it is at most the whole frame.
        unsafe { (self.draw_pixels)(width, height, RGBA, UNSIGNED_BYTE, self.frame.as_ptr()) };
        self
    }

    fn read(&mut self, width: i32, height: i32, format: u32) {
        // SAFETY: it is at most the whole frame.
        unsafe { (self.read_pixels)(0, 0, width, height, format, UNSIGNED_BYTE, self.copy.as_mut_ptr()) };
    }

    fn one_pixel(&mut self) {
        self.draw(1, 1).read(1, 1, RGBA);
        assert_eq!(self.copy[..4], self.frame[..4]);
    }

    /// Prints the median of `runs`, after one to warm up.
    fn time(&mut self, name: &str, runs: usize, work: impl Fn(&mut Self)) {
        let run = |_| {
            let start = Instant::now();
            work(self);
            start.elapsed()
        };
        let mut times: Vec<_> = (0..=runs).map(run).collect();
        println!("{name} {:.1}", times[1..].select_nth_unstable(runs / 2).1.as_secs_f64() * 1e6);
    }
}
