//! `telegl run --view`: what viewers do reaches the program's window as real X input, through XTEST.

mod keyboard;
mod keysyms;
mod pointer;
mod window;

use std::{collections::HashMap, sync::Arc, thread, time::Duration};

use anyhow::{Context, ensure};
use parking_lot::Mutex;
use telegl_client::{
    Error,
    blocking::Client,
    watch::{Event, PointerAction},
};
use x11rb::{
    connection::{Connection, RequestConnection},
    errors::ReplyError,
    protocol::{xproto::ConnectionExt as _, xtest},
    rust_connection::RustConnection,
};

use self::{keyboard::Keyboard, pointer::Pointer, window::Window};
use crate::output;

const RETRY_DELAY: Duration = Duration::from_millis(250);

type Result<T = ()> = std::result::Result<T, ReplyError>;

/// Listens to the viewers of each context that draws to a window.
#[derive(Clone)]
pub struct Input {
    client: Client,
    seat: Arc<Mutex<Seat>>,
}

/// The display's one keyboard and one pointer, which all viewers share.
struct Seat {
    x: RustConnection,
    /// Whether the display holds nothing but the program, whose windows may then be moved and raised at will.
    is_own: bool,
    /// The window of each context that is listened to.
    windows: HashMap<String, u32>,
    keyboard: Keyboard,
    pointer: Pointer,
}

impl Input {
    pub fn new(client: Client, x: RustConnection, is_own: bool) -> anyhow::Result<Self> {
        let xtest = x.extension_information(xtest::X11_EXTENSION_NAME)?;
        ensure!(xtest.is_some(), "the X server has no XTEST extension, so it can be given no input");
        let keyboard = Keyboard::new(&x).context("cannot read the X server's keyboard")?;
        let seat = Seat { x, is_own, windows: HashMap::new(), keyboard, pointer: Pointer::default() };
        Ok(Self { client, seat: Arc::new(Mutex::new(seat)) })
    }

    /// From now on, the input of this context's viewers goes to this window.
    pub fn direct(&self, context: String, window: u32) {
        if self.seat.lock().windows.insert(context.clone(), window).is_none() {
            let input = self.clone();
            thread::spawn(move || input.listen(&context));
        }
    }

    /// Lets go of every key and button for good, as the display may outlive the program.
    pub fn finish(&self) {
        let mut seat = self.seat.lock();
        seat.windows.clear();
        seat.release_all().and_then(|()| seat.keyboard.restore(&seat.x)).and_then(|()| sync(&seat.x)).ok();
    }

    /// Runs until the context is gone. A connection that breaks is made again, as the program's is.
    fn listen(&self, context: &str) {
        while self.seat.lock().windows.contains_key(context) {
            match self.client.watch_input(context) {
                Ok(inputs) => {
                    // The window may be gone, or hidden, at any moment.
                    inputs.flatten().for_each(|input| _ = self.seat.lock().apply(context, input.event));
                    self.seat.lock().release_all().ok();
                }
                Err(Error::Connect { .. } | Error::Unavailable(_)) => {}
                Err(Error::ContextLost(_) | Error::NotFound(_)) => break,
                Err(error) => {
                    output::remark(format_args!("telegl: viewers' input is off: {error}"));
                    break;
                }
            }
            thread::sleep(RETRY_DELAY);
        }
        self.seat.lock().windows.remove(context);
    }
}

impl Seat {
    fn apply(&mut self, context: &str, event: Event) -> Result {
        let Self { x, is_own, windows, keyboard, pointer } = self;
        let Some(&id) = windows.get(context) else { return Ok(()) };
        let window = || Window::find(x, id, *is_own);
        match event {
            Event::Resize(room) => window()?.resize(room.width, room.height)?,
            Event::Key(key) if !key.down => keyboard.release(x, &key)?,
            // The X server repeats a key that is held.
            Event::Key(key) if !key.repeat && window()?.activate()? => keyboard.press(x, &key)?,
            Event::Pointer(event) => {
                // A button that stayed down because its window is gone would hold the whole display.
                let moved = window().and_then(|window| {
                    let may_press = (*is_own || event.action == PointerAction::Down) && window.activate()?;
                    keyboard.hold(x, event.modifiers)?;
                    match event.movement {
                        _ if event.action == PointerAction::Leave => {}
                        Some(movement) => pointer.move_by(x, movement)?,
                        None => pointer.move_to(x, &window, (event.x, event.y))?,
                    }
                    Ok(may_press && window.is_under_pointer()?)
                });
                pointer.hold(x, event.buttons, moved.unwrap_or(false))?;
            }
            Event::Wheel(wheel) => {
                let window = window()?;
                if window.activate()? {
                    keyboard.hold(x, wheel.modifiers)?;
                    pointer.turn_wheel(x, &window, &wheel)?;
                }
            }
            _ => {}
        }
        sync(x)
    }

    fn release_all(&mut self) -> Result {
        self.keyboard.release_all(&self.x)?;
        self.pointer.hold(&self.x, 0, false)?;
        sync(&self.x)
    }
}

/// Makes an event as if it came from a device. `kind` is the core protocol's number for it.
fn fake(x: &RustConnection, kind: u8, detail: u8) -> Result {
    xtest::fake_input(x, kind, detail, x11rb::CURRENT_TIME, x11rb::NONE, 0, 0, 0)?;
    Ok(())
}

/// Waits until the X server has done all that was asked, and drops the errors and notices that it has sent.
fn sync(x: &RustConnection) -> Result {
    x.get_input_focus()?.reply()?;
    while x.poll_for_event()?.is_some() {}
    Ok(())
}
