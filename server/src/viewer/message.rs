//! What a browser says on its WebSocket, in JSON.

use serde::Deserialize;
use telegl_proto::v1::{self, watch_input_response::Event};

/// Longer than any name of a key in the DOM.
const MAX_KEY_LENGTH: usize = 64;
/// Far outside any picture, and far inside what arithmetic on an `f32` keeps finite.
const MAX_COORDINATE: f32 = 1e6;

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub(super) enum Incoming {
    /// The frame has been painted.
    Ack {
        sequence: u64,
        #[serde(default)]
        delay_microseconds: u32,
    },
    /// Asks for a status, which repeats `time`.
    Ping {
        time: f64,
    },
    Input {
        event: Input,
    },
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Input {
    // `movement` is there while the pointer is locked.
    Pointer {
        action: Action,
        x: f32,
        y: f32,
        button: u32,
        buttons: u32,
        modifiers: Modifiers,
        movement: Option<[f32; 2]>,
    },
    Wheel {
        x: f32,
        y: f32,
        delta_x: f32,
        delta_y: f32,
        modifiers: Modifiers,
    },
    Key {
        down: bool,
        key: String,
        code: String,
        repeat: bool,
        modifiers: Modifiers,
    },
    Resize {
        width: u32,
        height: u32,
        pixel_ratio: f32,
    },
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Action {
    Move,
    Down,
    Up,
    Leave,
}

#[derive(Deserialize)]
pub(super) struct Modifiers {
    shift: bool,
    control: bool,
    alt: bool,
    meta: bool,
}

impl From<Modifiers> for Option<v1::Modifiers> {
    fn from(Modifiers { shift, control, alt, meta }: Modifiers) -> Self {
        Some(v1::Modifiers { shift, control, alt, meta })
    }
}

impl Input {
    /// The event for the context's owner, or `None` if its values make no sense.
    pub fn into_event(self) -> Option<Event> {
        let sane = |numbers: &[f32]| numbers.iter().all(|number| number.abs() <= MAX_COORDINATE);
        let side = 1..=telegl_frames::Picture::MAX_SIDE;
        match self {
            Self::Pointer { action, x, y, button, buttons, modifiers, movement } => {
                let action = match action {
                    Action::Move => v1::PointerAction::Move,
                    Action::Down => v1::PointerAction::Down,
                    Action::Up => v1::PointerAction::Up,
                    Action::Leave => v1::PointerAction::Leave,
                };
                let [movement_x, movement_y] = movement.unwrap_or_default();
                let event = v1::PointerEvent {
                    action: action.into(),
                    x,
                    y,
                    button,
                    buttons,
                    modifiers: modifiers.into(),
                    locked: movement.is_some(),
                    movement_x,
                    movement_y,
                };
                sane(&[x, y, movement_x, movement_y]).then_some(Event::Pointer(event))
            }
            Self::Wheel { x, y, delta_x, delta_y, modifiers } => sane(&[x, y, delta_x, delta_y])
                .then_some(Event::Wheel(v1::WheelEvent { x, y, delta_x, delta_y, modifiers: modifiers.into() })),
            Self::Key { down, key, code, repeat, modifiers } => (key.len().max(code.len()) <= MAX_KEY_LENGTH)
                .then_some(Event::Key(v1::KeyEvent { down, key, code, repeat, modifiers: modifiers.into() })),
            Self::Resize { width, height, pixel_ratio } => {
                (side.contains(&width) && side.contains(&height) && pixel_ratio > 0.0 && sane(&[pixel_ratio]))
                    .then_some(Event::Resize(v1::ResizeEvent { width, height, pixel_ratio }))
            }
        }
    }
}
