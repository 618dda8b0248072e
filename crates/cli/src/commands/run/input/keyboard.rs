//! The keyboard. A viewer's layout is not the display's, so a key is typed by its meaning and not by its place.

use std::collections::{HashMap, VecDeque};

use telegl_client::watch::{Key, Modifiers};
use x11rb::{
    connection::Connection,
    protocol::xproto::{ConnectionExt, KEY_PRESS_EVENT, KEY_RELEASE_EVENT},
    rust_connection::RustConnection,
};
use xkeysym::Keysym;

use super::{Result, fake, keysyms};

/// More keys than anyone can hold down.
const MAX_HELD: usize = 32;
const MODIFIERS: [Keysym; 4] = [Keysym::Shift_L, Keysym::Control_L, Keysym::Alt_L, Keysym::Super_L];

pub struct Keyboard {
    /// Each keycode, with its keysyms without Shift and with it.
    layout: Vec<(u8, [Keysym; 2])>,
    /// The keycodes that the layout leaves empty, for characters that it lacks. The one that was lent last is last.
    spare: VecDeque<(u8, Option<Keysym>)>,
    /// The keycode of each held key, by the viewer's name for its place.
    held: HashMap<String, u8>,
    modifiers: [bool; 4],
}

impl Keyboard {
    pub fn new(x: &RustConnection) -> Result<Self> {
        let (first, last) = (x.setup().min_keycode, x.setup().max_keycode);
        let mapping = x.get_keyboard_mapping(first, last - first + 1)?.reply()?;
        let keys = (first..=last).zip(mapping.keysyms.chunks(usize::from(mapping.keysyms_per_keycode).max(1)));
        let (spare, used): (Vec<_>, Vec<_>) = keys.partition(|(_, keysyms)| keysyms.iter().all(|&keysym| keysym == 0));
        let levels = |keysyms: &[u32]| [0, 1].map(|level| Keysym::new(keysyms.get(level).copied().unwrap_or(0)));
        Ok(Self {
            layout: used.into_iter().map(|(keycode, keysyms)| (keycode, levels(keysyms))).collect(),
            spare: spare.into_iter().map(|(keycode, _)| (keycode, None)).collect(),
            held: HashMap::new(),
            modifiers: [false; 4],
        })
    }

    pub fn press(&mut self, x: &RustConnection, key: &Key) -> Result {
        self.lift(x, &key.code)?;
        let Some(keysym) = keysyms::of(&key.key).filter(|_| self.held.len() < MAX_HELD) else {
            return self.hold(x, key.modifiers);
        };
        let mut modifiers = key.modifiers;
        let keycode = match self.find(keysym) {
            // Shift with an arrow or the space bar is the user's to choose. With a character, it is the layout's.
            Some((keycode, is_shifted)) if key.key.chars().count() == 1 && key.key != " " => {
                modifiers.shift = is_shifted;
                keycode
            }
            Some((keycode, _)) => keycode,
            None => match self.lend(x, keysym)? {
                Some(keycode) => keycode,
                None => return Ok(()),
            },
        };
        self.hold(x, modifiers)?;
        self.held.insert(key.code.clone(), keycode);
        fake(x, KEY_PRESS_EVENT, keycode)
    }

    /// Lets go of a key, and of the modifiers that the viewer has let go of.
    pub fn release(&mut self, x: &RustConnection, key: &Key) -> Result {
        self.lift(x, &key.code)?;
        self.hold(x, key.modifiers)
    }

    pub fn release_all(&mut self, x: &RustConnection) -> Result {
        self.held.drain().try_for_each(|(_, keycode)| fake(x, KEY_RELEASE_EVENT, keycode))?;
        self.hold(x, Modifiers::default())
    }

    /// Presses and releases modifier keys until these are held.
    pub fn hold(&mut self, x: &RustConnection, modifiers: Modifiers) -> Result {
        let wanted = [modifiers.shift, modifiers.control, modifiers.alt, modifiers.meta];
        for index in (0..MODIFIERS.len()).filter(|&index| wanted[index] != self.modifiers[index]) {
            if let Some((keycode, _)) = self.find(MODIFIERS[index]) {
                fake(x, if wanted[index] { KEY_PRESS_EVENT } else { KEY_RELEASE_EVENT }, keycode)?;
            }
        }
        self.modifiers = wanted;
        Ok(())
    }

    /// Empties the keycodes that were lent.
    pub fn restore(&self, x: &RustConnection) -> Result {
        let mut lent = self.spare.iter().filter(|(_, keysym)| keysym.is_some());
        lent.try_for_each(|&(keycode, _)| assign(x, keycode, Keysym::NoSymbol))
    }

    fn lift(&mut self, x: &RustConnection, code: &str) -> Result {
        self.held.remove(code).map_or(Ok(()), |keycode| fake(x, KEY_RELEASE_EVENT, keycode))
    }

    /// The keycode that has a keysym, and whether it takes Shift.
    fn find(&self, keysym: Keysym) -> Option<(u8, bool)> {
        self.layout.iter().find_map(|&(keycode, levels)| {
            levels.iter().position(|&it| it == keysym).map(|level| (keycode, level == 1))
        })
    }

    /// Gives a keysym the spare keycode that has rested longest, as the program may not have read the latest yet.
    fn lend(&mut self, x: &RustConnection, keysym: Keysym) -> Result<Option<u8>> {
        let known = self.spare.iter().position(|&(_, lent)| lent == Some(keysym));
        let Some((keycode, _)) = self.spare.remove(known.unwrap_or(0)) else { return Ok(None) };
        self.spare.push_back((keycode, Some(keysym)));
        if known.is_none() {
            assign(x, keycode, keysym)?;
        }
        Ok(Some(keycode))
    }
}

fn assign(x: &RustConnection, keycode: u8, keysym: Keysym) -> Result {
    x.change_keyboard_mapping(1, keycode, 2, &[keysym.raw(); 2])?.check()
}
