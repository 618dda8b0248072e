//! Configs: which there are, the visual of each, and their attributes.

use telegl_winsys::{
    Buffers, MAX_SIDE,
    x11::{Shows, Visual},
};

use crate::{boundary::Handle, tokens::*};

/// The most screens that an X server has.
pub const MAX_SCREENS: usize = 16;
const MAX_CONFIGS: usize = 256;

/// The addresses that serve as handles. A config has the same one on every display, as some programs assume.
static HANDLES: [[u8; MAX_CONFIGS]; MAX_SCREENS] = [[0; _]; _];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    /// From 1.
    pub id: i32,
    pub screen: usize,
    pub buffers: Buffers,
    /// The visual of its windows, if it can draw to any.
    pub visual: Option<Visual>,
}

impl Config {
    /// The configs of a screen that has these visuals, where surfaces can have this many samples.
    ///
    /// Each gets a visual of its own, for as long as there are any, and the rest share the first. So the most useful
    /// come first, and the root window's visual has a depth buffer, a stencil buffer and a back buffer.
    pub fn all(screen: usize, visuals: impl Fn(Shows) -> Vec<Visual>, max_samples: u32) -> Vec<Self> {
        let mut configs = Vec::new();
        for shows in [Shows::Opaque, Shows::Translucent, Shows::Indices] {
            let visuals = visuals(shows);
            if visuals.is_empty() && shows == Shows::Translucent {
                continue;
            }
            for (index, buffers) in buffers_for(shows, max_samples).into_iter().enumerate() {
                let visual = visuals.get(index).or(visuals.first()).copied();
                configs.push(Self { id: configs.len() as i32 + 1, screen, buffers, visual });
            }
        }
        configs
    }

    pub fn handle(&self) -> Handle {
        (&raw const HANDLES[self.screen][self.id as usize]).addr()
    }

    /// The number of the screen and the id that a handle stands for.
    pub fn locate(handle: Handle) -> Option<(usize, i32)> {
        let offset = handle.checked_sub(HANDLES.as_ptr().addr()).filter(|&offset| offset < size_of_val(&HANDLES))?;
        Some((offset / MAX_CONFIGS, (offset % MAX_CONFIGS) as i32))
    }

    pub fn is_translucent(&self) -> bool {
        self.visual.is_some_and(|visual| visual.shows == Shows::Translucent)
    }

    /// The `GLX_RENDER_TYPE` of its contexts.
    pub fn render_type(&self) -> i32 {
        if self.buffers.indexed { COLOR_INDEX_TYPE } else { RGBA_TYPE }
    }

    pub fn get(&self, name: i32) -> Option<i32> {
        const CLASSES: [i32; 6] = [STATIC_GRAY, GRAY_SCALE, STATIC_COLOR, PSEUDO_COLOR, TRUE_COLOR, DIRECT_COLOR];
        let Buffers { alpha, depth, stencil, samples, double, srgb, accumulation, indexed } = self.buffers;
        Some(match name {
            FBCONFIG_ID => self.id,
            SCREEN => self.screen as i32,
            USE_GL => 1,
            RGBA => (!indexed).into(),
            RENDER_TYPE if indexed => COLOR_INDEX_BIT,
            RENDER_TYPE => RGBA_BIT,
            BUFFER_SIZE if indexed => 8,
            BUFFER_SIZE => 24 + i32::from(alpha),
            RED_SIZE | GREEN_SIZE | BLUE_SIZE => 8 * i32::from(!indexed),
            ALPHA_SIZE => alpha.into(),
            DEPTH_SIZE => depth.into(),
            STENCIL_SIZE => stencil.into(),
            SAMPLES => samples.into(),
            SAMPLE_BUFFERS => (samples > 0).into(),
            DOUBLEBUFFER => double.into(),
            FRAMEBUFFER_SRGB_CAPABLE => srgb.into(),
            DRAWABLE_TYPE => PBUFFER_BIT | self.visual.map_or(0, |_| WINDOW_BIT | PIXMAP_BIT),
            X_RENDERABLE => self.visual.is_some().into(),
            VISUAL_ID => self.visual.map_or(0, |visual| visual.id.cast_signed()),
            X_VISUAL_TYPE => self.visual.map_or(NONE, |visual| CLASSES[usize::from(visual.class)]),
            MAX_PBUFFER_WIDTH | MAX_PBUFFER_HEIGHT => MAX_SIDE,
            MAX_PBUFFER_PIXELS => MAX_SIDE * MAX_SIDE,
            CONFIG_CAVEAT if accumulation => SLOW_CONFIG,
            CONFIG_CAVEAT | TRANSPARENT_TYPE => NONE,
            LEVEL | STEREO | AUX_BUFFERS | TRANSPARENT_INDEX_VALUE..=TRANSPARENT_ALPHA_VALUE => 0,
            ACCUM_RED_SIZE..=ACCUM_ALPHA_SIZE => 16 * i32::from(accumulation),
            _ => return None,
        })
    }
}

/// Every combination of buffers for a kind of visual, the most useful first.
fn buffers_for(shows: Shows, max_samples: u32) -> Vec<Buffers> {
    let indexed = shows == Shows::Indices;
    let (alphas, encodings, max_samples): (&[u8], &[bool], _) = match shows {
        Shows::Opaque => (&[8, 0], &[false, true], max_samples),
        Shows::Translucent => (&[8], &[false, true], max_samples),
        Shows::Indices => (&[0], &[false], 0),
    };
    let mut all = Vec::new();
    for buffers in alphas.iter().flat_map(|&alpha| Buffers::supported(alpha, max_samples)) {
        for &srgb in encodings {
            all.extend([true, false].map(|double| Buffers { double, srgb, indexed, ..buffers }));
        }
    }
    let can_accumulate = all.iter().filter(|it| shows == Shows::Opaque && it.samples == 0 && !it.srgb);
    all.extend(Vec::from_iter(can_accumulate.map(|&it| Buffers { accumulation: true, ..it })));
    all.sort_by_key(|it| (it.accumulation, it.srgb, it.samples, u8::MAX - it.stencil, u8::MAX - it.depth));
    all
}

#[cfg(test)]
pub mod tests {
    use super::*;

    /// The configs of a screen with this many visuals of each kind.
    pub fn with_visuals(count: u32) -> Vec<Config> {
        let visuals = |shows| {
            let class = if shows == Shows::Indices { 3 } else { 4 };
            Vec::from_iter((1..=count).map(|id| Visual { id: 1000 * shows as u32 + id, class, shows }))
        };
        Config::all(MAX_SCREENS - 1, visuals, 4)
    }

    #[test]
    fn a_handle_leads_back_to_its_config() {
        assert!(with_visuals(1).iter().all(|it| Config::locate(it.handle()) == Some((it.screen, it.id))));
        assert_eq!(Config::locate(0), None);
    }

    #[test]
    fn the_first_visual_has_the_buffers_that_most_programs_want() {
        let first = with_visuals(500)[0];
        assert_eq!(first.buffers, Buffers { alpha: 8, depth: 24, stencil: 8, double: true, ..Buffers::default() });
        assert_eq!(with_visuals(500).iter().filter(|config| config.visual == first.visual).count(), 1);
    }
}
