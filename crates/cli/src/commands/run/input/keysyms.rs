//! X's name for what a browser calls a key.

use xkeysym::Keysym;

/// The keysym of a `KeyboardEvent.key`. Modifiers, locks and dead keys have none: they show in the keys that follow.
pub fn of(key: &str) -> Option<Keysym> {
    let mut characters = key.chars();
    if let (Some(character), None) = (characters.next(), characters.next()) {
        return Some(Keysym::from_char(character)).filter(|&keysym| keysym != Keysym::NoSymbol);
    }
    if let Some(number @ 1..=35) = key.strip_prefix('F').and_then(|number| number.parse::<u32>().ok()) {
        return Some(Keysym::new(Keysym::F1.raw() + number - 1));
    }
    Some(match key {
        "ArrowDown" => Keysym::Down,
        "ArrowLeft" => Keysym::Left,
        "ArrowRight" => Keysym::Right,
        "ArrowUp" => Keysym::Up,
        "Backspace" => Keysym::BackSpace,
        "Clear" => Keysym::Clear,
        "ContextMenu" => Keysym::Menu,
        "Delete" => Keysym::Delete,
        "End" => Keysym::End,
        "Enter" => Keysym::Return,
        "Escape" => Keysym::Escape,
        "Help" => Keysym::Help,
        "Home" => Keysym::Home,
        "Insert" => Keysym::Insert,
        "PageDown" => Keysym::Page_Down,
        "PageUp" => Keysym::Page_Up,
        "Pause" => Keysym::Pause,
        "PrintScreen" => Keysym::Print,
        "Tab" => Keysym::Tab,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn characters_and_named_keys_have_keysyms_and_nothing_else_does() {
        let raw = |key| of(key).map(Keysym::raw);
        assert_eq!(["F", "F12", "é", "語", "Enter"].map(raw), [0x46, 0xFFC9, 0xE9, 0x0100_8A9E, 0xFF0D].map(Some));
        assert_eq!(["", "Dead", "Shift", "CapsLock", "F0", "F36"].map(raw), [None; 6]);
    }
}
