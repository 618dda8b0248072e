//! Which of an X server's visuals can show GL's pixels as they are.

use x11rb::protocol::xproto::{ImageOrder, Setup, VisualClass, Visualtype};

/// A visual whose pixels are GL's `BGRA` bytes.
#[derive(Clone, Copy, Debug)]
pub struct Visual {
    /// X's id for it.
    pub id: u32,
}

/// An opaque visual and then one with alpha, as far as the screen has them. `None` if there is no such screen.
pub fn of_screen(setup: &Setup, screen: usize) -> Option<Vec<Visual>> {
    let screen = setup.roots.get(screen)?;
    let best = |depth: u8| {
        let fits = setup.image_byte_order == ImageOrder::LSB_FIRST
            && setup.pixmap_formats.iter().any(|format| (format.depth, format.bits_per_pixel) == (depth, 32));
        let visuals = screen.allowed_depths.iter().filter(|it| fits && it.depth == depth).flat_map(|it| &it.visuals);
        visuals
            .filter(|visual| is_bgr(visual))
            .map(|visual| visual.visual_id)
            .min_by_key(|&id| id != screen.root_visual)
    };
    Some([24, 32].into_iter().map_while(best).map(|id| Visual { id }).collect())
}

fn is_bgr(visual: &Visualtype) -> bool {
    visual.class == VisualClass::TRUE_COLOR
        && [visual.red_mask, visual.green_mask, visual.blue_mask] == [0xFF_0000, 0xFF00, 0xFF]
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
    fn the_root_visual_is_preferred_and_the_opaque_one_comes_first() {
        assert_eq!(ids(&server(&[(32, &[4, 5]), (24, &[1, 2, 3])])), [3, 4]);
        assert_eq!(ids(&server(&[(24, &[1, 2])])), [2]);
    }

    #[test]
    fn a_screen_whose_pixels_are_not_bgra_bytes_has_none() {
        assert!(ids(&server(&[(16, &[3]), (32, &[4])])).is_empty());
        assert!(ids(&Setup { image_byte_order: ImageOrder::MSB_FIRST, ..server(&[(24, &[3])]) }).is_empty());
        assert!(ids(&Setup { pixmap_formats: Vec::new(), ..server(&[(24, &[3])]) }).is_empty());
        assert!(of_screen(&server(&[]), 1).is_none());
    }
}
