//! Two linked rings. This is ordinary OpenGL, and knows nothing of the server.

use std::f32::consts::TAU;

use anyhow::{Result, ensure};
use bytemuck::cast_slice;

use super::{Gl, gl};

pub const WIDTH: i32 = 640;
pub const HEIGHT: i32 = 480;

const VERTEX_SHADER: &str = "#version 330 core
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 normal;
    layout(location = 2) in vec2 place;
    uniform vec3 centre;
    uniform float tilt, aspect;
    out vec3 eye_position, eye_normal;
    out vec2 texture_place;

    mat3 about_x(float a) { return mat3(1, 0, 0, 0, cos(a), sin(a), 0, -sin(a), cos(a)); }
    mat3 about_y(float a) { return mat3(cos(a), 0, -sin(a), 0, 1, 0, sin(a), 0, cos(a)); }

    void main() {
        mat3 camera = about_x(0.55) * about_y(-0.35);
        eye_position = camera * (about_x(tilt) * position + centre) - vec3(0, 0, 5.2);
        eye_normal = camera * about_x(tilt) * normal;
        texture_place = place;
        float near = 1.0, far = 10.0, depth = -eye_position.z;
        gl_Position = vec4(eye_position.xy * vec2(3.0 / aspect, 3.0), ((far + near) * depth - 2.0 * far * near) / (far - near), depth);
    }";

const FRAGMENT_SHADER: &str = "#version 330 core
    uniform sampler2D pattern;
    uniform vec3 tint;
    in vec3 eye_position, eye_normal;
    in vec2 texture_place;
    out vec4 color;

    void main() {
        vec3 normal = normalize(eye_normal), light = normalize(vec3(-0.5, 0.8, 0.7));
        float diffuse = max(dot(normal, light), 0.0);
        float gloss = pow(max(dot(normal, normalize(light - normalize(eye_position))), 0.0), 60.0);
        color = vec4(tint * texture(pattern, texture_place).r * (0.2 + 0.8 * diffuse) + 0.6 * gloss, 1.0);
    }";

/// Draws the scene, and gives its RGBA rows from the bottom up.
pub fn scene(gl: &Gl) -> Result<Vec<u8>> {
    let program = use_program(gl)?;
    let indices = bind_ring(gl)?;
    bind_checkerboard(gl)?;

    gl.enable(gl::DEPTH_TEST);
    gl.clear_color(0.08, 0.09, 0.13, 1.0);
    gl.clear(gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT);
    let [centre, tilt, aspect, tint] =
        ["centre", "tilt", "aspect", "tint"].map(|it| gl.get_uniform_location(program, it));
    gl.uniform_1_f32(aspect.as_ref(), WIDTH as f32 / HEIGHT as f32);
    for (x, angle, color) in [(-0.5, 0.0, [1.0, 0.55, 0.2]), (0.5, TAU / 4.0, [0.3, 0.65, 1.0])] {
        gl.uniform_3_f32_slice(centre.as_ref(), &[x, 0.0, 0.0]);
        gl.uniform_1_f32(tilt.as_ref(), angle);
        gl.uniform_3_f32_slice(tint.as_ref(), &color);
        gl.draw_elements(gl::TRIANGLES, indices, gl::UNSIGNED_SHORT, 0);
    }

    let mut pixels = vec![0; (WIDTH * HEIGHT * 4) as usize];
    gl.read_pixels(0, 0, WIDTH, HEIGHT, gl::RGBA, gl::UNSIGNED_BYTE, gl::PixelPackData::Slice(Some(&mut pixels)));
    Ok(pixels)
}

fn use_program(gl: &Gl) -> Result<gl::Program> {
    let program = gl.create_program()?;
    for (kind, source) in [(gl::VERTEX_SHADER, VERTEX_SHADER), (gl::FRAGMENT_SHADER, FRAGMENT_SHADER)] {
        let shader = gl.create_shader(kind)?;
        gl.shader_source(shader, source);
        gl.compile_shader(shader);
        ensure!(gl.get_shader_compile_status(shader), "{}", gl.get_shader_info_log(shader));
        gl.attach_shader(program, shader);
    }
    gl.link_program(program);
    ensure!(gl.get_program_link_status(program), "{}", gl.get_program_info_log(program));
    gl.use_program(Some(program));
    Ok(program)
}

/// Binds the mesh of a torus, and gives the number of its indices.
fn bind_ring(gl: &Gl) -> Result<i32> {
    const STEPS: u16 = 64;
    let (mut vertices, mut indices) = (Vec::new(), Vec::new());
    for (along, around) in (0..=STEPS).flat_map(|along| (0..=STEPS).map(move |around| (along, around))) {
        let [u, v] = [along, around].map(|step| f32::from(step) / f32::from(STEPS));
        let ((y, x), (z, outward)) = ((TAU * u).sin_cos(), (TAU * v).sin_cos());
        let radius = 1.0 + 0.36 * outward;
        vertices.extend([x * radius, y * radius, 0.36 * z, x * outward, y * outward, z, 12.0 * u, 4.0 * v]);
        if along < STEPS && around < STEPS {
            let corner = along * (STEPS + 1) + around;
            indices.extend([0, STEPS + 1, 1, 1, STEPS + 1, STEPS + 2].map(|step| corner + step));
        }
    }

    gl.bind_vertex_array(Some(gl.create_vertex_array()?));
    for (target, data) in [(gl::ARRAY_BUFFER, cast_slice(&vertices)), (gl::ELEMENT_ARRAY_BUFFER, cast_slice(&indices))]
    {
        gl.bind_buffer(target, Some(gl.create_buffer()?));
        gl.buffer_data_u8_slice(target, data, gl::STATIC_DRAW);
    }
    for (attribute, size, offset) in [(0, 3, 0), (1, 3, 12), (2, 2, 24)] {
        gl.vertex_attrib_pointer_f32(attribute, size, gl::FLOAT, false, 32, offset);
        gl.enable_vertex_attrib_array(attribute);
    }
    Ok(indices.len() as i32)
}

fn bind_checkerboard(gl: &Gl) -> Result<()> {
    let texels = Vec::from_iter((0..64 * 64).map(|at| if (at % 64 < 32) == (at / 64 < 32) { 255 } else { 140 }));
    let texels = gl::PixelUnpackData::Slice(Some(&texels));
    gl.bind_texture(gl::TEXTURE_2D, Some(gl.create_texture()?));
    gl.tex_image_2d(gl::TEXTURE_2D, 0, gl::R8 as i32, 64, 64, 0, gl::RED, gl::UNSIGNED_BYTE, texels);
    gl.generate_mipmap(gl::TEXTURE_2D);
    Ok(())
}
