//! The visuals in an X server's description of itself ("Connection Setup" in the X protocol).

const TRUE_COLOR: u8 = 4;
const LSB_FIRST: u8 = 0;

/// A visual whose pixels are GL's `BGRA` bytes.
#[derive(Clone, Copy, Debug)]
pub struct Visual {
    pub id: u32,
}

/// An opaque visual and then one with alpha, as far as the screen has them. `None` if there is no such screen.
pub fn visuals(mut setup: &[u8], screen: usize) -> Option<Vec<Visual>> {
    let mut take = |length: usize| setup.split_off(..length);
    let header = take(40)?;
    let (screens, formats, byte_order) = (header[28].into(), usize::from(header[29]), header[30]);
    take(short(header, 24).next_multiple_of(4))?;
    let formats = take(8 * formats)?;
    for number in 0..screens {
        let root = take(40)?;
        let mut found = Vec::new();
        for _ in 0..root[39] {
            let depth = take(8)?;
            let fits = byte_order == LSB_FIRST && formats.chunks(8).any(|format| format[..2] == [depth[0], 32]);
            let visuals = take(24 * short(depth, 2))?.chunks(24).filter(|visual| fits && is_bgr(visual));
            found.extend(visuals.map(|visual| (depth[0], word(visual, 0))));
        }
        if screen == number {
            let best = |depth| found.iter().filter(|it| it.0 == depth).min_by_key(|it| it.1 != word(root, 32));
            return Some([24, 32].into_iter().map_while(best).map(|&(_, id)| Visual { id }).collect());
        }
    }
    None
}

fn is_bgr(visual: &[u8]) -> bool {
    visual[4] == TRUE_COLOR && [8, 12, 16].map(|at| word(visual, at)) == [0xFF_0000, 0xFF00, 0xFF]
}

fn short(bytes: &[u8], at: usize) -> usize {
    u16::from_ne_bytes([bytes[at], bytes[at + 1]]).into()
}

fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_ne_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]])
}
