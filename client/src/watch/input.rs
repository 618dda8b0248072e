//! What a context's viewers do with their pointers, keys and windows.

use futures_util::{TryStreamExt, future::ready};
use telegl_proto::v1::{self as proto, watch_input_response};

use super::Subscription;
use crate::{Client, Error, Result};

impl Client {
    /// Listens to the viewers of a context, by id or name. It starts with a [`Resize`] from each viewer that is there
    /// already. Viewers leave the wheel and the keys to the browser until somebody listens. The context's lease does
    /// not run out while the subscription lives.
    pub async fn watch_input(&self, context: &str) -> Result<Subscription<Input>> {
        let messages = self.stub().watch_input(proto::WatchInputRequest { context_id: context.into() }).await?;
        let inputs = messages.into_inner().map_err(Error::in_session).try_filter_map(|message| {
            ready(Ok(message.event.and_then(Event::from_wire).map(|event| Input { viewer: message.viewer, event })))
        });
        Ok(Subscription::new(inputs))
    }
}

/// An event, and whose it is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Input {
    /// Tells a context's viewers apart.
    pub viewer: u64,
    /// What happened.
    pub event: Event,
}

/// What a viewer did.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A mouse, pen or finger.
    Pointer(Pointer),
    /// The wheel, or a pinch.
    Wheel(Wheel),
    /// A key.
    Key(Key),
    /// The viewer has arrived, or its room has changed.
    Resize(Resize),
}

/// What a pointer did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PointerAction {
    /// It moved.
    Move,
    /// A button went down.
    Down,
    /// A button went up.
    Up,
    /// It left the picture or was unlocked, or its viewer went away. No button is held any more.
    Leave,
}

/// A pointer's event. During a drag its position may lie outside the picture.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pointer {
    /// What it did.
    pub action: PointerAction,
    /// In the framebuffer's pixels, from the left.
    pub x: f32,
    /// In the framebuffer's pixels, from the top.
    pub y: f32,
    /// The button that went down or up, as its bit in `buttons`.
    pub button: u32,
    /// The buttons held after the event: 1 primary, 2 secondary, 4 middle.
    pub buttons: u32,
    /// The keys held.
    pub modifiers: Modifiers,
    /// While the viewer has locked the pointer, how far it has moved since its last event: in the framebuffer's pixels,
    /// to the right and downwards. The position then adds up these movements, and no edge of the screen stops it.
    pub movement: Option<(f32, f32)>,
}

/// A turn of the wheel.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Wheel {
    /// In the framebuffer's pixels, from the left.
    pub x: f32,
    /// In the framebuffer's pixels, from the top.
    pub y: f32,
    /// In CSS pixels, positive to the right.
    pub delta_x: f32,
    /// In CSS pixels, positive downwards.
    pub delta_y: f32,
    /// The keys held.
    pub modifiers: Modifiers,
}

/// A key that went down or up. A viewer that goes away lets go of its keys.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Key {
    /// Whether it went down.
    pub down: bool,
    /// Its meaning, as the DOM's `KeyboardEvent.key`: `"a"`, `"ArrowLeft"`.
    pub key: String,
    /// Its place, as the DOM's `KeyboardEvent.code`: `"KeyA"`.
    pub code: String,
    /// Whether it was down already.
    pub repeat: bool,
    /// The keys held.
    pub modifiers: Modifiers,
}

/// The room that a viewer has for the picture. Whether to resize the context is its owner's choice.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Resize {
    /// In device pixels.
    pub width: u32,
    /// In device pixels.
    pub height: u32,
    /// Device pixels for each CSS pixel.
    pub pixel_ratio: f32,
}

/// Which modifier keys are held.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Modifiers {
    pub shift: bool,
    pub control: bool,
    pub alt: bool,
    pub meta: bool,
}

impl Event {
    /// `None` for what a later server knows and this client does not.
    fn from_wire(event: watch_input_response::Event) -> Option<Self> {
        use watch_input_response::Event as Wire;
        let held = |modifiers: Option<proto::Modifiers>| {
            let proto::Modifiers { shift, control, alt, meta } = modifiers.unwrap_or_default();
            Modifiers { shift, control, alt, meta }
        };
        Some(match event {
            Wire::Pointer(event @ proto::PointerEvent { x, y, button, buttons, modifiers, .. }) => {
                let action = match event.action() {
                    proto::PointerAction::Move => PointerAction::Move,
                    proto::PointerAction::Down => PointerAction::Down,
                    proto::PointerAction::Up => PointerAction::Up,
                    proto::PointerAction::Leave => PointerAction::Leave,
                    proto::PointerAction::Unspecified => return None,
                };
                let movement = event.locked.then_some((event.movement_x, event.movement_y));
                Self::Pointer(Pointer { action, x, y, button, buttons, modifiers: held(modifiers), movement })
            }
            Wire::Wheel(proto::WheelEvent { x, y, delta_x, delta_y, modifiers }) => {
                Self::Wheel(Wheel { x, y, delta_x, delta_y, modifiers: held(modifiers) })
            }
            Wire::Key(proto::KeyEvent { down, key, code, repeat, modifiers }) => {
                Self::Key(Key { down, key, code, repeat, modifiers: held(modifiers) })
            }
            Wire::Resize(proto::ResizeEvent { width, height, pixel_ratio }) => {
                Self::Resize(Resize { width, height, pixel_ratio })
            }
        })
    }
}
