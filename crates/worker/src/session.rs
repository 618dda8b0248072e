//! A session: its contexts and surfaces, and the requests that reach them.

use rustc_hash::FxHashMap;
use telegl_commands::{Assembler, Op};

use crate::{
    call,
    executor::{Context, Executor, Fault, Outcome, Reply},
    model::*,
    objects::Charge,
    surface::Host,
};

/// The GL side of a worker. It stays on the thread that opened it.
pub struct Session {
    pub(crate) state: Contexts,
    pub(crate) assembler: Assembler,
    /// For the command that the assembler is gathering.
    pub(crate) gathered: Charge,
}

/// Everything that commands act on.
pub(crate) struct Contexts {
    pub host: Host,
    pub contexts: FxHashMap<Handle, Context>,
    /// The context that the command stream speaks to.
    pub selected: Handle,
    /// Whether a client has sent commands, and so picks names of its own.
    pub has_stream: bool,
    last_handle: Handle,
}

impl Session {
    /// Loads the driver and warms it, so that creating the first context is quick and opens no more files.
    pub fn open(options: &SessionOptions) -> Result<Self, Failure> {
        let host = Host::open(options)?;
        let gathered = host.budget.transfer();
        let state = Contexts { host, contexts: FxHashMap::default(), selected: 0, has_stream: false, last_handle: 0 };
        Ok(Self { state, assembler: Assembler::new(options.max_transfer.saturating_add(1024)), gathered })
    }

    /// Frees what is only kept for speed.
    pub fn rest(&mut self) {
        self.assembler.shrink();
    }

    /// The device that it renders on.
    pub fn device(&self) -> &Device {
        &self.state.host.platform.device
    }

    /// The GPU reset that has lost the session, if any. Until this is asked, a request's results may be wrong.
    pub fn reset(&self) -> Option<Reset> {
        self.state.host.check_reset().err().and(self.state.host.gl.reset())
    }

    /// Creates a context.
    pub fn create_context(&mut self, spec: &ContextSpec) -> Result<Created, Failure> {
        let Contexts { host, contexts, last_handle, .. } = &mut self.state;
        let share = spec.share.map(|share| contexts.get(&share).ok_or_else(unknown)).transpose()?;
        let handle = *last_handle + 1;
        let mut context = Context::new(host, handle, spec, share)?;
        let mut executor = Executor::enter(host, &mut context, Reply::new(None, 0)).map_err(Fault::into_failure)?;
        executor.set_up_pixels();
        executor.gl.check_own("set up a context")?;
        let (constants, version) = (executor.constants(), context.features.version_string());
        let surface = spec.surface.map(|surface| host.create_surface(handle, surface)).transpose()?;
        if surface.is_some() {
            host.bind_surfaces(&mut context, handle, handle);
        }
        contexts.insert(handle, context);
        *last_handle = handle;
        Ok(Created { handle, renderer: host.platform.device.renderer.clone(), version, surface, constants })
    }

    /// Destroys a context and the surface that was created with it.
    pub fn destroy_context(&mut self, context: Handle) -> Result<(), Failure> {
        // The driver may still write to the context's feedback buffers as it lets go.
        let _doomed = self.state.contexts.remove(&context).ok_or_else(unknown)?;
        self.state.host.destroy_surface(context)
    }

    /// Resizes a context's default framebuffer.
    pub fn resize(&mut self, context: Handle, width: u32, height: u32) -> Result<(), Failure> {
        let surface = self.context(context)?.surface();
        self.state.host.resize_surface(surface, width, height)
    }

    /// glPixelStorei.
    pub fn pixel_store(&mut self, context: Handle, pname: u32, param: i32) -> Result<Option<GlError>, Failure> {
        let outcome = self.typed(context, "glPixelStore", |x| {
            let mut command = Vec::new();
            telegl_commands::encode::pixel_storei(&mut command, pname, param);
            x.run(Op::PixelStorei, &command[4..])
        });
        outcome.map(Result::err)
    }

    /// A context's pixel-store parameters, as `(pname, value)`.
    pub fn pixel_store_state(&self, context: Handle) -> Result<Vec<(u32, i32)>, Failure> {
        let context = self.context(context)?;
        Ok(context.model.store.parameters(context.profile).collect())
    }

    /// Validates a draw, and gives the number of bytes that it reads.
    pub fn draw_size(&mut self, context: Handle, draw: &Draw) -> Result<Result<u64, GlError>, Failure> {
        self.typed(context, "glDrawPixels", |x| x.rpc_draw_size(draw))
    }

