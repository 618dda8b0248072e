//! What is current on a thread, and the functions that act on it.

use std::{
    ffi::c_void,
    ptr,
    sync::{
        Arc, LazyLock,
        atomic::{
            AtomicUsize,
            Ordering::{AcqRel, Acquire, Relaxed},
        },
    },
};

use khronos_egl::{self as egl, Boolean, Int};
use telegl_client::gl::{Gl, entry};

use crate::{
    boundary::{Error, Handle, Result, check, contain, require},
    config::MAX_SWAP_INTERVAL,
    context::Context,
    debug,
    display::Display,
    gl,
    surface::Surface,
};

/// Holds a boxed [`Binding`]. Rust's own thread-locals are gone by the time a program's exit handlers run.
static KEY: LazyLock<libc::pthread_key_t> = LazyLock::new(|| {
    let mut key = 0;
    // SAFETY: `key` can be written.
    assert_eq!(unsafe { libc::pthread_key_create(&mut key, Some(at_thread_exit)) }, 0, "no thread key is left");
    key
});

/// The thread on which a context or a surface is current.
#[derive(Default)]
pub struct Owner(AtomicUsize);

impl Owner {
    fn claim(&self) -> bool {
        self.0.compare_exchange(0, this_thread(), AcqRel, Acquire).map_or_else(|owner| owner == this_thread(), |_| true)
    }

    fn release(&self) {
        self.0.compare_exchange(this_thread(), 0, AcqRel, Acquire).ok();
    }
}

fn this_thread() -> usize {
    // SAFETY: it has no preconditions.
    unsafe { libc::pthread_self() as usize }
}

#[derive(Clone)]
pub struct Binding {
    pub display: Handle,
    pub context: Arc<Context>,
    /// To draw to, and to read from.
    surfaces: Option<[Arc<Surface>; 2]>,
}

impl Binding {
    fn owners(&self) -> impl Iterator<Item = &Owner> {
        self.surfaces.iter().flatten().map(|surface| &surface.owner).chain([&self.context.owner])
    }

    /// Gives up all that `kept` does not hold too.
    fn release_except(&self, kept: Option<&Self>) {
        let is_kept = |owner: &Owner| kept.is_some_and(|kept| kept.owners().any(|other| ptr::eq(owner, other)));
        self.owners().filter(|owner| !is_kept(owner)).for_each(Owner::release);
    }

    fn draw(&self) -> Option<&Arc<Surface>> {
        self.surfaces.as_ref().map(|[draw, _]| draw)
    }

    /// Gives the context its surfaces. This is where one that the server has no room for fails.
    fn attach(&self) -> Result {
        self.context.remote.alive()?;
        self.context.remote.start_drawing();
        self.surfaces.iter().flatten().try_for_each(|surface| surface.follow_window())?;
        self.bind(self.surfaces.as_ref().map(|[draw, read]| (&**draw, &**read)))?;
        self.context.render_buffer.store(self.draw().map_or(egl::NONE, |draw| draw.render_buffer()), Relaxed);
        Ok(())
    }

    fn bind(&self, surfaces: Option<(&Surface, &Surface)>) -> Result {
        let frames = surfaces.map(|(draw, read)| (&draw.frame, &read.frame));
        self.context.remote.attempt(self.context.gl.bind_surfaces(frames))
    }

    /// Has the context read from another surface for a while.
    pub fn reading_from(&self, surface: &Surface, body: impl FnOnce()) -> Result {
        self.bind(Some((self.draw().map_or(surface, |draw| draw), surface)))?;
        body();
        self.attach()
    }

    /// Flushes the context, which is this thread's, and lets go of it and of all that `next` does not hold.
    fn leave(self, next: Option<&Self>) {
        gl::flush();
        self.draw().inspect(|draw| draw.update_pixmap());
        if !next.is_some_and(|next| Arc::ptr_eq(&next.context, &self.context)) {
            self.context.render_buffer.store(egl::NONE, Relaxed);
        }
        entry::make_current(next.map(|next| &next.context.gl));
        self.release_except(next);
    }
}

pub fn binding() -> Option<Binding> {
    // SAFETY: the key holds null or a box, and only this thread frees that.
    unsafe { libc::pthread_getspecific(*KEY).cast::<Binding>().as_ref() }.cloned()
}

/// Runs a GL command of ours in the current context. It counts no reference, as GL calls are many.
pub fn with_context<T>(body: impl FnOnce(&Context) -> T) -> Option<T> {
    // SAFETY: as in `binding`. A command changes no binding, and GL forbids a debug callback to.
    unsafe { libc::pthread_getspecific(*KEY).cast::<Binding>().as_ref() }.map(|binding| body(&binding.context))
}

