//! The one table of driver workarounds, and of the drivers that get each.
//!
//! All other code relies only on the specifications, or on what it has probed. A GL rule that the worker checks itself
//! holds on every driver, and so is not listed here, even where the reason for checking it is a driver that does not.

/// The families of drivers that need workarounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Family {
    /// Any of Mesa's drivers.
    Mesa,
    /// Those of Mesa's releases after 22.
    MesaAfter22,
    /// Mesa's own rasterisers, llvmpipe and softpipe.
    Rasterizer,
    /// Mesa's GL over Vulkan.
    Zink,
    /// Mesa's drm-shim, which stands in for a GPU's kernel driver in tests.
    DrmShim,
}

/// A way in which a driver departs from the specifications, or is much faster if it is treated specially.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quirk {
    CopiesOnCpu,
    UploadOvertakesBlit,
    ReadTakesOneSample,
    RectanglesMissRasterValues,
    PopAttribMissesZoom,
    SurfaceKeepsReadBuffer,
    SurfacelessLacksMultisampling,
    RendersNothing,
}

const TABLE: [(Quirk, Family, &str); 8] = [
    (
        Quirk::CopiesOnCpu,
        Family::Rasterizer,
        "pixels move in stripes that fit the CPU's cache, in the driver's own order of rows and channels",
    ),
    (
        Quirk::UploadOvertakesBlit,
        Family::Zink,
        "each stripe gets its own texture, as glTexSubImage2D overtakes an earlier blit from the same one",
    ),
    (
        Quirk::ReadTakesOneSample,
        Family::Mesa,
        "a multisampled surface is resolved before glReadPixels, which would give the first sample",
    ),
    (
        Quirk::RectanglesMissRasterValues,
        Family::Mesa,
        "glDrawPixels and glBitmap are given the raster position's fog distance and texture coordinates",
    ),
    (Quirk::PopAttribMissesZoom, Family::Mesa, "the pixel zoom is set again after glPopAttrib"),
    (
        Quirk::SurfaceKeepsReadBuffer,
        Family::Mesa,
        "a read buffer of GL_NONE is set again for each surface, where the driver keeps it instead of in the context",
    ),
    (
        Quirk::SurfacelessLacksMultisampling,
        Family::MesaAfter22,
        "the surfaceless platform is avoided, as its multisampled pbuffers have no buffers",
    ),
    (Quirk::RendersNothing, Family::DrmShim, "the self-test compares no pixels, as drm-shim discards all rendering"),
];

/// What tells one driver from another.
#[derive(Clone, Debug, Default)]
pub(crate) struct Identity {
    /// `GL_VENDOR`.
    pub vendor: String,
    /// `GL_RENDERER`.
    pub renderer: String,
    /// `GL_VERSION`.
    pub version: String,
    /// How the kernel's driver describes itself, if the device has a DRM node.
    pub kernel_driver: String,
}

impl Identity {
    fn is(&self, family: Family) -> bool {
        match family {
            Family::Mesa => self.version.contains("Mesa"),
            Family::MesaAfter22 => {
                let release = self.version.split_once("Mesa ").and_then(|(_, release)| release.split('.').next());
                release.and_then(|major| major.parse::<u32>().ok()).is_some_and(|major| major > 22)
            }
            Family::Rasterizer => ["llvmpipe", "softpipe"].iter().any(|name| self.renderer.starts_with(name)),
            Family::Zink => self.renderer.starts_with("zink"),
            Family::DrmShim => self.kernel_driver == "shim",
        }
    }

    /// Whether a CPU does the rendering, also behind a layer such as zink or virgl, or a virtual machine's DRM node.
    pub fn renders_in_software(&self) -> bool {
        let renderer = self.renderer.to_ascii_lowercase();
        ["llvmpipe", "softpipe", "swrast", "swiftshader", "software rasterizer", "basic render driver"]
            .iter()
            .any(|name| renderer.contains(name))
    }

    /// Whether it renders in private memory, with no Vulkan driver or other process behind it.
    pub fn is_rasterizer(&self) -> bool {
        self.is(Family::Rasterizer)
    }
}

/// The quirks of one driver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Quirks(u32);

impl Quirks {
    pub fn of(driver: &Identity) -> Self {
        Self(TABLE.iter().filter(|row| driver.is(row.1)).fold(0, |bits, row| bits | 1 << row.0 as u32))
    }

    #[inline]
    pub fn has(self, quirk: Quirk) -> bool {
        self.0 & 1 << quirk as u32 != 0
    }

    /// What is done about each.
    pub fn workarounds(self) -> impl Iterator<Item = &'static str> {
        TABLE.iter().filter(move |row| self.has(row.0)).map(|row| row.2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn driver(renderer: &str, version: &str) -> Identity {
        Identity { renderer: renderer.into(), version: version.into(), ..Identity::default() }
    }

    #[test]
    fn a_driver_gets_only_the_workarounds_of_its_families() {
        let quirks = |renderer, version| {
            let quirks = Quirks::of(&driver(renderer, version));
            [Quirk::CopiesOnCpu, Quirk::UploadOvertakesBlit, Quirk::ReadTakesOneSample].map(|quirk| quirks.has(quirk))
        };
        assert_eq!(quirks("llvmpipe (LLVM 15.0.6, 256 bits)", "4.5 Mesa 22.3.6"), [true, false, true]);
        assert_eq!(quirks("zink Vulkan 1.4(llvmpipe (LLVM 19))", "4.6 Mesa 25.0.7"), [false, true, true]);
        assert_eq!(quirks("AMD Radeon RX 7900 XTX (radeonsi, navi31)", "4.6 Mesa 25.0.7"), [false, false, true]);
        let avoids_surfaceless = |version| Quirks::of(&driver("", version)).has(Quirk::SurfacelessLacksMultisampling);
        assert_eq!(["4.5 Mesa 22.3.6", "4.5 (Core Profile) Mesa 25.0.7-2"].map(avoids_surfaceless), [false, true]);
        assert_eq!(Quirks::of(&driver("Tesla T4/PCIe/SSE2", "4.6.0 NVIDIA 570.86")).workarounds().count(), 0);
    }

    #[test]
    fn a_cpu_behind_any_layer_is_software() {
        for renderer in ["llvmpipe (LLVM 15)", "zink Vulkan 1.3(llvmpipe)", "virgl (LLVMPIPE (LLVM 15))", "softpipe"] {
            assert!(driver(renderer, "").renders_in_software(), "{renderer}");
        }
        for renderer in ["AMD Radeon (radeonsi, navi31, LLVM 19.1.7)", "virgl (NVIDIA A10)", "zink (RADV NAVI31)"] {
            assert!(!driver(renderer, "").renders_in_software(), "{renderer}");
        }
    }
}
