//! What is current on a thread, and the functions that act on it.

use std::{
    ffi::c_void,
    ptr,
    sync::{Arc, LazyLock, Weak, atomic::Ordering::Relaxed},
};

use telegl_client::gl::{FRONT, FRONT_AND_BACK, FRONT_LEFT, Gl, LEFT, entry};

use crate::{
    context::{Context, DrawsTo},
    error::{Error, Result, contain, require},
    gl, offscreen,
    owner::Owner,
    surface::Surface,
};

/// Holds a boxed [`Binding`]. Rust's own thread-locals are gone by the time a program's exit handlers run.
static KEY: LazyLock<libc::pthread_key_t> = LazyLock::new(|| {
    let mut key = 0;
    // SAFETY: `key` can be written.
    assert_eq!(unsafe { libc::pthread_key_create(&mut key, Some(at_thread_exit)) }, 0, "no thread key is left");
    key
});

/// A context with its surfaces.
#[derive(Clone)]
pub struct Binding {
    /// The program's handle of their display.
    pub display: usize,
    /// The context.
    pub context: Arc<Context>,
    /// To draw to, and to read from.
    pub surfaces: Option<[Arc<Surface>; 2]>,
}

impl Binding {
    fn owners(&self) -> impl Iterator<Item = &Owner> {
        self.surfaces.iter().flatten().filter_map(|surface| surface.owner.as_ref()).chain([&self.context.owner])
    }

    /// Gives up all that `kept` does not hold too.
    fn release_except(&self, kept: Option<&Self>) {
        let is_kept = |owner: &Owner| kept.is_some_and(|kept| kept.owners().any(|other| ptr::eq(owner, other)));
        self.owners().filter(|owner| !is_kept(owner)).for_each(Owner::release);
    }

    /// The surface that the context draws to.
    pub fn draw(&self) -> Option<&Arc<Surface>> {
        self.surfaces.as_ref().map(|[draw, _]| draw)
    }

    /// Gives the context its surfaces. This is where one that the server has no memory for fails.
    pub(crate) fn attach(&self) -> Result {
        self.context.remote.alive()?;
        self.context.remote.start_drawing();
        self.draw().map_or(Ok(()), |draw| draw.follow_window())?;
        if let Some([draw, read]) = &self.surfaces
            && !Arc::ptr_eq(draw, read)
        {
            read.follow_window()?;
        }
        let next = self.draw().map_or_else(Weak::new, Arc::downgrade);
        let shown = self.context.shows.lock().clone();
        let is_new = !shown.ptr_eq(&next);
        shown.upgrade().filter(|_| is_new).inspect(|shown| shown.leave(&self.context));
        self.bind(self.surfaces.as_ref().map(|[draw, read]| (&**draw, &**read)))?;
        *self.context.shows.lock() = next;
        self.draw().filter(|_| is_new).inspect(|draw| draw.ask_for_input(&self.context));
        *self.context.draws_to.lock() = self.draw().map_or(DrawsTo::Nothing, |draw| draw.kind());
        Ok(())
    }

    pub(crate) fn bind(&self, surfaces: Option<(&Surface, &Surface)>) -> Result {
        let frames = surfaces.map(|(draw, read)| (&*draw.frame, &*read.frame));
        self.context.remote.attempt(self.context.gl.bind_surfaces(frames))
    }

    /// Flushes the context, which is this thread's, and lets go of it and of all that `next` does not hold.
    fn leave(self, next: Option<&Self>) {
        if self.context.request.flush_on_release {
            gl::flush();
            self.draw().inspect(|draw| draw.show_front(&self.context));
        }
        if !next.is_some_and(|next| Arc::ptr_eq(&next.context, &self.context)) {
            *self.context.draws_to.lock() = DrawsTo::Nothing;
        }
        entry::make_current(next.map(|next| &next.context.gl));
        self.release_except(next);
    }
}

