//! Proves that a session can render, by the same requests that clients make, and describes its device.

use crate::{
    Session,
    driver::quirks::Quirk,
    model::{ContextSpec, Description, Draw, Failure, Handle, NamedCommand, Plane, Read, SurfaceSpec, Value},
};

/// More than one stripe of a software renderer's, and no power of two.
const WIDTH: u32 = 301;
const HEIGHT: u32 = 223;
const AREA: usize = (WIDTH * HEIGHT) as usize;
const RGBA: u32 = telegl_commands::gl::RGBA;
const UNSIGNED_BYTE: u32 = telegl_commands::gl::UNSIGNED_BYTE;

const VERTEX_SHADER: &str =
    "#version 330\nvoid main() { gl_Position = vec4(gl_VertexID % 2 * 4 - 1, gl_VertexID / 2 * 4 - 1, 0, 1); }";
const FRAGMENT_SHADER: &str = "#version 330\nout vec4 color; void main() { color = vec4(0, 1, 1, 1); }";

impl Session {
    /// Describes the device. This probes its multisampled surfaces.
    pub fn describe(&mut self) -> Result<Description, Failure> {
        let host = &mut self.state.host;
        let (platform, robustness) = (host.platform, host.robustness());
        Ok(Description {
            device: crate::model::Device { max_samples: host.max_samples()?, ..platform.device.clone() },
            video_memory: platform.video_memory,
            robust_access: robustness.access,
            reset_notification: robustness.reset_notification,
            renders_nothing: host.gl.has(Quirk::RendersNothing),
            workarounds: host.gl.quirks().workarounds().map(str::to_owned).collect(),
        })
    }

    /// Creates a context, clears, draws, swaps and reads. The session's limits must allow it [`MEMORY_STEP`].
    ///
    /// [`MEMORY_STEP`]: crate::link::MEMORY_STEP
    pub fn self_test(&mut self) -> Result<(), Failure> {
        let surface = SurfaceSpec {
            width: WIDTH,
            height: HEIGHT,
            depth_bits: 24,
            stencil_bits: 8,
            double_buffered: true,
            ..SurfaceSpec::default()
        };
        let spec = ContextSpec { surface: Some(surface), ..ContextSpec::default() };
        let context = step("create a context", self.create_context(&spec).map_err(reason))?.handle;
        let mut test = Test { session: self, context };
        step("clear", test.clear())?;
        step("draw with a shader", test.draw_with_shader())?;
        let pattern = Vec::from_iter((0..4 * AREA).map(|at| (at % 251) as u8));
        step("draw pixels", test.draw_pixels(&pattern))?;
        step("swap", test.swap(&pattern))?;
        step("destroy a context", self.destroy_context(context).map_err(reason))
    }
}

fn step<T>(what: &str, outcome: Result<T, String>) -> Result<T, Failure> {
    outcome.map_err(|reason| Failure::Unavailable(format!("the self-test could not {what}: {reason}")))
}

fn reason(failure: Failure) -> String {
    failure.to_string()
}

fn number(value: impl Into<f64>) -> Value {
    Value::Number(value.into())
}

fn name(text: &str) -> Value {
    Value::Text(text.into())
}

struct Test<'a> {
    session: &'a mut Session,
    context: Handle,
}

impl Test<'_> {
    /// Runs a command, and gives its first result.
    fn call<const N: usize>(&mut self, name: &str, args: [Value; N]) -> Result<Value, String> {
        let command = NamedCommand { name: name.into(), args: args.into(), data: Vec::new() };
        let result = self.session.call(self.context, &[command]).map_err(reason)?.remove(0);
        result.error.map_or(Ok(result.values.into_iter().next().unwrap_or(Value::Null)), |error| Err(error.message))
    }

    fn clear(&mut self) -> Result<(), String> {
        self.call("glClearColor", [1, 0, 1, 0].map(number))?;
        self.call("glClear", [name("GL_COLOR_BUFFER_BIT")])?;
        self.expect_read(&[255, 0, 255, 0].repeat(AREA))
    }

    fn draw_with_shader(&mut self) -> Result<(), String> {
        let program = self.call("glCreateProgram", [])?;
        for (stage, source) in [("GL_VERTEX_SHADER", VERTEX_SHADER), ("GL_FRAGMENT_SHADER", FRAGMENT_SHADER)] {
            let shader = self.call("glCreateShader", [name(stage)])?;
            self.call("glShaderSource", [shader.clone(), number(1), Value::Texts(vec![source.into()])])?;
            self.call("glCompileShader", [shader.clone()])?;
            self.call("glAttachShader", [program.clone(), shader])?;
        }
        self.call("glLinkProgram", [program.clone()])?;
        self.call("glUseProgram", [program])?;
        self.call("glDrawArrays", [name("GL_TRIANGLES"), number(0), number(3)])?;
        self.call("glUseProgram", [number(0)])?;
        self.expect_read(&[0, 255, 255, 255].repeat(AREA))
    }

    fn draw_pixels(&mut self, pixels: &[u8]) -> Result<(), String> {
        let draw = Draw { width: WIDTH as i32, height: HEIGHT as i32, format: RGBA, ty: UNSIGNED_BYTE, direct: false };
        let error = self.session.draw_pixels(self.context, &draw, pixels).map_err(reason)?;
        error.map_or_else(|| self.expect_read(pixels), |error| Err(error.message))
    }

    fn swap(&mut self, drawn: &[u8]) -> Result<(), String> {
        self.call("SwapBuffers", [])?;
        let mut shown = Vec::new();
        self.session.capture(self.context, Plane::Color, None, &mut shown).map_err(reason)?;
        self.compare(&shown, drawn)
    }

    fn expect_read(&mut self, expected: &[u8]) -> Result<(), String> {
        let (width, height, mut pixels) = (WIDTH as i32, HEIGHT as i32, Vec::new());
        let read = Read { x: 0, y: 0, width, height, format: RGBA, ty: UNSIGNED_BYTE, buf_size: None };
        let error = self.session.read_pixels(self.context, &read, &mut pixels).map_err(reason)?;
        error.map_or_else(|| self.compare(&pixels, expected), |error| Err(error.message))
    }

    fn compare(&self, found: &[u8], expected: &[u8]) -> Result<(), String> {
        if found == expected || self.session.state.host.gl.has(Quirk::RendersNothing) {
            return Ok(());
        }
        let mut wrong = found.chunks(4).zip(expected.chunks(4)).filter(|(found, expected)| found != expected);
        let (found, expected) = wrong.next().unwrap_or_default();
        Err(format!("{} of {AREA} pixels are wrong, the first being {found:?} for {expected:?}", 1 + wrong.count()))
    }
}
