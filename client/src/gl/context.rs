//! A context with the whole GL API.

use std::{
    fmt, mem,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering::Relaxed},
    },
};

use telegl_commands::{Destination, encode};
use telegl_proto::v1 as proto;

use super::{
    Encoder, PendingPixels, Session, Surface,
    encoder::{ContextState, Group},
    session::Shared,
    surface,
};
use crate::{ContextOptions, Error, GlError, Profile, Result};

/// An OpenGL context on a server. Clones are the same context, which is destroyed with the last of them.
///
/// There is no current context: any thread may call any context's methods.
#[derive(Clone)]
pub struct Gl(pub(super) Arc<Inner>);

pub(super) struct Inner {
    session: Session,
    key: usize,
    id: String,
    renderer: String,
    version: String,
    version_numbers: (u32, u32),
    driver_version: String,
    handle: u32,
    profile: Profile,
    /// The surface that it draws to; 0 for none.
    surface: AtomicU32,
}

impl Gl {
    pub(super) fn adopt(
        session: &Session,
        options: &ContextOptions,
        created: proto::CreateContextResponse,
        share: Option<&Self>,
    ) -> Self {
        let profile = Profile::from(options.request.profile());
        let mut shared = session.lock();
        let group = match share {
            Some(share) => shared.contexts[share.0.key].group,
            None => shared.groups.insert(Group::default()),
        };
        let key = shared.contexts.insert(ContextState::new(&created, profile.into(), options.debug, group));
        let surface = AtomicU32::new(if options.request.surfaceless { 0 } else { created.handle });
        let proto::GlVersion { major, minor } = created.agreed_version(profile.into());
        let version_numbers = (major, minor);
        let proto::CreateContextResponse { context_id: id, renderer, version, handle, context, .. } = created;
        let (session, driver_version) = (session.clone(), context.unwrap_or_default().driver_version);
        Self(Arc::new(Inner {
            session,
            key,
            id,
            renderer,
            version,
            version_numbers,
            driver_version,
            handle,
            profile,
            surface,
        }))
    }

    /// The id by which the RPCs, the viewer and the `telegl` command know it.
    pub fn id(&self) -> &str {
        &self.0.id
    }

    /// `GL_RENDERER`: the driver's name for its device.
    pub fn renderer(&self) -> &str {
        &self.0.renderer
    }

    /// `GL_VERSION`.
    pub fn version_string(&self) -> &str {
        &self.0.version
    }

    /// The major and the minor version of OpenGL or OpenGL ES that the client and the server have agreed on.
    pub fn version_numbers(&self) -> (u32, u32) {
        self.0.version_numbers
    }

    /// The `GL_VERSION` of the server's driver. It is empty if the server is too old to say.
    pub fn driver_version(&self) -> &str {
        &self.0.driver_version
    }

    /// The session that it belongs to.
    pub fn session(&self) -> &Session {
        &self.0.session
    }

    /// The GL that it speaks.
    pub fn profile(&self) -> Profile {
        self.0.profile
    }

    /// Runs commands. In strict mode it panics at the caller if one fails.
    #[inline]
    #[track_caller]
    pub(crate) fn with<R>(&self, work: impl FnOnce(&mut Encoder) -> R) -> R {
        let (result, error) = self.0.run(work);
        if let Some(error) = error {
            panic!("{error}");
        }
        result
    }

    /// Takes the pending error, as glGetError does, with the sentence that names its command and its cause.
    ///
    /// It is [`Error::ContextLost`] from the moment that the context is lost.
    pub fn check(&self) -> Result<()> {
        self.0.run_unchecked(|encoder| encoder.take_error())
    }

    /// Fetches the error that the server has by now, and sends it to the debug output. It stays pending for
    /// [`check`](Self::check), and no longer hides later errors from this method.
    pub fn collect_error(&self) -> Option<GlError> {
        self.0.run_unchecked(|encoder| encoder.collect_error())
    }

    /// Has `observer` see each error that the client fetches, once, except those that
    /// [`collect_error`](Self::collect_error) returns. It costs no round trip.
    pub fn observe_errors(&self, observer: fn(&GlError)) {
        self.session().lock().contexts[self.0.key].debug.observer = Some(observer);
    }

    /// In strict mode every command that could fail waits for the server. If it failed, the method panics at its
    /// caller, or a C entry point prints the error. A lost context still causes no panic.
    pub fn set_strict(&self, strict: bool) {
        self.session().lock().contexts[self.0.key].strict = strict;
    }

    /// Gives it the surfaces that it draws to and reads from, in place of its default framebuffer, or takes them away.
    pub fn bind_surfaces(&self, surfaces: Option<(&Surface, &Surface)>) -> Result<()> {
        let number = |surface: &Surface| surface.number_in(self.session());
        let (draw, read) =
            surfaces.map_or(Ok((0, 0)), |(draw, read)| Ok::<_, Error>((number(draw)?, number(read)?)))?;
        let wire = &mut self.session().lock().wire;
        encode::bind_surfaces(wire, self.0.handle, draw, read);
        self.0.surface.store(draw, Relaxed);
        wire.lost.clone().map_or(Ok(()), Err)
    }