fn replace(next: Option<Binding>) {
    let boxed = next.clone().map_or(ptr::null_mut(), |next| Box::into_raw(Box::new(next)));
    // SAFETY: the key holds null or a box, which it gives up here.
    let previous = unsafe {
        let previous = libc::pthread_getspecific(*KEY).cast::<Binding>();
        libc::pthread_setspecific(*KEY, boxed.cast());
        (!previous.is_null()).then(|| Box::from_raw(previous))
    };
    match previous {
        Some(previous) => previous.leave(next.as_ref()),
        None => entry::make_current(next.as_ref().map(|next| &next.context.gl)),
    }
}

unsafe extern "C" fn at_thread_exit(binding: *mut c_void) {
    // SAFETY: this is the box that the key held, and holds no more.
    contain(|| unsafe { Box::from_raw(binding.cast::<Binding>()) }.leave(None));
}

/// Leaves the thread with nothing current, and touches nothing that was. For a forked child.
pub fn forget() {
    if let Some(&key) = LazyLock::get(&KEY) {
        // SAFETY: the key exists.
        unsafe { libc::pthread_setspecific(key, ptr::null()) };
    }
    entry::forget_current();
}

/// Has GL calls go to another context for a while.
pub fn borrow<T>(gl: &Gl, body: impl FnOnce() -> T) -> T {
    entry::make_current(Some(gl));
    let result = body();
    entry::make_current(binding().as_ref().map(|binding| &binding.context.gl));
    result
}

pub extern "C" fn make(handle: Handle, draw: Handle, read: Handle, context: Handle) -> Boolean {
    check(|| {
        // This works on a display that has been terminated.
        if [draw, read, context] == [0; 3] {
            replace(None);
            return Ok(());
        }
        let display = Display::find(handle)?;
        let context = display.contexts.get(context)?;
        let surfaces = match (display.surfaces.optional(draw)?, display.surfaces.optional(read)?) {
            (None, None) => None,
            (Some(draw), Some(read)) => Some([draw, read]),
            _ => return Err(Error::BadMatch),
        };
        for surface in surfaces.iter().flatten() {
            require(context.config.is_none_or(|config| config.buffers == surface.config.buffers), Error::BadMatch)?;
            // Two objects of one display are in different sessions only if one of those was lost.
            require(Arc::ptr_eq(&surface.remote, &context.remote), Error::ContextLost)?;
        }
        let next = Binding { display: handle, context, surfaces };
        let claimed = next.owners().all(Owner::claim);
        require(claimed, Error::BadAccess)
            .and_then(|()| next.attach())
            .inspect_err(|_| next.release_except(binding().as_ref()))?;
        replace(Some(next));
        Ok(())
    })
}

pub extern "C" fn release_thread() -> Boolean {
    make(0, 0, 0, 0)
}

pub extern "C" fn swap_buffers(display: Handle, surface: Handle) -> Boolean {
    check(|| {
        let surface = Display::find(display)?.surfaces.get(surface)?;
        let binding = binding().filter(|binding| binding.draw().is_some_and(|draw| Arc::ptr_eq(draw, &surface)));
        surface.present(&binding.ok_or(Error::BadSurface)?.context)
    })
}

pub extern "C" fn swap_interval(display: Handle, interval: Int) -> Boolean {
    check(|| {
        Display::find(display)?;
        let binding = binding().filter(|binding| binding.display == display).ok_or(Error::BadContext)?;
        if let Some(window) = binding.draw().ok_or(Error::BadSurface)?.window() {
            window.set_interval(interval.clamp(0, MAX_SWAP_INTERVAL).cast_unsigned());
        }
        Ok(())
    })
}

pub extern "C" fn wait_client() -> Boolean {
    check(|| {
        let Some(binding) = binding() else { return Ok(()) };
        finish();
        binding.draw().inspect(|draw| draw.catch_up());
        binding.context.remote.alive()
    })
}

pub extern "C" fn wait_native(engine: Int) -> Boolean {
    check(|| {
        require(engine == egl::CORE_NATIVE_ENGINE, Error::BadParameter)?;
        // Asking a window's size waits for all that the program has sent to the X server.
        let follow = |draw: &Arc<Surface>| draw.follow_window().or(Err(Error::BadCurrentSurface));
        binding().as_ref().and_then(Binding::draw).map_or(Ok(()), follow)
    })
}

/// glFinish, after which a pixmap holds what has been drawn to it.
pub fn finish() {
    gl::finish();
    with_context(debug::collect_error);
    binding().as_ref().and_then(Binding::draw).inspect(|draw| draw.update_pixmap());
}

pub fn notice_viewport(viewport: [i32; 4]) {
    if let Some(draw) = binding().as_ref().and_then(Binding::draw) {
        draw.notice_viewport(viewport);
    }
}

pub fn draws_to(surface: &Surface) -> bool {
    binding().as_ref().and_then(Binding::draw).is_some_and(|draw| ptr::eq(&**draw, surface))
}