/// What is current on this thread.
pub fn binding() -> Option<Binding> {
    // SAFETY: the key holds null or a box, and only this thread frees that.
    unsafe { libc::pthread_getspecific(*KEY).cast::<Binding>().as_ref() }.cloned()
}

/// Runs a GL command of ours in the current context. It counts no reference, as GL calls are many.
pub(crate) fn with_context<T>(body: impl FnOnce(&Context) -> T) -> Option<T> {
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
pub(crate) fn forget() {
    if let Some(&key) = LazyLock::get(&KEY) {
        // SAFETY: the key exists.
        unsafe { libc::pthread_setspecific(key, ptr::null()) };
    }
    entry::forget_current();
}

/// Has GL calls go to another context for a while.
pub(crate) fn borrow<T>(gl: &Gl, body: impl FnOnce() -> T) -> T {
    entry::make_current(Some(gl));
    let result = body();
    entry::make_current(binding().as_ref().map(|binding| &binding.context.gl));
    result
}

/// Makes a context and its surfaces current on this thread. After an error, what was current still is.
pub fn make(next: Binding) -> Result {
    // Two objects of one display are in different sessions only if one of those was lost.
    let in_session = |surface: &Arc<Surface>| Arc::ptr_eq(&surface.remote, &next.context.remote);
    require(next.surfaces.iter().flatten().all(in_session), Error::SessionLost)?;
    require(next.owners().all(Owner::claim), Error::CurrentElsewhere)
        .and_then(|()| next.attach())
        .inspect_err(|_| next.release_except(binding().as_ref()))?;
    let left = binding().and_then(|previous| previous.draw().cloned());
    replace(Some(next.clone()));
    // The context is current whatever becomes of this, and the cause of a failure has been logged.
    left.inspect(|left| _ = next.update_texture(left));
    Ok(())
}

/// Flushes this thread's context, and leaves nothing current.
pub fn release() {
    replace(None);
}

/// Waits until all that this thread's context has drawn and presented has reached the X server.
pub fn wait_for_gl() -> Result {
    let Some(binding) = binding() else { return Ok(()) };
    finish();
    binding.draw().inspect(|draw| draw.catch_up());
    binding.context.remote.alive()
}

/// glFlush, after which what has been drawn to a front buffer is on its way to the X server.
pub(crate) fn flush() {
    gl::flush();
    with_front(Surface::flush_front);
}

/// glFinish, after which the X server has what has been drawn to a front buffer.
pub(crate) fn finish() {
    gl::finish();
    with_context(Context::collect_error);
    with_context(offscreen::notice_frame);
    with_front(|surface, context| {
        surface.flush_front(context);
        surface.catch_up();
    });
}

/// Runs `body` if the current context may have drawn to the front buffer of a window or a pixmap.
fn with_front(body: impl FnOnce(&Surface, &Context)) {
    if let Some(Binding { context, surfaces: Some([draw, _]), .. }) = binding()
        && draw.shows_drawing_of(&context)
    {
        body(&draw, &context);
    }
}

pub(crate) fn notice_draw_buffer(buffer: u32) {
    if matches!(buffer, FRONT | FRONT_LEFT | FRONT_AND_BACK | LEFT) {
        with_context(|context| context.draws_to_front.store(true, Relaxed));
    }
}

pub(crate) fn notice_viewport(viewport: [i32; 4]) {
    if let Some(draw) = binding().as_ref().and_then(Binding::draw) {
        draw.notice_viewport(viewport);
    }
}

/// A surface's width and height. A window's surface takes on the window's, if this thread draws to it.
pub fn size_of(surface: &Surface) -> Result<(u32, u32)> {
    let is_ours = binding().as_ref().and_then(Binding::draw).is_some_and(|draw| ptr::eq(&**draw, surface));
    match surface.drawable() {
        // Another thread may be half way through a frame, which resizing would clear.
        Some(drawable) if !is_ours => drawable.size(),
        _ => surface.follow_window().map(|()| surface.frame.size()),
    }
}
