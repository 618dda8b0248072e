//! Default framebuffers. EGL's pbuffers have one colour buffer, so a surface with a front and a back is two of them.

use telegl_commands::gl::*;
use telegl_pixels::PixelFormat;

use super::Host;
use crate::{
    driver::plain,
    executor::{Context, Reply},
    model::{Failure, SurfaceSpec},
    objects::Charge,
    pixels,
    platform::{Config, Pbuffer},
};

/// Which picture of a surface is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    /// The one that is being drawn.
    Drawn,
    /// The one that was last presented.
    Presented,
}

/// One of a surface's pbuffers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Layer {
    /// The back buffer, or the only one.
    #[default]
    Main,
    /// The front buffer, or the copy that a single-buffered surface keeps while it is watched.
    Shown,
}

pub(crate) struct Surface {
    pub spec: SurfaceSpec,
    config: Config,
    main: Plane,
    shown: Option<Plane>,
    /// The layer that was last drawn to, whose depth and stencil are the surface's.
    drawn: Layer,
    pub watched: bool,
    /// Empty if it has none.
    accumulation: (Vec<[f32; 4]>, Charge),
    /// Whether it still has to be cleared, which is left to its first use so that creating it is quick.
    is_raw: bool,
}

struct Plane {
    pbuffer: Pbuffer,
    _charge: Charge,
}

impl Surface {
    pub fn pbuffer(&self, layer: Layer) -> &Pbuffer {
        &self.shown.as_ref().filter(|_| layer == Layer::Shown).unwrap_or(&self.main).pbuffer
    }

    pub fn layer(&self, side: Side) -> Layer {
        if side == Side::Drawn { self.drawn } else { Layer::Shown }
    }
}

impl Host {
    pub fn surface(&self, id: u32) -> Result<&Surface, Failure> {
        self.surfaces.get(&id).ok_or_else(|| Failure::Precondition("the context has no default framebuffer".into()))
    }

    pub fn surface_spec(&self, id: u32) -> Option<SurfaceSpec> {
        self.surfaces.get(&id).map(|surface| surface.spec)
    }

    pub fn surface_ids(&self) -> Vec<u32> {
        self.surfaces.keys().copied().collect()
    }

    /// Creates a cleared surface, in place of any with this number.
    pub fn create_surface(&mut self, id: u32, wanted: SurfaceSpec) -> Result<SurfaceSpec, Failure> {
        let (SurfaceSpec { width, height, .. }, device) = (wanted, &self.platform.device);
        if width == 0 || height == 0 {
            return Err(Failure::Invalid(format!("a framebuffer of {width}×{height} has no pixels")));
        }
        if width > device.max_width || height > device.max_height {
            return Err(Failure::Invalid(format!(
                "a framebuffer of {width}×{height} is past the driver's limit of {}×{}",
                device.max_width, device.max_height
            )));
        }
        let config = self.config(wanted)?;
        // Drivers have stencil only together with depth.
        let depth_bits = if wanted.depth_bits == 0 { 0 } else { config.spec.depth_bits };
        let spec = SurfaceSpec {
            width,
            height,
            depth_bits,
            double_buffered: wanted.double_buffered,
            srgb: wanted.srgb,
            accumulation: wanted.accumulation,
            ..config.spec
        };
        let watched = self.surfaces.get(&id).is_some_and(|surface| surface.watched);
        let charge = self.charge_plane(spec)?;
        let shown = (spec.double_buffered || watched).then(|| self.charge_plane(spec)).transpose()?;
        let accumulation = self.new_accumulation(spec)?;
        let plane = |charge| self.plane(config, spec, charge);
        let (main, shown) = (plane(charge)?, shown.map(plane).transpose()?);
        self.surfaces
            .insert(id, Surface { spec, config, main, shown, drawn: Layer::Main, watched, accumulation, is_raw: true });
        self.current = None;
        self.changed.entry(id).or_default();
        Ok(spec)
    }

    fn new_accumulation(&self, spec: SurfaceSpec) -> Result<(Vec<[f32; 4]>, Charge), Failure> {
        let pixels = if spec.accumulation { spec.width as usize * spec.height as usize } else { 0 };
        let charge = self.budget.charge(16 * pixels as u64);
        let charge = charge.map_err(|fault| Failure::Exhausted(fault.into_failure().to_string()))?;
        let no_memory = |()| Failure::Exhausted("there is no memory for an accumulation buffer".into());
        Ok((bytemuck::try_zeroed_vec(pixels).map_err(no_memory)?, charge))
    }

    /// The rows of a surface's accumulation buffer, from the bottom up.
    pub fn accumulation(&mut self, id: u32) -> &mut [[f32; 4]] {
        self.surfaces.get_mut(&id).map_or(&mut [], |surface| &mut surface.accumulation.0)
    }

    fn charge_plane(&self, spec: SurfaceSpec) -> Result<Charge, Failure> {
        let depth = (spec.depth_bits + spec.stencil_bits).div_ceil(8);
        let bytes = u64::from(spec.width) * u64::from(spec.height) * u64::from((4 + depth) * spec.samples.max(1));
        self.budget.charge(bytes).map_err(|fault| Failure::Exhausted(fault.into_failure().to_string()))
    }

    fn plane(&self, config: Config, spec: SurfaceSpec, charge: Charge) -> Result<Plane, Failure> {
        Ok(Plane {
            pbuffer: self.platform.pbuffer(config.with_srgb(spec.srgb), spec.width, spec.height)?,
            _charge: charge,
        })
    }

