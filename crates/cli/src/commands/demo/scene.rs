//! The demo's GL: a tube that casts a shadow on itself and on a floor.

use anyhow::ensure;
use glam::{
    Mat4, Vec3,
    camera::rh::{proj::opengl::orthographic, view::look_to_mat4},
    vec3,
};
use telegl_client::{
    ContextOptions, Error, Profile, Result,
    blocking::Client,
    gl::{self, Gl, PixelUnpackData, Program, UniformLocation},
};

use super::{
    attractor::{self, Vertex},
    camera::View,
};

const BACKGROUND: Vec3 = vec3(0.04, 0.045, 0.08);
const TO_LIGHT: Vec3 = vec3(0.35, -0.5, 1.0);
const SHADOW_SIDE: i32 = 1024;

pub struct Scene {
    gl: Gl,
    size: (u32, u32),
    floor: Part,
    tube: Part,
}

impl Scene {
    pub fn new(client: &Client, size: (u32, u32)) -> anyhow::Result<Self> {
        let options = ContextOptions::new(size.0, size.1).name("Lorenz attractor").profile(Profile::Core);
        let gl = client.create_gl(&options.double_buffered(true).opaque(true))?;
        let floor = Part::new(&gl, include_str!("floor.vert"), include_str!("floor.frag"), 4)?;
        let tube = Part::new(&gl, include_str!("tube.vert"), include_str!("tube.frag"), upload_tube(&gl)?)?;

        let light = TO_LIGHT.normalize();
        let to_shadow = orthographic(-1.8, 1.8, -1.8, 1.8, -4.0, 4.0) * look_to_mat4(Vec3::ZERO, -light, Vec3::Z);
        for program in [floor.program, tube.program] {
            let uniform = |name| gl.get_uniform_location(program, name);
            gl.use_program(Some(program));
            gl.uniform_matrix_4_f32_slice(uniform("to_shadow").as_ref(), false, to_shadow.as_ref());
            gl.uniform_3_f32_slice(uniform("light").as_ref(), light.as_ref());
            gl.uniform_3_f32_slice(uniform("background").as_ref(), BACKGROUND.as_ref());
        }
        gl.enable(gl::DEPTH_TEST);
        draw_shadows(&gl, || tube.draw(&gl, to_shadow, light * 100.0))?;
        gl.enable(gl::BLEND);
        gl.blend_func(gl::SRC_ALPHA, gl::ONE_MINUS_SRC_ALPHA);
        gl.clear_color(BACKGROUND.x, BACKGROUND.y, BACKGROUND.z, 1.0);
        Ok(Self { gl, size, floor, tube })
    }

    pub fn gl(&self) -> &Gl {
        &self.gl
    }

    pub fn size(&self) -> (u32, u32) {
        self.size
    }

