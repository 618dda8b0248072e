//! Configs: their attributes, and the rules by which a program chooses one.

use khronos_egl::{self as egl, Int};
use telegl_winsys::{Buffers, MAX_SIDE, x11::Visual};

use crate::{
    boundary::{Handle, Pairs},
    error::{Error, Result, require},
};

pub const MAX_SWAP_INTERVAL: Int = 1000;
const APIS: Int = egl::OPENGL_BIT | egl::OPENGL_ES2_BIT | egl::OPENGL_ES3_BIT;
const TRUE_COLOR: Int = 4;

#[derive(Clone, Copy, Debug)]
pub struct Config {
    pub id: Int,
    pub buffers: Buffers,
    /// The visual of its windows, if it can draw to any.
    pub visual: Option<Visual>,
}

impl Config {
    /// The configs of a display whose windows can have an opaque visual and then a translucent one, and whose surfaces this many samples.
    pub fn all(visuals: &[Visual], max_samples: u32) -> Vec<Self> {
        let first = visuals.first().copied();
        let translucent = visuals.iter().skip(1).map(|&visual| (8, Some(visual)));
        let mut configs = Vec::new();
        for (alpha, visual) in [(8, first), (0, first)].into_iter().chain(translucent) {
            for buffers in Buffers::supported(alpha, max_samples) {
                configs.push(Self { id: configs.len() as Int + 1, buffers, visual });
            }
        }
        configs
    }

    pub fn handle(&self) -> Handle {
        self.id as Handle
    }

    /// Whether its pbuffers can have this `EGL_TEXTURE_FORMAT`.
    pub fn binds_as(&self, format: Int) -> bool {
        match format {
            egl::TEXTURE_RGB => self.buffers.samples == 0,
            egl::TEXTURE_RGBA => self.buffers.samples == 0 && self.buffers.alpha > 0,
            _ => format == egl::NO_TEXTURE,
        }
    }

    pub fn get(&self, name: Int) -> Option<Int> {
        let Buffers { alpha, depth, stencil, samples, .. } = self.buffers;
        Some(match name {
            egl::CONFIG_ID => self.id,
            egl::RED_SIZE | egl::GREEN_SIZE | egl::BLUE_SIZE => 8,
            egl::ALPHA_SIZE => alpha.into(),
            egl::BUFFER_SIZE => 24 + Int::from(alpha),
            egl::DEPTH_SIZE => depth.into(),
            egl::STENCIL_SIZE => stencil.into(),
            egl::SAMPLES => samples.into(),
            egl::SAMPLE_BUFFERS => (samples > 0).into(),
            egl::COLOR_BUFFER_TYPE => egl::RGB_BUFFER,
            // A context of OpenGL ES 1 does not conform: it accepts OpenGL's enums too.
            egl::RENDERABLE_TYPE => APIS | egl::OPENGL_ES_BIT,
            egl::CONFORMANT => APIS,
            egl::SURFACE_TYPE => {
                egl::PBUFFER_BIT
                    | egl::SWAP_BEHAVIOR_PRESERVED_BIT
                    | self.visual.map_or(0, |_| egl::WINDOW_BIT | egl::PIXMAP_BIT)
            }
            egl::BIND_TO_TEXTURE_RGB => self.binds_as(egl::TEXTURE_RGB).into(),
            egl::BIND_TO_TEXTURE_RGBA => self.binds_as(egl::TEXTURE_RGBA).into(),
            egl::NATIVE_VISUAL_ID => self.visual.map_or(0, |visual| visual.id.cast_signed()),
            egl::NATIVE_VISUAL_TYPE => self.visual.map_or(egl::NONE, |_| TRUE_COLOR),
            egl::MAX_PBUFFER_WIDTH | egl::MAX_PBUFFER_HEIGHT => MAX_SIDE,
            egl::MAX_PBUFFER_PIXELS => MAX_SIDE * MAX_SIDE,
            egl::MAX_SWAP_INTERVAL => MAX_SWAP_INTERVAL,
            egl::CONFIG_CAVEAT | egl::TRANSPARENT_TYPE => egl::NONE,
            egl::ALPHA_MASK_SIZE
            | egl::LEVEL
            | egl::LUMINANCE_SIZE
            | egl::MIN_SWAP_INTERVAL
            | egl::NATIVE_RENDERABLE
            | egl::TRANSPARENT_RED_VALUE
            | egl::TRANSPARENT_GREEN_VALUE
            | egl::TRANSPARENT_BLUE_VALUE => 0,
            _ => return None,
        })
    }
}

/// How `eglChooseConfig` compares an attribute: table 3.4 of EGL 1.5.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rule {
    AtLeast,
    Exact,
    Mask,
    Ignored,
}

