//! Which of an X server's visuals can show GL's pixels as they are.

use x11rb::protocol::xproto::{ImageOrder, Setup, VisualClass, Visualtype};

/// What the pixels of a visual are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shows {
    /// GL's `BGRA` bytes, whose alpha is ignored.
    Opaque,
    /// The same, with alpha.
    Translucent,
    /// Entries of a colormap.
    Indices,
}

/// A visual that GL can draw to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Visual {
    /// X's id for it.
    pub id: u32,
    /// X's class, from `StaticGray` (0) to `DirectColor` (5).
    pub class: u8,
    /// What its pixels are.
    pub shows: Shows,
}

/// A screen's visuals, with the root window's first. `None` if there is no such screen.
pub fn of_screen(setup: &Setup, screen: usize) -> Option<Vec<Visual>> {
    let screen = setup.roots.get(screen)?;
    let is_stored_in = |depth, bits| {
        setup.pixmap_formats.iter().any(|it| (it.depth, it.bits_per_pixel, it.scanline_pad) == (depth, bits, 32))
    };
    let shows = |depth, visual: &Visualtype| {
        let is_bgra = setup.image_byte_order == ImageOrder::LSB_FIRST && is_stored_in(depth, 32) && is_bgr(visual);
        match (depth, visual.class) {
            (24, VisualClass::TRUE_COLOR) if is_bgra => Some(Shows::Opaque),
            (32, VisualClass::TRUE_COLOR) if is_bgra => Some(Shows::Translucent),
            (24, VisualClass::DIRECT_COLOR) if is_bgra => Some(Shows::Indices),
            (8, VisualClass::PSEUDO_COLOR) if is_stored_in(8, 8) => Some(Shows::Indices),
            _ => None,
        }
    };
    let all = screen.allowed_depths.iter().flat_map(|it| it.visuals.iter().map(|visual| (it.depth, visual)));
    let mut visuals = Vec::from_iter(all.filter_map(|(depth, visual)| {
        Some(Visual { id: visual.visual_id, class: visual.class.into(), shows: shows(depth, visual)? })
    }));
    visuals.sort_by_key(|visual| (visual.id != screen.root_visual, visual.class));
    Some(visuals)
}

fn is_bgr(visual: &Visualtype) -> bool {
    [visual.red_mask, visual.green_mask, visual.blue_mask] == [0xFF_0000, 0xFF00, 0xFF]
}

#[cfg(test)]
mod tests {
    use x11rb::protocol::xproto::{Depth, Format, Screen};

    use super::*;

    /// A server of one screen, whose root visual is 3. Visual 1 has red and blue the other way round.
    fn server(depths: &[(u8, &[u32])]) -> Setup {
        let visual = |&visual_id: &u32| {
            let (red_mask, blue_mask) = if visual_id == 1 { (0xFF, 0xFF_0000) } else { (0xFF_0000, 0xFF) };
            let class = VisualClass::TRUE_COLOR;
            Visualtype { visual_id, class, red_mask, green_mask: 0xFF00, blue_mask, ..Default::default() }
        };
        let depths = depths.iter().map(|&(depth, ids)| Depth { depth, visuals: ids.iter().map(visual).collect() });
        Setup {
            pixmap_formats: [24, 32].map(|depth| Format { depth, bits_per_pixel: 32, scanline_pad: 32 }).into(),
            roots: vec![Screen { root_visual: 3, allowed_depths: depths.collect(), ..Default::default() }],
            ..Default::default()
        }
    }

    fn ids(setup: &Setup) -> Vec<u32> {
        of_screen(setup, 0).unwrap().iter().map(|visual| visual.id).collect()
    }

    #[test]
    fn the_root_visual_comes_first() {
        assert_eq!(ids(&server(&[(32, &[4, 5]), (24, &[1, 2, 3])])), [3, 4, 5, 2]);
        assert_eq!(ids(&server(&[(24, &[1, 2])])), [2]);
    }

    #[test]
    fn a_screen_whose_pixels_are_not_bgra_bytes_has_none() {
        assert!(ids(&server(&[(16, &[3])])).is_empty());
        assert!(ids(&Setup { image_byte_order: ImageOrder::MSB_FIRST, ..server(&[(24, &[3])]) }).is_empty());
        assert!(ids(&Setup { pixmap_formats: Vec::new(), ..server(&[(24, &[3])]) }).is_empty());
        assert!(of_screen(&server(&[]), 1).is_none());
    }
}
