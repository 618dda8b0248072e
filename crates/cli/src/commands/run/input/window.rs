//! The window that a context draws to, and what a window manager would do for it.

use x11rb::{
    CURRENT_TIME, NONE,
    properties::WmSizeHints,
    protocol::xproto::{AtomEnum, ConfigureWindowAux, ConnectionExt, InputFocus, MapState, StackMode},
    rust_connection::RustConnection,
};

use super::Result;

/// What `GetInputFocus` gives while keys go to whatever is under the pointer.
const POINTER_ROOT: u32 = 1;

pub struct Window<'a> {
    x: &'a RustConnection,
    id: u32,
    pub root: u32,
    pub size: (u16, u16),
    /// The program's top-level window, which may be this one.
    top: u32,
    /// The child of the root that holds it: a window manager's frame, or else `top`.
    frame: u32,
    is_own_display: bool,
}

impl<'a> Window<'a> {
    pub fn find(x: &'a RustConnection, id: u32, is_own_display: bool) -> Result<Self> {
        let (geometry, line) = (x.get_geometry(id)?.reply()?, lineage(x, id)?);
        let (frame, state) = (line.last().copied().unwrap_or(id), x.intern_atom(false, b"WM_STATE")?.reply()?.atom);
        let mut top = frame;
        for &window in &line {
            if x.get_property(false, window, state, AtomEnum::ANY, 0, 0)?.reply()?.type_ != NONE {
                top = window;
            }
        }
        Ok(Self { x, id, root: geometry.root, size: (geometry.width, geometry.height), top, frame, is_own_display })
    }

    /// Where its top left corner is on the screen.
    pub fn origin(&self) -> Result<(i16, i16)> {
        let place = self.x.translate_coordinates(self.id, self.root, 0, 0)?.reply()?;
        Ok((place.dst_x, place.dst_y))
    }

    /// Gives it the focus and puts it on top, unless it has the focus. A hidden window cannot be, and gives false.
    pub fn activate(&self) -> Result<bool> {
        if self.x.get_window_attributes(self.id)?.reply()?.map_state != MapState::VIEWABLE {
            return Ok(false);
        }
        let focus = self.x.get_input_focus()?.reply()?.focus;
        if matches!(focus, NONE | POINTER_ROOT) || !lineage(self.x, focus)?.contains(&self.top) {
            self.x.configure_window(self.top, &self.placement().stack_mode(StackMode::ABOVE))?;
            self.x.set_input_focus(InputFocus::POINTER_ROOT, self.top, CURRENT_TIME)?.check()?;
        }
        Ok(true)
    }

    /// Whether a click would reach the program, and no other.
    pub fn is_under_pointer(&self) -> Result<bool> {
        Ok(self.is_own_display || self.x.query_pointer(self.root)?.reply()?.child == self.frame)
    }

    /// Gives it this size, as far as the screen and the program's own bounds allow. What surrounds it keeps its room.
    pub fn resize(&self, width: u32, height: u32) -> Result {
        let size_of = |window| -> Result<[i32; 2]> {
            self.x.get_geometry(window)?.reply().map(|it| [it.width.into(), it.height.into()])
        };
        let (top, screen) = (size_of(self.top)?, size_of(self.root)?);
        let margin = [top[0] - i32::from(self.size.0), top[1] - i32::from(self.size.1)].map(|side| side.max(0));
        let hints = WmSizeHints::get_normal_hints(self.x, self.top)?.reply()?.unwrap_or_default();
        let [least, most] = [hints.min_size, hints.max_size].map(|size| <[i32; 2]>::from(size.unwrap_or_default()));
        let fitted = fit([width, height], [0, 1].map(|axis| screen[axis] - margin[axis]));
        let [width, height] = [0, 1].map(|axis| {
            let most = if most[axis] > 0 { most[axis] } else { i32::MAX };
            (fitted[axis] + margin[axis]).min(most).max(least[axis]).max(1).cast_unsigned()
        });
        self.x.configure_window(self.top, &self.placement().width(width).height(height))?;
        Ok(())
    }

    /// The pointer cannot reach what is off the screen, so on a display of its own a window goes to the corner.
    fn placement(&self) -> ConfigureWindowAux {
        let corner = self.is_own_display.then_some(0);
        ConfigureWindowAux::new().x(corner).y(corner)
    }
}

/// A window and its ancestors, without the root.
fn lineage(x: &RustConnection, mut window: u32) -> Result<Vec<u32>> {
    let mut line = Vec::new();
    loop {
        match x.query_tree(window)?.reply()?.parent {
            NONE => return Ok(line),
            parent => line.push(std::mem::replace(&mut window, parent)),
        }
    }
}

/// The largest size of this shape, and no larger than it, that fits the room.
fn fit(size: [u32; 2], room: [i32; 2]) -> [i32; 2] {
    let size = size.map(|side| f64::from(side.max(1)));
    let scale = (f64::from(room[0]) / size[0]).min(f64::from(room[1]) / size[1]).min(1.0);
    size.map(|side| ((side * scale).round() as i32).max(1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_that_is_larger_than_the_screen_keeps_its_shape() {
        assert_eq!(fit([640, 480], [1920, 1080]), [640, 480]);
        assert_eq!(fit([3840, 1080], [1920, 1080]), [1920, 540]);
        assert_eq!(fit([0, u32::MAX], [1920, 1080]), [1, 1080]);
    }
}