    /// Clears a surface that has not been used yet. Whatever is about to use one calls this.
    pub fn prepare(&mut self, id: u32) -> Result<(), Failure> {
        self.current = None;
        if self.surfaces.get_mut(&id).is_some_and(|surface| std::mem::take(&mut surface.is_raw)) {
            let Surface { main, shown, .. } = self.surface(id)?;
            for Plane { pbuffer, .. } in shown.iter().chain([main]) {
                self.stage([pbuffer; 2], "clear a new surface", |gl| {
                    plain!(gl.clear(COLOR_BUFFER_BIT | DEPTH_BUFFER_BIT | STENCIL_BUFFER_BIT))
                })?;
            }
        }
        Ok(())
    }

    /// Gives a surface a new size, and clears it.
    pub fn resize_surface(&mut self, id: u32, width: u32, height: u32) -> Result<(), Failure> {
        let spec = self.surface(id)?.spec;
        if (width, height) != (spec.width, spec.height) {
            self.create_surface(id, SurfaceSpec { width, height, ..spec })?;
        }
        Ok(())
    }

    pub fn destroy_surface(&mut self, id: u32) -> Result<(), Failure> {
        self.surfaces.remove(&id);
        self.release()
    }

    /// Gives a context the surfaces that it draws to and reads from; 0 for none.
    pub fn bind_surfaces(&mut self, context: &mut Context, draw: u32, read: u32) {
        let spec = |id| self.surface_spec(id).unwrap_or_default();
        let [draw_layer, read_layer] = context.buffers.layers(spec(draw), spec(read));
        if context.binding.draw.0 != draw {
            self.changed.entry(draw).or_default();
        }
        (context.binding.draw, context.binding.read) = ((draw, draw_layer), (read, read_layer));
    }

    pub fn copy(&mut self, id: u32, from: Layer, to: Layer, mask: u32) -> Result<(), Failure> {
        self.prepare(id)?;
        let surface = self.surface(id)?;
        let (width, height) = (surface.spec.width as i32, surface.spec.height as i32);
        self.stage([surface.pbuffer(to), surface.pbuffer(from)], "copy a surface", |gl| {
            plain!(gl.blit_framebuffer(0, 0, width, height, 0, 0, width, height, mask, NEAREST));
        })
    }

    /// Brings the surface's depth and stencil to a layer.
    pub fn share_depth(&mut self, (id, layer): (u32, Layer)) -> Result<(), Failure> {
        match self.surfaces.get(&id) {
            Some(&Surface { spec, drawn, .. }) if drawn != layer && spec.depth_bits + spec.stencil_bits > 0 => {
                self.copy(id, drawn, layer, DEPTH_BUFFER_BIT | STENCIL_BUFFER_BIT)
            }
            _ => Ok(()),
        }
    }

    pub fn start_drawing(&mut self, (id, layer): (u32, Layer)) -> Result<(), Failure> {
        self.share_depth((id, layer))?;
        self.surfaces.entry(id).and_modify(|surface| surface.drawn = layer);
        Ok(())
    }

    /// Shows what has been drawn to a surface's back buffer, or its only one.
    pub fn present(&mut self, id: u32) -> Result<(), Failure> {
        let Some(surface) = self.surfaces.get(&id) else { return Ok(()) };
        if surface.shown.is_some() {
            self.copy(id, Layer::Main, Layer::Shown, COLOR_BUFFER_BIT)?;
        }
        self.changed.insert(id, true);
        Ok(())
    }

    /// Has a single-buffered surface keep a copy of each picture that it presents, or stop doing so.
    pub fn set_watched(&mut self, id: u32, watched: bool) -> Result<(), Failure> {
        let Some(&Surface { spec, config, watched: was, .. }) = self.surfaces.get(&id) else { return Ok(()) };
        if spec.double_buffered || was == watched {
            return Ok(());
        }
        // With no memory for the copy, watchers see the picture as it is being drawn.
        let plane = || self.charge_plane(spec).and_then(|charge| self.plane(config, spec, charge)).ok();
        let shown = watched.then(plane).flatten();
        let copies = shown.is_some();
        self.surfaces.entry(id).and_modify(|surface| (surface.shown, surface.watched) = (shown, watched));
        let all = COLOR_BUFFER_BIT | DEPTH_BUFFER_BIT | STENCIL_BUFFER_BIT;
        if copies { self.copy(id, Layer::Main, Layer::Shown, all) } else { Ok(()) }
    }

    /// The surfaces that have changed since this was last called, and whether each has presented a picture.
    pub fn take_changes(&mut self) -> Vec<(u32, bool)> {
        self.changed.drain().collect()
    }

    /// Writes what a surface shows as a part of a reply: four bytes a pixel, from the bottom up.
    pub fn read_surface(&mut self, id: u32, format: u32, reply: &mut Reply) -> Result<(), Failure> {
        let spec = self.surface(id)?.spec;
        let pixel = if format == BGRA { PixelFormat::BGRA8 } else { PixelFormat::RGBA8 };
        let side = if spec.double_buffered { Side::Presented } else { Side::Drawn };
        let Some(sink) = reply.stream(4 * spec.width as usize * spec.height as usize) else { return Ok(()) };
        self.on_stage(id, side, "read a surface", |gl| pixels::send_window(gl, spec, pixel, sink))
    }
}
