//! OpenGL's objects, and the bindings and containers that keep them alive. No I/O and no GL.
//!
//! Deleting a name does not end its object while anything still refers to it (OpenGL 4.6, section 5.1). So an object is
//! counted by reference here as well, and it owns what its storage is charged: the type `C` throughout, which is dropped
//! with the storage. The caller tells the model of each command that has succeeded.

#![forbid(unsafe_code)]

mod bindings;
mod framebuffer;
mod objects;
mod texture;

pub use bindings::Bindings;
pub use framebuffer::{Attachment, Framebuffer};
pub use objects::{Buffer, Image, Object, Renderbuffer, ShareGroup, Table};
pub use texture::{ImageTarget, Part, Texture, TextureTarget};