    /// glDrawPixels from `data`, which is laid out under the unpack state.
    pub fn draw_pixels(&mut self, context: Handle, draw: &Draw, data: &[u8]) -> Result<Option<GlError>, Failure> {
        let outcome = self.typed(context, "glDrawPixels", |x| {
            x.rpc_draw(draw, data)?;
            x.note_rendering();
            x.check()?;
            if draw.direct { x.swap_buffers() } else { x.publish() }
        });
        outcome.map(Result::err)
    }

    /// glReadPixels into `sink`, which gets nothing after an error.
    pub fn read_pixels(
        &mut self,
        context: Handle,
        read: &Read,
        sink: &mut dyn Sink,
    ) -> Result<Option<GlError>, Failure> {
        let outcome = self.typed(context, "glReadPixels", |x| {
            x.settle_for_reading()?;
            x.rpc_read(read, sink)?;
            x.end_offscreen_frame(telegl_commands::gl::READ_FRAMEBUFFER)
        });
        outcome.map(Result::err)
    }

    /// Writes a plane of a context's frame to `sink`, as tight rows from the bottom up, leaving GL state alone.
    pub fn capture(
        &mut self,
        context: Handle,
        plane: Plane,
        region: Option<Rectangle>,
        sink: &mut dyn Sink,
    ) -> Result<(), Failure> {
        self.state.executor(context, Reply::new(None, u64::MAX))?.rpc_capture(plane, region, sink)
    }

    /// Runs commands by name. If one is malformed, none runs. The results fit one gRPC message.
    pub fn call(&mut self, context: Handle, commands: &[NamedCommand]) -> Result<Vec<CommandResult>, Failure> {
        call::run(&mut self.state, context, commands)
    }

    /// While a single-buffered context is watched, it keeps a copy of each picture that it presents for `capture`.
    pub fn set_watched(&mut self, context: Handle, watched: bool) -> Result<(), Failure> {
        self.state.contexts.get_mut(&context).ok_or_else(unknown)?.watched = watched;
        self.state.update_watching()
    }

    /// The changes to what contexts show since this was last called, at most one for each context.
    pub fn take_frame_events(&mut self) -> Vec<FrameEvent> {
        let Contexts { host, contexts, .. } = &mut self.state;
        let changes = host.take_changes();
        let event = |context: &mut Context| {
            let (surface, has_changed) = (host.surface_spec(context.surface()), context.offscreen.take_change());
            let change = changes.iter().find(|(id, _)| *id == context.surface()).filter(|_| surface.is_some());
            let (surface, presented) = match context.offscreen.size() {
                Some([width, height]) if has_changed => {
                    (SurfaceSpec { width, height, ..surface.unwrap_or_default() }, true)
                }
                Some(_) => return None,
                None if has_changed => (surface.unwrap_or_default(), true),
                None => (surface?, change?.1),
            };
            let swapped = surface.double_buffered && change.is_some_and(|&(_, presented)| presented);
            Some(FrameEvent { context: context.handle, surface, presented, swapped })
        };
        contexts.values_mut().filter_map(event).collect()
    }

    fn context(&self, context: Handle) -> Result<&Context, Failure> {
        self.state.contexts.get(&context).ok_or_else(unknown)
    }

    /// Runs a typed RPC, which returns its GL error and leaves none pending.
    fn typed<T>(
        &mut self,
        context: Handle,
        name: &str,
        work: impl FnOnce(&mut Executor) -> Outcome<T>,
    ) -> Result<Result<T, GlError>, Failure> {
        let capacity = self.state.host.options.max_transfer;
        let mut executor = self.state.executor(context, Reply::new(None, capacity))?;
        match work(&mut executor).and_then(|value| executor.check().map(|()| value)) {
            Ok(value) => Ok(Ok(value)),
            Err(fault) => fault.named(name).sort().map(Err),
        }
    }
}

impl Contexts {
    pub fn executor<'a>(&'a mut self, context: Handle, reply: Reply<'a>) -> Result<Executor<'a>, Failure> {
        let context = self.contexts.get_mut(&context).ok_or_else(unknown)?;
        Executor::enter(&mut self.host, context, reply).map_err(Fault::into_failure)
    }

    /// Tells each surface whether a watched context draws to it.
    pub fn update_watching(&mut self) -> Result<(), Failure> {
        for surface in self.host.surface_ids() {
            let watched = self.contexts.values().any(|context| context.watched && context.surface() == surface);
            self.host.set_watched(surface, watched)?;
        }
        Ok(())
    }
}

fn unknown() -> Failure {
    Failure::Precondition("the context has been destroyed".into())
}
