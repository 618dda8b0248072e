//! What a session's contexts have in common: the device, the surfaces, and which context is current.

use std::cell::Cell;

use rustc_hash::FxHashMap;
use telegl_commands::gl::*;

use super::{
    Side,
    pbuffers::{Layer, Surface},
};
use crate::{
    driver::{Driver, plain, quirks::Quirk},
    executor::{Context, Outcome},
    model::{Failure, Handle, Profile, Reset, SessionOptions, SurfaceSpec},
    objects::{Budget, SharedImage},
    platform::{Config, NativeContext, Pbuffer, Platform, Robustness},
};

/// A context, and the layers of the surfaces that it draws to and reads from.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Binding {
    pub context: Handle,
    pub draw: (u32, Layer),
    pub read: (u32, Layer),
}

/// What may be asked of the context that is current in the driver.
#[derive(Clone, Copy, Default)]
struct Askable {
    has_reset_status: bool,
    inside_begin_end: bool,
}

pub(crate) struct Host {
    pub gl: &'static Driver,
    pub options: SessionOptions,
    pub platform: &'static Platform,
    pub budget: Budget,
    pub surfaces: FxHashMap<u32, Surface>,
    pub images: FxHashMap<u64, SharedImage>,
    /// The surfaces that have changed, and whether each has presented a picture.
    pub changed: FxHashMap<u32, bool>,
    /// The multisampled configs that have been probed, and whether each works.
    pub probed: Vec<(Config, bool)>,
    /// What desktop GL calls a pbuffer's one colour buffer: `GL_BACK` as EGL has it, or `GL_FRONT` on Mesa.
    pub pbuffer_buffer: u32,
    /// A context of our own, for work that no client's state may affect.
    stage: NativeContext,
    /// Every context is first made current with this. With no surface, it would get `GL_NONE` as its buffers.
    first_surface: Pbuffer,
    /// `None` while no client's context is known to be current.
    pub current: Option<Binding>,
    askable: Cell<Askable>,
}

impl Host {
    pub fn open(options: &SessionOptions) -> Result<Self, Failure> {
        let platform = Platform::open(options.device.as_deref())?;
        let config = platform.configs(SurfaceSpec::default()).next();
        let config = config.ok_or_else(|| Failure::Unavailable("the driver has no RGBA pbuffers".into()))?;
        let mut host = Self {
            gl: Driver::of(platform),
            options: options.clone(),
            platform,
            budget: Budget::new(options.max_memory),
            surfaces: FxHashMap::default(),
            images: FxHashMap::default(),
            changed: FxHashMap::default(),
            probed: Vec::new(),
            pbuffer_buffer: BACK,
            stage: platform.context(Profile::Compatibility, false, None)?,
            first_surface: platform.pbuffer(config, 1, 1)?,
            current: None,
            askable: Cell::default(),
        };
        host.start(&host.stage)?;
        if matches!(host.gl.integer(DRAW_BUFFER) as u32, FRONT | FRONT_LEFT) {
            host.pbuffer_buffer = FRONT;
        }
        plain!(host.gl.disable(DITHER));
        host.gl.check_own("set up the worker's context")?;
        Ok(host)
    }

    /// What protects the desktop contexts.
    pub fn robustness(&self) -> Robustness {
        self.stage.robustness
    }

    /// Creates a context, and leaves it current.
    pub fn start_context(
        &mut self,
        profile: Profile,
        forward_compatible: bool,
        share: Option<&NativeContext>,
    ) -> Result<NativeContext, Failure> {
        self.current = None;
        let context = self.platform.context(profile, forward_compatible, share);
        // A reset is one reason why the driver may refuse.
        self.check_reset()?;
        context.and_then(|context| self.start(&context).map(|()| context))
    }

    fn start(&self, context: &NativeContext) -> Result<(), Failure> {
        self.make_current(context, Some([&self.first_surface; 2]), false)?;
        if !self.gl.report_errors() {
            return Err(Failure::Unavailable("the driver is too old: it lacks GL_KHR_debug".into()));
        }
        plain!(self.gl.viewport(0, 0, 0, 0));
        plain!(self.gl.scissor(0, 0, 0, 0));
        Ok(())
    }

