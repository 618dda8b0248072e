//! The demo's GL: a tube that casts a shadow on itself and on a floor.

use anyhow::{Context as _, bail, ensure};
use glam::{
    Mat4, Vec3,
    camera::rh::{proj::opengl::orthographic, view::look_to_mat4},
    vec3,
};
use prost_types::value::Kind;
use telegl_client::{
    Command, ContextOptions, Error, Profile,
    blocking::{Client, Context},
};

use super::{
    attractor::{self, Vertex},
    camera::View,
};

const BACKGROUND: Vec3 = vec3(0.04, 0.045, 0.08);
const TO_LIGHT: Vec3 = vec3(0.35, -0.5, 1.0);
const SHADOW_SIDE: u32 = 1024;

pub struct Scene {
    context: Context,
    tube: Program,
    floor: Program,
    eye: f64,
    vertices: u32,
}

impl Scene {
    pub fn new(client: &Client, (width, height): (u32, u32)) -> anyhow::Result<Self> {
        let options = ContextOptions::new(width, height).name("Lorenz attractor").profile(Profile::Core);
        let mut context = client.create_context(&options.double_buffered(true).opaque(true))?;
        let gl = &mut context;
        let tube = Program::new(gl, include_str!("tube.vert"), include_str!("tube.frag"))?;
        let floor = Program::new(gl, include_str!("floor.vert"), include_str!("floor.frag"))?;
        let vertices = upload_tube(gl)?;

        let light = TO_LIGHT.normalize();
        let to_shadow = orthographic(-1.8, 1.8, -1.8, 1.8, -4.0, 4.0) * look_to_mat4(Vec3::ZERO, -light, Vec3::Z);
        for (program, name, value) in [(&floor, "background", BACKGROUND), (&tube, "light", light)] {
            let (matrix, vector) = (program.uniform(gl, "to_shadow")?, program.uniform(gl, name)?);
            run(
                gl,
                program.select(to_shadow).into_iter().chain([set_matrix(matrix, to_shadow), set_vector(vector, value)]),
            )?;
        }
        run(gl, ["GL_DEPTH_TEST", "GL_BLEND"].map(|feature| Command::new("glEnable").arg(feature)))?;
        let eye = tube.uniform(gl, "eye")?;
        let blend = Command::new("glBlendFunc").args(["GL_SRC_ALPHA", "GL_ONE_MINUS_SRC_ALPHA"]);
        run(gl, [blend, set_vector(eye, light * 100.0)])?;
        draw_shadows(gl, vertices)?;
        run(gl, [Command::new("glClearColor").args(BACKGROUND.extend(1.0).to_array())])?;
        Ok(Self { eye, context, tube, floor, vertices })
    }

    pub fn context(&self) -> &Context {
        &self.context
    }

    pub fn size(&self) -> (u32, u32) {
        (self.context.info().width, self.context.info().height)
    }

    /// Gives false, and keeps its size, if the server allows none so large.
    pub fn resize(&mut self, (width, height): (u32, u32)) -> anyhow::Result<bool> {
        match self.context.resize(width, height) {
            Err(Error::Limit(_)) => Ok(false),
            outcome => Ok(outcome.map(|()| true)?),
        }
    }

    pub fn draw(&mut self, view: &View) -> anyhow::Result<()> {
        let (width, height) = self.size();
        let to_clip = view.matrix((width, height));
        let clear = Command::new("glClear").arg(0x4100);
        let mut frame = vec![Command::new("glViewport").args([0, 0, width, height]), clear];
        frame.extend(self.floor.select(to_clip));
        frame.push(Command::new("glDrawArrays").arg("GL_TRIANGLE_STRIP").args([0, 4]));
        frame.extend(self.tube.select(to_clip));
        frame.extend([set_vector(self.eye, view.eye()), draw_tube(self.vertices), Command::new("SwapBuffers")]);
        run(&mut self.context, frame)
    }
}

struct Program {
    name: f64,
    to_clip: f64,
}

impl Program {
    fn new(gl: &mut Context, vertex: &str, fragment: &str) -> anyhow::Result<Self> {
        let name = ask(gl, Command::new("glCreateProgram"))?;
        for (stage, source) in [("GL_VERTEX_SHADER", vertex), ("GL_FRAGMENT_SHADER", fragment)] {
            let shader = ask(gl, Command::new("glCreateShader").arg(stage))?;
            let source = Command::new("glShaderSource").arg(shader).arg(1).list([source]);
            run(
                gl,
                [
                    source,
                    Command::new("glCompileShader").arg(shader),
                    Command::new("glAttachShader").args([name, shader]),
                ],
            )?;
        }
        run(gl, [Command::new("glLinkProgram").arg(name)])?;
        let linked = ask(gl, Command::new("glGetProgramiv").arg(name).arg("GL_LINK_STATUS"))?;
        ensure!(linked != 0.0, "the server's driver refuses the demo's shaders");
        Ok(Self { name, to_clip: ask(gl, Command::new("glGetUniformLocation").arg(name).arg("to_clip"))? })
    }

