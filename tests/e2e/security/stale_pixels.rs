//! New storage shows zeros, never what an earlier session, or even this one, left in memory.

use telegl_client::{Command, ContextOptions, Plane, blocking::Context};

use super::{call, gl, limits::NULL, number};
use crate::{
    client::{frame, noisy},
    service::lean,
};

const SIDE: i32 = 64;
const BYTES: usize = (4 * SIDE * SIDE) as usize;

#[test]
fn a_new_or_resized_context_never_shows_earlier_pixels() {
    let server = lean(&[]);
    let options = ContextOptions::new(SIDE as u32, SIDE as u32);
    drop(noisy(&server, &options, 1));
    let mut first = server.blocking_client().create_context(&options).unwrap();
    assert!(frame(&mut first).unwrap() == [0; BYTES]);

    let sibling = options.share_with(first.id());
    for options in [sibling.clone(), sibling.clone().samples(4), sibling.double_buffered(true)] {
        drop(noisy(&server, &options, 2));
        let mut context = server.blocking_client().create_context(&options).unwrap();
        assert!(frame(&mut context).unwrap() == [0; BYTES], "{options:?}");
        assert!(context.capture(Plane::Color, None).unwrap().pixels == [0; BYTES], "{options:?}");
        context.resize(1, 1).unwrap();
        drop(noisy(&server, &options, 3));
        context.resize(SIDE as u32, SIDE as u32).unwrap();
        assert!(frame(&mut context).unwrap() == [0; BYTES], "{options:?}");
    }
}

/// The commands that make a kind of object with storage, fill it, read it and delete it.
struct Storage {
    kind: &'static str,
    target: &'static str,
    allocate: Vec<Command>,
    fill: Vec<Command>,
    read: Command,
}

impl Storage {
    fn make(&self, context: &mut Context) -> f64 {
        let name = number(context, Command::new(format!("glGen{}s", self.kind)).arg(1));
        call(context, [Command::new(format!("glBind{}", self.kind)).arg(self.target).arg(name)]);
        call(context, self.allocate.clone());
        if self.kind == "Renderbuffer" {
            call(context, [gl!(glFramebufferRenderbuffer "GL_FRAMEBUFFER", "GL_COLOR_ATTACHMENT0", self.target, name)]);
        }
        name
    }
}

fn storages() -> [Storage; 5] {
    let (rgba, ones) = (["GL_RGBA", "GL_UNSIGNED_BYTE"], vec![0xff; BYTES]);
    let texture = |allocate| Storage {
        kind: "Texture",
        target: "GL_TEXTURE_2D",
        allocate: vec![allocate],
        fill: vec![gl!(glTexSubImage2D "GL_TEXTURE_2D", 0, 0, 0, SIDE, SIDE).args(rgba).data(ones.clone())],
        read: gl!(glGetTexImage "GL_TEXTURE_2D", 0).args(rgba),
    };
    [
        texture(gl!(glTexImage2D "GL_TEXTURE_2D", 0, "GL_RGBA8", SIDE, SIDE, 0).args(rgba).arg(NULL)),
        texture(gl!(glTexStorage2D "GL_TEXTURE_2D", 1, "GL_RGBA8", SIDE, SIDE)),
        Storage {
            kind: "Texture",
            target: "GL_TEXTURE_3D",
            allocate: vec![gl!(glTexImage3D "GL_TEXTURE_3D", 0, "GL_RGBA8", 16, 16, 16, 0).args(rgba).arg(NULL)],
            fill: vec![gl!(glTexSubImage3D "GL_TEXTURE_3D", 0, 0, 0, 0, 16, 16, 16).args(rgba).data(ones.clone())],
            read: gl!(glGetTexImage "GL_TEXTURE_3D", 0).args(rgba),
        },
        Storage {
            kind: "Buffer",
            target: "GL_ARRAY_BUFFER",
            allocate: vec![gl!(glBufferData "GL_ARRAY_BUFFER", BYTES as i32, NULL, "GL_STATIC_DRAW")],
            fill: vec![gl!(glBufferSubData "GL_ARRAY_BUFFER", 0, BYTES as i32).data(ones.clone())],
            read: gl!(glGetBufferSubData "GL_ARRAY_BUFFER", 0, BYTES as i32),
        },
        Storage {
            kind: "Renderbuffer",
            target: "GL_RENDERBUFFER",
            allocate: vec![gl!(glRenderbufferStorage "GL_RENDERBUFFER", "GL_RGBA8", SIDE, SIDE)],
            fill: vec![gl!(glClearColor 1, 1, 1, 1), gl!(glClear "GL_COLOR_BUFFER_BIT")],
            read: gl!(glReadPixels 0, 0, SIDE, SIDE).args(rgba),
        },
    ]
}

#[test]
fn new_textures_buffers_and_renderbuffers_never_show_earlier_pixels() {
    let server = lean(&[]);
    for _session in 0..2 {
        let mut context = server.blocking_client().create_context(&ContextOptions::new(1, 1)).unwrap();
        let framebuffer = number(&mut context, gl!(glGenFramebuffers 1));
        call(&mut context, [gl!(glBindFramebuffer "GL_FRAMEBUFFER", framebuffer)]);
        for storage in storages().iter().cycle().take(15) {
            let name = storage.make(&mut context);
            assert!(call(&mut context, [storage.read.clone()]).data == [0; BYTES][..], "{:?}", storage.allocate);
            call(&mut context, storage.fill.clone());
            assert!(call(&mut context, [storage.read.clone()]).data == [0xff; BYTES][..], "{:?}", storage.allocate);
            call(&mut context, [Command::new(format!("glDelete{}s", storage.kind)).arg(1).list([name])]);
        }
    }
}