    /// A reset may have hit one context alone, so each is asked about it before it is left.
    fn make_current(
        &self,
        context: &NativeContext,
        surfaces: Option<[&Pbuffer; 2]>,
        inside_begin_end: bool,
    ) -> Result<(), Failure> {
        self.check_reset()?;
        match self.platform.make_current(context, surfaces) {
            Err(khronos_egl::Error::ContextLost) => return Err(self.gl.note_reset(Reset::Unknown)),
            Err(error) => return Err(Failure::Lost(format!("the driver cannot make a context current ({error:?})"))),
            Ok(()) => {}
        }
        self.askable.set(Askable { has_reset_status: context.robustness.reset_notification, inside_begin_end });
        Ok(())
    }

    /// Follows the current context's glBegin and glEnd.
    pub fn set_inside_begin_end(&self, inside_begin_end: bool) {
        self.askable.update(|askable| Askable { inside_begin_end, ..askable });
    }

    /// Fails if a GPU reset has lost a context of the session. No result may leave the worker without this.
    pub fn check_reset(&self) -> Result<(), Failure> {
        let Askable { has_reset_status, inside_begin_end } = self.askable.get();
        self.gl.check_reset(has_reset_status && !inside_begin_end)
    }

    #[inline]
    pub fn activate(&mut self, context: &mut Context) -> Outcome {
        if self.current == Some(context.binding) { Ok(()) } else { self.switch_to(context) }
    }

    #[cold]
    fn switch_to(&mut self, context: &mut Context) -> Outcome {
        let Binding { draw, read, .. } = context.binding;
        self.prepare(draw.0)?;
        self.prepare(read.0)?;
        self.start_drawing(draw)?;
        let pbuffer = |(surface, layer)| self.surfaces.get(&surface).map(|surface: &Surface| surface.pbuffer(layer));
        let pbuffers = pbuffer(draw).zip(pbuffer(read)).map(Into::into);
        let has_surface = Option::is_some(&pbuffers);
        self.make_current(&context.native, pbuffers, context.inside_begin_end)?;
        self.current = Some(context.binding);
        if let Some(surface) = self.surfaces.get(&draw.0)
            && !context.inside_begin_end
            && !std::mem::replace(&mut context.had_surface, true)
        {
            let (gl, width, height) = (self.gl, surface.spec.width as i32, surface.spec.height as i32);
            plain!(gl.viewport(0, 0, width, height));
            plain!(gl.scissor(0, 0, width, height));
        }
        if context.had_no_read_buffer && has_surface && !context.inside_begin_end {
            self.restore_read_buffer(context.buffers.read == Some(NONE));
        }
        Ok(())
    }

    fn restore_read_buffer(&self, is_none: bool) {
        let gl = self.gl;
        if gl.has(Quirk::SurfaceKeepsReadBuffer) {
            let bound = gl.integer(READ_FRAMEBUFFER_BINDING) as u32;
            plain!(gl.bind_framebuffer(READ_FRAMEBUFFER, 0));
            plain!(gl.read_buffer(if is_none { NONE } else { self.pbuffer_buffer }));
            plain!(gl.bind_framebuffer(READ_FRAMEBUFFER, bound));
        }
    }

    /// Lets go of the current context and its surfaces, so that any that were destroyed are freed.
    pub fn release(&mut self) -> Result<(), Failure> {
        self.current = None;
        self.make_current(&self.stage, None, false)
    }

    /// Runs `work` in our own context, with a side of a surface as framebuffer 0. `what` names it in a failure.
    pub fn on_stage<R>(
        &mut self,
        surface: u32,
        side: Side,
        what: &str,
        work: impl FnOnce(&'static Driver) -> R,
    ) -> Result<R, Failure> {
        self.prepare(surface)?;
        let surface = self.surface(surface)?;
        let pbuffer = surface.pbuffer(surface.layer(side));
        self.stage([pbuffer; 2], what, work)
    }

    /// The caller has called `prepare`. Any GL error loses the session, as the surface's contents are then unknown.
    pub fn stage<R>(
        &self,
        pbuffers: [&Pbuffer; 2],
        what: &str,
        work: impl FnOnce(&'static Driver) -> R,
    ) -> Result<R, Failure> {
        let gl = self.gl;
        // Only glFinish orders one context's drawing before another's.
        if !self.askable.get().inside_begin_end {
            plain!(gl.finish());
            gl.check_own("finish drawing")?;
        }
        self.make_current(&self.stage, Some(pbuffers), false)?;
        let result = work(gl);
        plain!(gl.finish());
        gl.check_own(what).map(|()| result)
    }
}
