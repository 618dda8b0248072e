//! What a context says that it is: the version and the extensions that we support and the driver has.

use rustc_hash::FxHashSet;
use telegl_commands::gl::{EXTENSIONS as EXTENSIONS_NAME, NUM_EXTENSIONS};
use telegl_pixels::Profile;
use telegl_state::Version;

use super::{Driver, plain};

include!(concat!(env!("OUT_DIR"), "/features.rs"));

const RELEASE: &str = concat!("telegl ", env!("CARGO_PKG_VERSION"));

/// Every context has this query, since every one can be created with a strategy.
pub const RESET_NOTIFICATION_STRATEGY: u32 = 0x8256;

pub(crate) struct Features {
    pub extensions: Vec<&'static str>,
    pub version: Version,
    /// A bit for each enum of the version and the extensions.
    enums: Box<[u64; 1024]>,
}

impl Features {
    /// Those of the current context.
    pub fn of_current(gl: &Driver, profile: Profile) -> Self {
        // SAFETY: the pointer is what glGetStringi gave.
        let name = |index| unsafe { Driver::text(plain!(gl.get_stringi(EXTENSIONS_NAME, index))) };
        let offered: FxHashSet<String> = (0..gl.integer(NUM_EXTENSIONS) as u32).map(name).collect();
        let supported: Vec<_> = EXTENSIONS.iter().filter(|(name, _)| offered.contains(*name)).collect();
        let es = profile == Profile::Es;
        let mut enums = Box::new([0; 1024]);
        let listed = supported.iter().flat_map(|(_, enums)| *enums).chain(if es { ES_ENUMS } else { GL_ENUMS });
        for &value in listed.chain(&[RESET_NOTIFICATION_STRATEGY as u16]) {
            enums[usize::from(value) / 64] |= 1 << (value % 64);
        }
        Self {
            extensions: supported.iter().map(|(name, _)| *name).collect(),
            version: Version::supported(profile),
            enums,
        }
    }

    #[inline]
    pub fn has_enum(&self, value: u32) -> bool {
        self.enums.get(value as usize / 64).is_some_and(|bits| bits >> (value % 64) & 1 != 0)
    }

    /// `GL_VERSION`.
    pub fn version_string(&self) -> String {
        format!("{} {RELEASE}", self.version.gl_string())
    }
}
