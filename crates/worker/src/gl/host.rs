//! What a session's contexts have in common: the device, the surfaces, and which context is current.

use rustc_hash::FxHashMap;

use super::{
    Context, Driver, Outcome, Side,
    budget::Budget,
    plain,
    surfaces::{Layer, Surface},
};
use crate::{
    model::{Device, Failure, Handle, Profile, SessionOptions},
    platform::{NativeContext, Pbuffer, Platform},
};

/// A context, and the layers of the surfaces that it draws to and reads from.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Binding {
    pub context: Handle,
    pub draw: (u32, Layer),
    pub read: (u32, Layer),
}

pub(crate) struct Host {
    pub gl: &'static Driver,
    pub options: SessionOptions,
    pub device: Device,
    pub(super) platform: &'static Platform,
    pub(super) budget: Budget,
    pub(super) surfaces: FxHashMap<u32, Surface>,
    /// The surfaces that have changed, and whether each has presented a picture.
    pub(super) changed: FxHashMap<u32, bool>,
    /// A context of our own, for work that no client's state may affect.
    stage: NativeContext,
    /// `None` while no client's context is known to be current.
    pub(super) current: Option<Binding>,
}

impl Host {
    pub fn open(options: &SessionOptions) -> Result<Self, Failure> {
        let (platform, device) = Platform::open(options.device.as_deref())?;
        let gl = Driver::of(platform);
        Ok(Self {
            gl,
            options: options.clone(),
            device,
            platform,
            budget: Budget::new(options.max_memory),
            surfaces: FxHashMap::default(),
            changed: FxHashMap::default(),
            stage: start(platform, gl, Profile::Compatibility, false, None)?,
            current: None,
        })
    }

    pub(super) fn start_context(
        &mut self,
        profile: Profile,
        forward_compatible: bool,
        share: Option<&NativeContext>,
    ) -> Result<NativeContext, Failure> {
        self.current = None;
        start(self.platform, self.gl, profile, forward_compatible, share)
    }

    #[inline]
    pub(super) fn activate(&mut self, context: &mut Context) -> Outcome {
        if self.current == Some(context.binding) { Ok(()) } else { self.switch_to(context) }
    }

    #[cold]
    fn switch_to(&mut self, context: &mut Context) -> Outcome {
        let Binding { draw, read, .. } = context.binding;
        self.prepare(draw.0)?;
        self.prepare(read.0)?;
        self.start_drawing(draw)?;
        let pbuffer = |(surface, layer)| self.surfaces.get(&surface).map(|surface: &Surface| surface.pbuffer(layer));
        self.platform.make_current(&context.native, pbuffer(draw).zip(pbuffer(read)).map(Into::into))?;
        self.current = Some(context.binding);
        if let Some(surface) = self.surfaces.get(&draw.0)
            && !context.inside_begin_end
            && !std::mem::replace(&mut context.had_surface, true)
        {
            let (gl, width, height) = (self.gl, surface.spec.width as i32, surface.spec.height as i32);
            plain!(gl.viewport(0, 0, width, height));
            plain!(gl.scissor(0, 0, width, height));
        }
        Ok(())
    }

    /// Lets go of the current context and its surfaces, so that any that were destroyed are freed.
    pub fn release(&mut self) -> Result<(), Failure> {
        self.current = None;
        self.platform.make_current(&self.stage, None)
    }

    /// Runs `work` in our own context, with a side of a surface as framebuffer 0.
    pub fn on_stage<R>(
        &mut self,
        surface: u32,
        side: Side,
        work: impl FnOnce(&'static Driver) -> R,
    ) -> Result<R, Failure> {
        self.prepare(surface)?;
        let surface = self.surface(surface)?;
        let pbuffer = surface.pbuffer(surface.layer(side));
        self.stage([pbuffer; 2], work)
    }

    /// The caller has called `prepare`.
    pub(super) fn stage<R>(
        &self,
        pbuffers: [&Pbuffer; 2],
        work: impl FnOnce(&'static Driver) -> R,
    ) -> Result<R, Failure> {
        let gl = self.gl;
        // Only glFinish orders one context's drawing before another's. It fails between glBegin and glEnd.
        plain!(gl.finish());
        gl.take_error(false);
        self.platform.make_current(&self.stage, Some(pbuffers))?;
        let result = work(gl);
        plain!(gl.finish());
        gl.failed();
        Ok(result)
    }
}

fn start(
    platform: &'static Platform,
    gl: &Driver,
    profile: Profile,
    forward_compatible: bool,
    share: Option<&NativeContext>,
) -> Result<NativeContext, Failure> {
    let context = platform.context(profile, forward_compatible, share)?;
    platform.make_current(&context, None)?;
    if !gl.report_errors() {
        return Err(Failure::Unavailable("the driver lacks GL_KHR_debug: install a newer one".into()));
    }
    Ok(context)
}