    /// Gives false, and keeps its size, if the server allows none so large.
    pub fn resize(&mut self, size: (u32, u32)) -> Result<bool> {
        match self.gl.resize(size.0, size.1) {
            Ok(()) => self.size = size,
            Err(Error::Limit(_)) => return Ok(false),
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    pub fn draw(&self, view: &View) -> Result<()> {
        let gl = &self.gl;
        gl.viewport(0, 0, self.size.0 as i32, self.size.1 as i32);
        gl.clear(gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT);
        for part in [&self.floor, &self.tube] {
            part.draw(gl, view.matrix(self.size), view.eye());
        }
        gl.swap_buffers()?;
        // Frames that queued up behind a slow renderer would trail the pointer.
        gl.finish();
        gl.check()
    }
}

/// A program, and the triangle strip that it draws.
struct Part {
    program: Program,
    to_clip: Option<UniformLocation>,
    eye: Option<UniformLocation>,
    vertices: i32,
}

impl Part {
    fn new(gl: &Gl, vertex: &str, fragment: &str, vertices: i32) -> anyhow::Result<Self> {
        let program = gl.create_program()?;
        for (stage, source) in [(gl::VERTEX_SHADER, vertex), (gl::FRAGMENT_SHADER, fragment)] {
            let shader = gl.create_shader(stage)?;
            gl.shader_source(shader, source);
            gl.compile_shader(shader);
            ensure!(
                gl.get_shader_compile_status(shader),
                "cannot compile a shader: {}",
                gl.get_shader_info_log(shader)
            );
            gl.attach_shader(program, shader);
        }
        gl.link_program(program);
        ensure!(gl.get_program_link_status(program), "cannot link the shaders: {}", gl.get_program_info_log(program));
        let [to_clip, eye] = ["to_clip", "eye"].map(|name| gl.get_uniform_location(program, name));
        Ok(Self { program, to_clip, eye, vertices })
    }

    fn draw(&self, gl: &Gl, to_clip: Mat4, eye: Vec3) {
        gl.use_program(Some(self.program));
        gl.uniform_matrix_4_f32_slice(self.to_clip.as_ref(), false, to_clip.as_ref());
        gl.uniform_3_f32_slice(self.eye.as_ref(), eye.as_ref());
        gl.draw_arrays(gl::TRIANGLE_STRIP, 0, self.vertices);
    }
}

/// Gives the number of its vertices.
fn upload_tube(gl: &Gl) -> Result<i32> {
    let vertices = attractor::tube();
    gl.bind_vertex_array(Some(gl.create_vertex_array()?));
    gl.bind_buffer(gl::ARRAY_BUFFER, Some(gl.create_buffer()?));
    gl.buffer_data_u8_slice(gl::ARRAY_BUFFER, bytemuck::cast_slice(&vertices), gl::STATIC_DRAW);
    for (location, size, offset) in [(0, 3, 0), (1, 3, 12), (2, 1, 24), (3, 1, 28)] {
        gl.enable_vertex_attrib_array(location);
        gl.vertex_attrib_pointer_f32(location, size, gl::FLOAT, false, size_of::<Vertex>() as i32, offset);
    }
    Ok(vertices.len() as i32)
}

/// Leaves the depth of what `draw` draws in the bound texture.
fn draw_shadows(gl: &Gl, draw: impl FnOnce()) -> Result<()> {
    let texture = Some(gl.create_texture()?);
    gl.bind_texture(gl::TEXTURE_2D, texture);
    let (internal, format, ty) = (gl::DEPTH_COMPONENT16 as i32, gl::DEPTH_COMPONENT, gl::UNSIGNED_SHORT);
    gl.tex_image_2d(gl::TEXTURE_2D, 0, internal, SHADOW_SIDE, SHADOW_SIDE, 0, format, ty, PixelUnpackData::Slice(None));
    for (name, value) in [
        (gl::TEXTURE_MIN_FILTER, gl::LINEAR),
        (gl::TEXTURE_COMPARE_MODE, gl::COMPARE_REF_TO_TEXTURE),
        (gl::TEXTURE_WRAP_S, gl::CLAMP_TO_EDGE),
        (gl::TEXTURE_WRAP_T, gl::CLAMP_TO_EDGE),
    ] {
        gl.tex_parameter_i32(gl::TEXTURE_2D, name, value as i32);
    }
    gl.bind_texture(gl::TEXTURE_2D, None);
    gl.bind_framebuffer(gl::FRAMEBUFFER, Some(gl.create_framebuffer()?));
    gl.framebuffer_texture_2d(gl::FRAMEBUFFER, gl::DEPTH_ATTACHMENT, gl::TEXTURE_2D, texture, 0);
    gl.viewport(0, 0, SHADOW_SIDE, SHADOW_SIDE);
    gl.clear(gl::DEPTH_BUFFER_BIT);
    draw();
    gl.bind_framebuffer(gl::FRAMEBUFFER, None);
    gl.bind_texture(gl::TEXTURE_2D, texture);
    Ok(())
}
