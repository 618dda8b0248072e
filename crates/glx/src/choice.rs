//! The rules by which a program chooses a config or a visual: sections 3.3.3 and 3.4.1 of GLX 1.4.

use std::{cmp::Reverse, collections::BTreeMap};

use crate::{config::Config, tokens::*};

type Criteria = BTreeMap<i32, i32>;

/// Whether an attribute of `glXChooseVisual` has no value after it.
pub fn is_flag(name: i32) -> bool {
    matches!(name, USE_GL | RGBA | DOUBLEBUFFER | STEREO)
}

/// The configs that `glXChooseFBConfig` gives, best first.
pub fn configs(all: &[Config], wanted: impl Iterator<Item = (i32, i32)>) -> Vec<Config> {
    let defaults = [(DRAWABLE_TYPE, WINDOW_BIT), (RENDER_TYPE, RGBA_BIT)];
    let mut criteria = Criteria::from_iter(defaults.into_iter().chain(wanted));
    // Programs carry these over from glXChooseVisual, and drivers let them.
    criteria.retain(|name, _| !matches!(*name, USE_GL | RGBA));
    // So too the name of a context's type for that of the bit.
    criteria.entry(RENDER_TYPE).and_modify(|bits| *bits = if *bits == RGBA_TYPE { RGBA_BIT } else { *bits });
    if let Some(&id) = criteria.get(&FBCONFIG_ID).filter(|&&id| id != DONT_CARE) {
        criteria = [(FBCONFIG_ID, id)].into();
    }
    matching(all, criteria)
}

/// The config of the visual that `glXChooseVisual` gives.
pub fn visual(all: &[Config], wanted: impl Iterator<Item = (i32, i32)>) -> Option<Config> {
    let defaults = [(DRAWABLE_TYPE, WINDOW_BIT), (RGBA, 0), (DOUBLEBUFFER, 0)];
    matching(all, defaults.into_iter().chain(wanted).collect()).first().copied()
}

fn matching(all: &[Config], mut criteria: Criteria) -> Vec<Config> {
    criteria.retain(|_, value| *value != DONT_CARE);
    if criteria.get(&RGBA) == Some(&0) || criteria.get(&RENDER_TYPE) == Some(&COLOR_INDEX_BIT) {
        criteria.retain(|name, _| !matches!(*name, RED_SIZE..=ALPHA_SIZE));
    }
    let meets = |config: &Config, name, wanted: i32| {
        // An attribute of an extension that we lack is met only if it asks for nothing.
        let has = config.get(name).unwrap_or(0);
        match name {
            BUFFER_SIZE | AUX_BUFFERS..=ACCUM_ALPHA_SIZE | SAMPLE_BUFFERS | SAMPLES => has >= wanted,
            DRAWABLE_TYPE | RENDER_TYPE => has & wanted == wanted,
            VISUAL_ID | MAX_PBUFFER_WIDTH..=MAX_PBUFFER_PIXELS => true,
            TRANSPARENT_INDEX_VALUE..=TRANSPARENT_ALPHA_VALUE => true,
            DOUBLEBUFFER | FRAMEBUFFER_SRGB_CAPABLE | X_RENDERABLE => has == i32::from(wanted != 0),
            _ => has == wanted,
        }
    };
    let is_match = |config: &&Config| criteria.iter().all(|(&name, &wanted)| meets(config, name, wanted));
    let mut found = Vec::from_iter(all.iter().filter(is_match).copied());
    let wants_depth = criteria.get(&DEPTH_SIZE).is_some_and(|&bits| bits > 0);
    // The sizes of the colours that were asked for, which come after the caveat, are the same for all that match.
    // A translucent window is a surprise to a program that only wants alpha, so as in drivers those come last.
    found.sort_by_key(|config @ &Config { id, buffers: it, .. }| {
        // The order prefers more depth bits, but none to any if none were asked for.
        let depth = (!wants_depth && it.depth > 0, Reverse(it.depth));
        (it.accumulation, config.is_translucent(), it.indexed, it.alpha, it.double, it.samples, depth, it.stencil, id)
    });
    found
}

#[cfg(test)]
mod tests {
    use telegl_winsys::Buffers;

    use super::*;
    use crate::config::tests::with_visuals;

    fn best(wanted: &[(i32, i32)]) -> Option<Buffers> {
        configs(&with_visuals(1), wanted.iter().copied()).first().map(|config| config.buffers)
    }

    #[test]
    fn the_best_config_has_the_most_depth_and_the_least_else() {
        let none = Buffers::default();
        assert_eq!(best(&[]), Some(none));
        assert_eq!(best(&[(DEPTH_SIZE, 1), (ALPHA_SIZE, 1)]), Some(Buffers { alpha: 8, depth: 24, ..none }));
        assert_eq!(best(&[(SAMPLES, 2), (DOUBLEBUFFER, 1)]), Some(Buffers { samples: 4, double: true, ..none }));
        assert_eq!(best(&[(FRAMEBUFFER_SRGB_CAPABLE, 1)]), Some(Buffers { srgb: true, ..none }));
        assert_eq!(best(&[(RENDER_TYPE, DONT_CARE), (DRAWABLE_TYPE, DONT_CARE), (0x20B0, 0)]), Some(none));
    }

    #[test]
    fn what_no_config_has_matches_none_unless_an_id_is_given() {
        for lacking in [(RED_SIZE, 10), (STEREO, 1), (LEVEL, 1), (AUX_BUFFERS, 1), (0x20B0, 1)] {
            assert_eq!(best(&[lacking]), None);
            assert_eq!(best(&[lacking, (FBCONFIG_ID, 2)]), Some(with_visuals(1)[1].buffers));
        }
    }

    #[test]
    fn a_visual_is_indexed_and_single_buffered_unless_flags_say_otherwise() {
        let choose = |flags: &[i32]| visual(&with_visuals(1), flags.iter().map(|&flag| (flag, 1))).unwrap().buffers;
        assert_eq!(choose(&[]), Buffers { indexed: true, ..Buffers::default() });
        assert_eq!(choose(&[RGBA, DOUBLEBUFFER]), Buffers { double: true, ..Buffers::default() });
    }
}
