//! Finds out which multisampled pbuffers work. A driver can list some that have no colour buffer.

use telegl_commands::gl::*;

use super::Host;
use crate::{
    driver::{plain, quirks::Quirk},
    model::{Failure, SurfaceSpec},
    platform::Config,
};

const SIDE: i32 = 4;

impl Host {
    /// The leanest config that has at least what `wanted` asks for, and works.
    pub fn config(&mut self, wanted: SurfaceSpec) -> Result<Config, Failure> {
        for config in self.platform.configs(wanted) {
            if self.works(config)? {
                return Ok(config);
            }
        }
        let SurfaceSpec { depth_bits, stencil_bits, samples, .. } = wanted;
        let working = if self.platform.configs(wanted).next().is_some() { "working " } else { "" };
        Err(Failure::Invalid(format!(
            "the driver has no {working}framebuffer with {depth_bits} depth bits, {stencil_bits} stencil bits and \
             {samples} samples"
        )))
    }

    /// The most samples of any surface that works; 0 if no multisampled one does.
    pub fn max_samples(&mut self) -> Result<u32, Failure> {
        let configs = Vec::from_iter(self.platform.configs(SurfaceSpec { samples: 1, ..SurfaceSpec::default() }));
        for config in configs.into_iter().rev() {
            if self.works(config)? {
                return Ok(config.spec.samples);
            }
        }
        Ok(0)
    }

    fn works(&mut self, config: Config) -> Result<bool, Failure> {
        if config.spec.samples == 0 {
            return Ok(true);
        }
        if let Some(&(_, works)) = self.probed.iter().find(|probed| probed.0 == config) {
            return Ok(works);
        }
        let works = self.probe(config)?;
        self.probed.push((config, works));
        Ok(works)
    }

    /// Whether a pbuffer keeps the colour that it is cleared to.
    fn probe(&mut self, config: Config) -> Result<bool, Failure> {
        let Ok(pbuffer) = self.platform.pbuffer(config, SIDE as u32, SIDE as u32) else { return Ok(false) };
        self.current = None;
        self.stage([&pbuffer; 2], "probe a multisampled surface", |gl| {
            let mut pixel = [0_u8; 4];
            plain!(gl.clear_color(1.0, 0.0, 1.0, 1.0));
            plain!(gl.clear(COLOR_BUFFER_BIT));
            plain!(gl.clear_color(0.0, 0.0, 0.0, 0.0));
            // SAFETY: the pointer is to one pixel, and our own context has no pack buffer.
            unsafe { gl.read_pixels(SIDE / 2, SIDE / 2, 1, 1, RGBA, UNSIGNED_BYTE, pixel.as_mut_ptr().cast()) };
            !gl.failed() && (pixel == [255, 0, 255, 255] || gl.has(Quirk::RendersNothing))
        })
    }
}
