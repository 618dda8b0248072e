//! Each example's picture is, byte for byte, what its drawing code gives on the bare driver.

use std::{collections::HashSet, process::Command};

use telegl_client::{
    Profile,
    glow::{self as gl, HasContext},
};
use telegl_tests::{Local, Server, example, run};

#[path = "../scene/draw.rs"]
mod scene;
#[path = "../three_d/draw.rs"]
mod three_d_scene;

/// What `scene/draw.rs` takes for `Gl` here: the same methods, on a local context.
struct Gl(gl::Context);

macro_rules! forward {
    ($($name:ident($($argument:ident: $ty:ty),*) $(-> $result:ty)?;)*) => {
        #[allow(clippy::too_many_arguments)]
        impl Gl {$(
            fn $name(&self, $($argument: $ty),*) $(-> $result)? {
                // SAFETY: the context is current, and the scene's slices are as long as GL needs.
                unsafe { self.0.$name($($argument),*) }
            }
        )*}
    };
}

macro_rules! forward_creation {
    ($($name:ident($($argument:ident: $ty:ty),*) -> $handle:ident;)*) => {
        impl Gl {$(
            fn $name(&self, $($argument: $ty),*) -> anyhow::Result<gl::$handle> {
                // SAFETY: the context is current.
                unsafe { self.0.$name($($argument),*) }.map_err(anyhow::Error::msg)
            }
        )*}
    };
}

forward_creation! {
    create_buffer() -> Buffer;
    create_program() -> Program;
    create_shader(kind: u32) -> Shader;
    create_texture() -> Texture;
    create_vertex_array() -> VertexArray;
}

forward! {
    attach_shader(program: gl::Program, shader: gl::Shader);
    bind_buffer(target: u32, buffer: Option<gl::Buffer>);
    bind_texture(target: u32, texture: Option<gl::Texture>);
    bind_vertex_array(array: Option<gl::VertexArray>);
    buffer_data_u8_slice(target: u32, data: &[u8], usage: u32);
    clear(mask: u32);
    clear_color(red: f32, green: f32, blue: f32, alpha: f32);
    compile_shader(shader: gl::Shader);
    draw_elements(mode: u32, count: i32, ty: u32, offset: i32);
    enable(capability: u32);
    enable_vertex_attrib_array(index: u32);
    generate_mipmap(target: u32);
    get_program_info_log(program: gl::Program) -> String;
    get_program_link_status(program: gl::Program) -> bool;
    get_shader_compile_status(shader: gl::Shader) -> bool;
    get_shader_info_log(shader: gl::Shader) -> String;
    get_uniform_location(program: gl::Program, name: &str) -> Option<gl::UniformLocation>;
    link_program(program: gl::Program);
    read_pixels(x: i32, y: i32, width: i32, height: i32, format: u32, ty: u32, pixels: gl::PixelPackData);
    shader_source(shader: gl::Shader, source: &str);
    tex_image_2d(
        target: u32, level: i32, internal: i32, width: i32, height: i32, border: i32, format: u32, ty: u32,
        pixels: gl::PixelUnpackData
    );
    uniform_1_f32(location: Option<&gl::UniformLocation>, value: f32);
    uniform_3_f32_slice(location: Option<&gl::UniformLocation>, values: &[f32]);
    use_program(program: Option<gl::Program>);
    vertex_attrib_pointer_f32(index: u32, size: i32, ty: u32, normalized: bool, stride: i32, offset: i32);
}

/// Runs an example against a server, and gives the picture that it saves.
fn remote_picture(name: &str) -> image::RgbaImage {
    let (server, folder) = (Server::start(Local::SERVER_FLAGS), tempfile::tempdir().unwrap());
    let path = folder.path().join("picture.png");
    run(Command::new(example(name)).arg(&path).env("TELEGL_SERVER", server.url())).success();
    let picture = image::open(path).unwrap().into_rgba8();
    assert!(HashSet::<_>::from_iter(picture.pixels()).len() > 500, "a shaded scene has many colours");
    picture
}

#[test]
fn the_scene_is_the_same_as_on_a_local_context() {
    let local = Local::new(Profile::Core, scene::WIDTH, scene::HEIGHT);
    let expected = scene::scene(&Gl(local.glow())).unwrap();
    assert!(*image::imageops::flip_vertical(&remote_picture("scene")) == expected, "the pictures differ");
}

#[test]
fn three_d_draws_the_same_as_on_a_local_context() {
    let local = Local::new(Profile::Core, three_d_scene::WIDTH as i32, three_d_scene::HEIGHT as i32);
    let expected = three_d_scene::scene(local.glow()).unwrap();
    assert!(*remote_picture("three_d") == expected, "the pictures differ");
}