    fn uniform(&self, gl: &mut Context, name: &str) -> anyhow::Result<f64> {
        ask(gl, Command::new("glGetUniformLocation").arg(self.name).arg(name))
    }

    fn select(&self, to_clip: Mat4) -> [Command; 2] {
        [Command::new("glUseProgram").arg(self.name), set_matrix(self.to_clip, to_clip)]
    }
}

/// Gives the number of its vertices.
fn upload_tube(gl: &mut Context) -> anyhow::Result<u32> {
    let vertices = attractor::tube();
    let bytes = bytemuck::cast_slice::<_, u8>(&vertices).to_vec();
    let array = ask(gl, Command::new("glGenVertexArrays").arg(1))?;
    let buffer = ask(gl, Command::new("glGenBuffers").arg(1))?;
    let fill = Command::new("glBufferData").arg("GL_ARRAY_BUFFER").arg(bytes.len() as u32).arg("GL_STATIC_DRAW");
    let bind = Command::new("glBindBuffer").arg("GL_ARRAY_BUFFER").arg(buffer);
    run(gl, [Command::new("glBindVertexArray").arg(array), bind, fill.data(bytes)])?;
    for (location, size, offset) in [(0, 3, 0), (1, 3, 12), (2, 1, 24), (3, 1, 28)] {
        let pointer = Command::new("glVertexAttribPointer").args([location, size]).arg("GL_FLOAT").arg(false);
        let pointer = pointer.args([size_of::<Vertex>() as u32, offset]);
        run(gl, [Command::new("glEnableVertexAttribArray").arg(location), pointer])?;
    }
    Ok(vertices.len() as u32)
}

/// Leaves the tube's depth, as the selected program sees it, in the bound texture.
fn draw_shadows(gl: &mut Context, vertices: u32) -> anyhow::Result<()> {
    let texture = ask(gl, Command::new("glGenTextures").arg(1))?;
    let framebuffer = ask(gl, Command::new("glGenFramebuffers").arg(1))?;
    let bind = |texture: f64| Command::new("glBindTexture").arg("GL_TEXTURE_2D").arg(texture);
    let set = |name, value| Command::new("glTexParameteri").args(["GL_TEXTURE_2D", name, value]);
    let image = Command::new("glTexImage2D").arg("GL_TEXTURE_2D").arg(0).arg("GL_DEPTH_COMPONENT16");
    let image = image.args([SHADOW_SIDE, SHADOW_SIDE, 0]).args(["GL_DEPTH_COMPONENT", "GL_UNSIGNED_SHORT"]);
    let attach =
        Command::new("glFramebufferTexture2D").args(["GL_FRAMEBUFFER", "GL_DEPTH_ATTACHMENT", "GL_TEXTURE_2D"]);
    run(
        gl,
        [
            bind(texture),
            image.data(vec![0; (SHADOW_SIDE * SHADOW_SIDE * 2) as usize]),
            set("GL_TEXTURE_MIN_FILTER", "GL_LINEAR"),
            set("GL_TEXTURE_COMPARE_MODE", "GL_COMPARE_REF_TO_TEXTURE"),
            set("GL_TEXTURE_WRAP_S", "GL_CLAMP_TO_EDGE"),
            set("GL_TEXTURE_WRAP_T", "GL_CLAMP_TO_EDGE"),
            bind(0.0),
            Command::new("glBindFramebuffer").arg("GL_FRAMEBUFFER").arg(framebuffer),
            attach.arg(texture).arg(0),
            Command::new("glViewport").args([0, 0, SHADOW_SIDE, SHADOW_SIDE]),
            Command::new("glClear").arg("GL_DEPTH_BUFFER_BIT"),
            draw_tube(vertices),
            Command::new("glBindFramebuffer").arg("GL_FRAMEBUFFER").arg(0),
            bind(texture),
        ],
    )
}

fn draw_tube(vertices: u32) -> Command {
    Command::new("glDrawArrays").arg("GL_TRIANGLE_STRIP").args([0, vertices])
}

fn set_matrix(location: f64, matrix: Mat4) -> Command {
    Command::new("glUniformMatrix4fv").arg(location).arg(1).arg(false).list(matrix.to_cols_array())
}

fn set_vector(location: f64, vector: Vec3) -> Command {
    Command::new("glUniform3f").arg(location).args(vector.to_array())
}

fn run(gl: &mut Context, commands: impl IntoIterator<Item = Command>) -> anyhow::Result<()> {
    gl.call(commands)?;
    gl.get_error().map_or(Ok(()), |error| Err(error.into()))
}

/// Runs a command that gives one number.
fn ask(gl: &mut Context, command: Command) -> anyhow::Result<f64> {
    let mut values = gl.call([command])?.remove(0).values;
    loop {
        match values.pop().and_then(|value| value.kind).context("the server gave no value")? {
            Kind::NumberValue(number) => return Ok(number),
            Kind::ListValue(list) => values = list.values,
            other => bail!("the server gave {other:?} for a number"),
        }
    }
}