    /// Gives the surface that it draws to a new size, and clears it. As with a window, the viewport stays as it was.
    pub fn resize(&self, width: u32, height: u32) -> Result<()> {
        surface::resize(self.session(), self.0.surface.load(Relaxed), width, height)
    }

    /// Presents the frame. It waits only if the server is more than eight frames behind.
    pub fn swap_buffers(&self) -> Result<()> {
        let surface = self.0.surface.load(Relaxed);
        self.session().lock().end_frame(|out| encode::swap_surface(out, surface))
    }

    /// Starts to read what its surface shows, as `RGBA` or `BGRA` bytes from the bottom up, whatever the GL state is.
    pub fn read_surface_later(&self, format: u32) -> PendingPixels {
        PendingPixels::of_surface(self.session(), self.0.surface.load(Relaxed), format)
    }

    /// `eglCreateImage` for one of its objects, under a number that is new to the session. The error is EGL's code.
    #[doc(hidden)]
    pub fn create_egl_image(&self, number: u64, target: u32, name: u32, level: u32) -> std::result::Result<(), u32> {
        self.0.run_unchecked(|encoder| encoder.create_image(number, target, name, level))
    }

    /// `eglDestroyImage`.
    #[doc(hidden)]
    pub fn destroy_egl_image(&self, number: u64) {
        self.0.run_unchecked(|encoder| encoder.destroy_image(number));
    }

    /// How many frames it has had in framebuffer objects. Until a context presents a surface, it ends a frame whenever it
    /// reads pixels from such an object, or finishes with one bound, after rendering. `None` if the server is too old.
    pub fn offscreen_frame_count(&self) -> Option<u64> {
        self.0.run_unchecked(|encoder| encoder.count_offscreen_frames())
    }

    /// The width, the height and the RGBA rows, from the bottom up, of the latest such frame.
    pub fn read_offscreen_frame(&self) -> Option<(u32, u32, Vec<u8>)> {
        self.0.run_unchecked(|encoder| encoder.read_offscreen_frame())
    }

    /// Starts a glReadPixels and goes on, so that the pixels travel while the next frame is drawn.
    ///
    /// They come as tight rows whatever the pack state is, with zeros for any that lie outside the framebuffer.
    pub fn read_pixels_later(&self, x: i32, y: i32, width: i32, height: i32, format: u32, ty: u32) -> PendingPixels {
        let read = |out: &mut _| encode::read_pixels(out, x, y, width, height, format, ty, Destination::Tight);
        let ticket = self.session().lock().encoder(self.0.key).ask_later(read);
        PendingPixels::of_image(self.session(), ticket, self.profile().into(), format, ty)
    }
}

impl Inner {
    /// Runs commands, and gives the error that strict mode found in them.
    #[inline]
    pub fn run<R>(&self, work: impl FnOnce(&mut Encoder) -> R) -> (R, Option<GlError>) {
        self.run_unchecked(|encoder| {
            let check = encoder.checks_each_command().then(|| !encoder.has_pending_error());
            (work(encoder), check.and_then(|is_new| encoder.check_command(is_new)))
        })
    }

    /// Runs commands, and then the program's debug callback for their messages.
    #[inline]
    fn run_unchecked<R>(&self, work: impl FnOnce(&mut Encoder) -> R) -> R {
        let mut shared = self.session.lock();
        let guard = AbortOnUnwind(&mut shared);
        let mut encoder = guard.0.encoder(self.key);
        let (result, deliveries) = (work(&mut encoder), encoder.take_deliveries());
        mem::forget(guard);
        drop(shared);
        if let Some(deliveries) = deliveries {
            deliveries.run();
        }
        result
    }
}

/// A panic may leave half a command in the stream, or half a reply. This loses the session while it is still locked, so
/// that no other thread goes on from there.
struct AbortOnUnwind<'a>(&'a mut Shared);

impl Drop for AbortOnUnwind<'_> {
    fn drop(&mut self) {
        self.0.wire.abort("the client panicked in a GL command");
    }
}

impl Drop for Inner {
    fn drop(&mut self) {
        if self.session.is_inherited() || self.session.is_last() {
            return;
        }
        let mut shared = self.session.lock();
        let group = shared.contexts.remove(self.key).group;
        if shared.contexts.iter().all(|(_, other)| other.group != group) {
            shared.groups.remove(group);
        }
        // The RPC must not overtake the commands, nor the stream that keeps the session open.
        shared.wire.request(encode::round_trip);
        shared.wire.results(None);
        let is_lost = shared.wire.lost.is_some();
        drop(shared);
        if !is_lost {
            let client = self.session.client();
            // If this fails, the context ends with its session.
            let _ = client.block_on(client.as_async().destroy(&self.id));
        }
    }
}

impl fmt::Debug for Gl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Gl").field("profile", &self.0.profile).finish_non_exhaustive()
    }
}
