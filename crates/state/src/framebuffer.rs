//! Framebuffer objects.

use rustc_hash::FxHashMap;
use telegl_commands::gl::{DEPTH_ATTACHMENT, DEPTH_STENCIL_ATTACHMENT, STENCIL_ATTACHMENT};

use crate::{Image, Object, Renderbuffer, Texture};

/// What is attached to a framebuffer.
#[allow(missing_docs)]
pub enum Attachment<C> {
    Renderbuffer(Object<Renderbuffer<C>>),
    Texture { texture: Object<Texture<C>>, face: u8, level: u8 },
}

impl<C> Attachment<C> {
    fn image(&self) -> Image {
        match self {
            Self::Renderbuffer(renderbuffer) => renderbuffer.lock().image,
            Self::Texture { texture, face, level } => texture.lock().image(*face, *level),
        }
    }
}

impl<C> Clone for Attachment<C> {
    fn clone(&self) -> Self {
        match self {
            Self::Renderbuffer(renderbuffer) => Self::Renderbuffer(renderbuffer.clone()),
            Self::Texture { texture, face, level } => {
                Self::Texture { texture: texture.clone(), face: *face, level: *level }
            }
        }
    }
}

/// A framebuffer object. GL has no query for its size, and its attachments may have lost their names.
pub struct Framebuffer<C>(FxHashMap<u32, Attachment<C>>);

impl<C> Default for Framebuffer<C> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<C> Framebuffer<C> {
    /// Attaches an image at a point such as `GL_COLOR_ATTACHMENT0`, or detaches what is there.
    pub fn attach(&mut self, point: u32, attachment: Option<Attachment<C>>) {
        match (point, attachment) {
            (DEPTH_STENCIL_ATTACHMENT, attachment) => {
                self.attach(DEPTH_ATTACHMENT, attachment.clone());
                self.attach(STENCIL_ATTACHMENT, attachment);
            }
            (_, Some(attachment)) => drop(self.0.insert(point, attachment)),
            (_, None) => drop(self.0.remove(&point)),
        }
    }

    pub(crate) fn detach(&mut self, is_deleted: impl Fn(&Attachment<C>) -> bool) {
        self.0.retain(|_, attachment| !is_deleted(attachment));
    }

    /// The image at a point.
    pub fn image(&self, point: u32) -> Option<Image> {
        self.0.get(&point).map(Attachment::image)
    }

    /// The size that all its images have in common, within which it is drawn to.
    pub fn size(&self) -> [u32; 2] {
        let sizes = self.0.values().map(|attachment| attachment.image().size);
        sizes.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1])]).unwrap_or_default()
    }
}
