//! The pointer, its buttons and its wheel.

use telegl_client::watch::Wheel;
use x11rb::{
    CURRENT_TIME, NONE,
    protocol::{
        xproto::{BUTTON_PRESS_EVENT, BUTTON_RELEASE_EVENT, MOTION_NOTIFY_EVENT},
        xtest,
    },
    rust_connection::RustConnection,
};

use super::{Result, fake, window::Window};

/// X's button for each bit of a viewer's: primary, secondary, middle, back and forward.
const BUTTONS: [u8; 5] = [1, 3, 2, 8, 9];
/// X's buttons for turning the wheel left and right, and up and down.
const WHEEL: [[u8; 2]; 2] = [[6, 7], [4, 5]];
/// Browsers give a notch of a wheel from this many CSS pixels...
const SMALLEST_NOTCH: f32 = 50.0;
/// ...to this many.
const LARGEST_NOTCH: f32 = 120.0;
const MAX_NOTCHES: f32 = 20.0;

#[derive(Default)]
pub struct Pointer {
    held: u32,
    is_locked: bool,
    /// The fractions of a pixel that a locked pointer has yet to move.
    unmoved: [f32; 2],
    /// The turns of the wheel that have not made a notch yet.
    unturned: [f32; 2],
}

impl Pointer {
    /// Moves it to a pixel of the window. It leaves the window only during a drag.
    pub fn move_to(&mut self, x: &RustConnection, window: &Window, to: (f32, f32)) -> Result {
        self.is_locked = false;
        let place = |origin: i16, offset: f32, side: u16| {
            let offset = if self.held == 0 { offset.clamp(0.0, f32::from(side) - 1.0) } else { offset };
            origin.saturating_add(offset.floor() as i16)
        };
        let origin = window.origin()?;
        let (left, top) = (place(origin.0, to.0, window.size.0), place(origin.1, to.1, window.size.1));
        xtest::fake_input(x, MOTION_NOTIFY_EVENT, 0, CURRENT_TIME, window.root, left, top, 0)?;
        Ok(())
    }

    /// Moves it as a mouse does, from wherever the program has put it.
    pub fn move_by(&mut self, x: &RustConnection, by: (f32, f32)) -> Result {
        const RELATIVE: u8 = 1;
        self.is_locked = true;
        let total = [self.unmoved[0] + by.0, self.unmoved[1] + by.1];
        self.unmoved = total.map(|it| if it.is_finite() { it.fract() } else { 0.0 });
        xtest::fake_input(x, MOTION_NOTIFY_EVENT, RELATIVE, CURRENT_TIME, NONE, total[0] as i16, total[1] as i16, 0)?;
        Ok(())
    }

    /// Releases the buttons that are not among these, and presses those that are, if it may.
    pub fn hold(&mut self, x: &RustConnection, buttons: u32, may_press: bool) -> Result {
        let buttons = if may_press { buttons } else { buttons & self.held };
        for (bit, button) in BUTTONS.into_iter().enumerate().filter(|(bit, _)| (buttons ^ self.held) >> bit & 1 == 1) {
            fake(x, if buttons >> bit & 1 == 1 { BUTTON_PRESS_EVENT } else { BUTTON_RELEASE_EVENT }, button)?;
        }
        self.held = buttons;
        Ok(())
    }

    pub fn turn_wheel(&mut self, x: &RustConnection, window: &Window, wheel: &Wheel) -> Result {
        if !self.is_locked {
            self.move_to(x, window, (wheel.x, wheel.y))?;
        }
        if !window.is_under_pointer()? {
            return Ok(());
        }
        for ((unturned, delta), buttons) in self.unturned.iter_mut().zip([wheel.delta_x, wheel.delta_y]).zip(WHEEL) {
            let count = notches(unturned, delta);
            for _ in 0..count.abs() {
                fake(x, BUTTON_PRESS_EVENT, buttons[usize::from(count > 0)])?;
                fake(x, BUTTON_RELEASE_EVENT, buttons[usize::from(count > 0)])?;
            }
        }
        Ok(())
    }
}

/// How many notches a turn makes. The small turns of a touchpad add up.
fn notches(unturned: &mut f32, delta: f32) -> i32 {
    let total = std::mem::take(unturned) + delta;
    if total.abs() < SMALLEST_NOTCH {
        *unturned = total;
        return 0;
    }
    (total.abs() / LARGEST_NOTCH).round().clamp(1.0, MAX_NOTCHES).copysign(total) as i32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_notch_of_any_browser_is_one_click_and_a_touchpads_turns_add_up() {
        let mut unturned = 0.0;
        let deltas = [53.0, 100.0, -120.0, 360.0, 20.0, 20.0, 20.0, 1e30, f32::NAN, 100.0];
        assert_eq!(deltas.map(|delta| notches(&mut unturned, delta)), [1, 1, -1, 3, 0, 0, 1, 20, 0, 1]);
    }
}