fn rule(name: Int, value: Int) -> Result<Rule> {
    let one_of = |values: &[Int]| (Rule::Exact, values.contains(&value));
    let (rule, valid) = match name {
        egl::ALPHA_MASK_SIZE
        | egl::ALPHA_SIZE
        | egl::BLUE_SIZE
        | egl::BUFFER_SIZE
        | egl::DEPTH_SIZE
        | egl::GREEN_SIZE
        | egl::LUMINANCE_SIZE
        | egl::RED_SIZE
        | egl::SAMPLES
        | egl::SAMPLE_BUFFERS
        | egl::STENCIL_SIZE => (Rule::AtLeast, value >= 0),
        egl::CONFORMANT | egl::RENDERABLE_TYPE | egl::SURFACE_TYPE => (Rule::Mask, true),
        egl::BIND_TO_TEXTURE_RGB | egl::BIND_TO_TEXTURE_RGBA | egl::NATIVE_RENDERABLE => one_of(&[0, 1]),
        egl::COLOR_BUFFER_TYPE => one_of(&[egl::RGB_BUFFER, egl::LUMINANCE_BUFFER]),
        egl::CONFIG_CAVEAT => one_of(&[egl::NONE, egl::SLOW_CONFIG, egl::NON_CONFORMANT_CONFIG]),
        egl::TRANSPARENT_TYPE => one_of(&[egl::NONE, egl::TRANSPARENT_RGB]),
        egl::LEVEL | egl::MATCH_NATIVE_PIXMAP if value == egl::DONT_CARE => return Err(Error::BadAttribute),
        // Every config of a display suits the same pixmaps, so the caller checks this.
        egl::MATCH_NATIVE_PIXMAP => (Rule::Ignored, true),
        egl::CONFIG_ID | egl::LEVEL | egl::MAX_SWAP_INTERVAL | egl::MIN_SWAP_INTERVAL | egl::NATIVE_VISUAL_TYPE => {
            (Rule::Exact, true)
        }
        egl::MAX_PBUFFER_HEIGHT
        | egl::MAX_PBUFFER_PIXELS
        | egl::MAX_PBUFFER_WIDTH
        | egl::NATIVE_VISUAL_ID
        | egl::TRANSPARENT_RED_VALUE
        | egl::TRANSPARENT_GREEN_VALUE
        | egl::TRANSPARENT_BLUE_VALUE => (Rule::Ignored, true),
        _ => return Err(Error::BadAttribute),
    };
    if value == egl::DONT_CARE { Ok(Rule::Ignored) } else { require(valid, Error::BadAttribute).map(|()| rule) }
}

/// The configs that have what is wanted, best first: section 3.4.1 of EGL 1.5.
pub fn matching(configs: &[Config], wanted: impl Pairs) -> Result<Vec<Config>> {
    // The default API is ES 1, which every config has.
    let mut criteria = vec![(egl::SURFACE_TYPE, egl::WINDOW_BIT, Rule::Mask)];
    for (name, value) in wanted {
        criteria.retain(|criterion| criterion.0 != name);
        criteria.push((name, value, rule(name, value)?));
    }
    criteria.retain(|&(name, _, rule)| {
        rule != Rule::Ignored && (name != egl::NATIVE_VISUAL_TYPE || configs.iter().any(|it| it.visual.is_some()))
    });
    if let Some(&id) = criteria.iter().find(|criterion| criterion.0 == egl::CONFIG_ID) {
        criteria = vec![id];
    }
    let meets = |config: &Config, &(name, wanted, rule): &(Int, Int, Rule)| {
        config.get(name).is_some_and(|has| match rule {
            Rule::AtLeast => has >= wanted,
            Rule::Mask => has & wanted == wanted,
            Rule::Exact | Rule::Ignored => has == wanted,
        })
    };
    let mut found: Vec<_> = configs.iter().filter(|it| criteria.iter().all(|one| meets(it, one))).copied().collect();
    // The first keys of the order, the caveat and the sizes of the colours asked for, are the same for all that match.
    found.sort_by_key(|&Config { id, buffers: it, .. }| (it.alpha, it.samples, it.depth, it.stencil, id));
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    const PBUFFER: (Int, Int) = (egl::SURFACE_TYPE, egl::PBUFFER_BIT);

    fn best(wanted: &[(Int, Int)]) -> Result<Option<[u8; 4]>> {
        let found = matching(&Config::all(&[], 4), wanted.to_vec())?;
        Ok(found.first().map(|Config { buffers: it, .. }| [it.alpha, it.depth, it.stencil, it.samples]))
    }

    #[test]
    fn the_leanest_config_that_suffices_comes_first() {
        assert_eq!(best(&[PBUFFER]), Ok(Some([0, 0, 0, 0])));
        assert_eq!(best(&[PBUFFER, (egl::ALPHA_SIZE, 1), (egl::DEPTH_SIZE, 17)]), Ok(Some([8, 24, 0, 0])));
        assert_eq!(best(&[PBUFFER, (egl::STENCIL_SIZE, 1), (egl::SAMPLES, 2)]), Ok(Some([0, 24, 8, 4])));
        assert_eq!(best(&[PBUFFER, (egl::DEPTH_SIZE, 32), (egl::DEPTH_SIZE, egl::DONT_CARE)]), Ok(Some([0; 4])));
    }

    #[test]
    fn what_no_config_has_matches_none() {
        assert_eq!(best(&[]), Ok(None), "the default is a window");
        for lacking in [(egl::RED_SIZE, 10), (egl::RENDERABLE_TYPE, egl::OPENVG_BIT), (egl::LEVEL, 1)] {
            assert_eq!(best(&[PBUFFER, lacking]), Ok(None));
        }
    }

    #[test]
    fn an_id_overrides_all_else() {
        assert_eq!(best(&[(egl::RED_SIZE, 10), (egl::CONFIG_ID, 2)]), Ok(Some([8, 16, 0, 0])));
    }

    #[test]
    fn an_unknown_name_or_value_is_refused() {
        for bad in [(egl::WIDTH, 1), (egl::RED_SIZE, -2), (egl::CONFIG_CAVEAT, 1), (egl::LEVEL, egl::DONT_CARE)] {
            assert_eq!(best(&[bad]), Err(Error::BadAttribute));
        }
    }
}
