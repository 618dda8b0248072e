//! Drawing a rectangle as one point for each fragment.
//!
//! It is slow, but every fixed-function stage then sees the raster position's values. A driver that misses them textures
//! its own rectangles rightly only if they are of colours and use the first texture unit alone.

use telegl_commands::gl;
use telegl_pixels::Region;

use super::fragments::each_texture_unit;
use crate::driver::{Driver, plain};

/// What a pixel gives its fragment. The raster position gives the rest.
#[derive(Clone, Copy)]
pub(super) enum Fragment {
    Color([f32; 4]),
    Depth(f32),
    Bit,
}

/// Vertex state under which a point becomes one fragment of a region. Dropping it brings back the application's.
pub(super) struct Points {
    gl: &'static Driver,
    region: Region,
    depth: f32,
    /// The active texture unit, the matrix mode and the matrix, for each that was replaced.
    matrices: Vec<(u32, u32, [f32; 16])>,
}

impl Points {
    /// `None` if the attribute stack has no room.
    pub fn new(gl: &'static Driver, region: Region) -> Option<Self> {
        use gl::*;
        if gl.integer(ATTRIB_STACK_DEPTH) >= gl.integer(MAX_ATTRIB_STACK_DEPTH) {
            return None;
        }
        plain!(gl.push_attrib(CURRENT_BIT | ENABLE_BIT | LIGHTING_BIT | POINT_BIT | TRANSFORM_BIT | VIEWPORT_BIT));
        let clip_planes = (0..gl.integer(MAX_CLIP_PLANES) as u32).map(|plane| CLIP_PLANE0 + plane);
        for capability in clip_planes.chain([LIGHTING, COLOR_MATERIAL, POINT_SMOOTH, POINT_SPRITE, MULTISAMPLE]) {
            plain!(gl.disable(capability));
        }
        plain!(gl.clamp_color(CLAMP_VERTEX_COLOR, FALSE));
        plain!(gl.point_parameterf(POINT_SIZE_MIN, 1.0));
        plain!(gl.point_parameterf(POINT_SIZE_MAX, 1.0));
        plain!(gl.point_size(1.0));
        plain!(gl.depth_range(0.0, 1.0));
        plain!(gl.viewport(region.x as i32, region.y as i32, region.width as i32, region.height as i32));
        let [red, green, blue, alpha] = gl.floats(CURRENT_RASTER_COLOR);
        plain!(gl.color_4f(red, green, blue, alpha));
        let [red, green, blue] = gl.floats(CURRENT_RASTER_SECONDARY_COLOR);
        plain!(gl.secondary_color_3f(red, green, blue));

        let mut matrices = Vec::new();
        let mut replace = |mode, pname| {
            matrices.push((gl.integer(ACTIVE_TEXTURE) as u32, mode, gl.floats(pname)));
            plain!(gl.matrix_mode(mode));
            plain!(gl.load_identity());
        };
        each_texture_unit(gl, |unit| {
            (TEXTURE_GEN_S..=TEXTURE_GEN_Q).for_each(|capability| plain!(gl.disable(capability)));
            let [s, t, r, q] = gl.floats(CURRENT_RASTER_TEXTURE_COORDS);
            plain!(gl.multi_tex_coord_4f(TEXTURE0 + unit, s, t, r, q));
            replace(TEXTURE, TEXTURE_MATRIX);
        });
        replace(PROJECTION, PROJECTION_MATRIX);
        replace(MODELVIEW, MODELVIEW_MATRIX);
        Some(Self { gl, region, depth: gl.floats::<3>(CURRENT_RASTER_POSITION)[2], matrices })
    }

    /// Draws the `nth` row of the region from the left. `None` makes no fragment.
    pub fn row(&self, nth: u32, fragments: impl Iterator<Item = Option<Fragment>>) {
        let gl = self.gl;
        let centre = |at: u32, size: u32| (2 * at + 1) as f32 / size as f32 - 1.0;
        plain!(gl.begin(gl::POINTS));
        for (column, fragment) in (0..self.region.width).zip(fragments) {
            let depth = match fragment {
                None => continue,
                Some(Fragment::Bit) => self.depth,
                Some(Fragment::Depth(depth)) => depth,
                Some(Fragment::Color([red, green, blue, alpha])) => {
                    plain!(gl.color_4f(red, green, blue, alpha));
                    self.depth
                }
            };
            plain!(gl.vertex_3f(centre(column, self.region.width), centre(nth, self.region.height), 2.0 * depth - 1.0));
        }
        plain!(gl.end());
    }
}

impl Drop for Points {
    fn drop(&mut self) {
        // The last matrix was replaced with the application's own unit active.
        for (unit, mode, matrix) in &self.matrices {
            plain!(self.gl.active_texture(*unit));
            plain!(self.gl.matrix_mode(*mode));
            // SAFETY: the pointer is to 16 values.
            unsafe { self.gl.load_matrixf(matrix.as_ptr()) };
        }
        plain!(self.gl.pop_attrib());
    }
}
