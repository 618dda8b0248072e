//! GLX's tokens, without their `GLX_` and their extension's suffix.

pub const DONT_CARE: i32 = -1;

// Attributes of configs, and their values.
pub const USE_GL: i32 = 1;
pub const BUFFER_SIZE: i32 = 2;
pub const LEVEL: i32 = 3;
pub const RGBA: i32 = 4;
pub const DOUBLEBUFFER: i32 = 5;
pub const STEREO: i32 = 6;
pub const AUX_BUFFERS: i32 = 7;
pub const RED_SIZE: i32 = 8;
pub const GREEN_SIZE: i32 = 9;
pub const BLUE_SIZE: i32 = 10;
pub const ALPHA_SIZE: i32 = 11;
pub const DEPTH_SIZE: i32 = 12;
pub const STENCIL_SIZE: i32 = 13;
pub const ACCUM_RED_SIZE: i32 = 14;
pub const ACCUM_ALPHA_SIZE: i32 = 17;
pub const CONFIG_CAVEAT: i32 = 0x20;
pub const X_VISUAL_TYPE: i32 = 0x22;
pub const TRANSPARENT_TYPE: i32 = 0x23;
pub const TRANSPARENT_INDEX_VALUE: i32 = 0x24;
pub const TRANSPARENT_ALPHA_VALUE: i32 = 0x28;
pub const FRAMEBUFFER_SRGB_CAPABLE: i32 = 0x20B2;
pub const NONE: i32 = 0x8000;
pub const STATIC_GRAY: i32 = 0x8007;
pub const GRAY_SCALE: i32 = 0x8006;
pub const STATIC_COLOR: i32 = 0x8005;
pub const PSEUDO_COLOR: i32 = 0x8004;
pub const SLOW_CONFIG: i32 = 0x8001;
pub const TRUE_COLOR: i32 = 0x8002;
pub const DIRECT_COLOR: i32 = 0x8003;
pub const VISUAL_ID: i32 = 0x800B;
pub const SCREEN: i32 = 0x800C;
pub const DRAWABLE_TYPE: i32 = 0x8010;
pub const RENDER_TYPE: i32 = 0x8011;
pub const X_RENDERABLE: i32 = 0x8012;
pub const FBCONFIG_ID: i32 = 0x8013;
pub const MAX_PBUFFER_WIDTH: i32 = 0x8016;
pub const MAX_PBUFFER_HEIGHT: i32 = 0x8017;
pub const MAX_PBUFFER_PIXELS: i32 = 0x8018;
pub const SAMPLE_BUFFERS: i32 = 0x186A0;
pub const SAMPLES: i32 = 0x186A1;
pub const WINDOW_BIT: i32 = 1;
pub const PIXMAP_BIT: i32 = 2;
pub const PBUFFER_BIT: i32 = 4;
pub const RGBA_BIT: i32 = 1;
pub const COLOR_INDEX_BIT: i32 = 2;

// Of drawables.
pub const SWAP_INTERVAL: i32 = 0x20F1;
pub const MAX_SWAP_INTERVAL: i32 = 0x20F2;
pub const PRESERVED_CONTENTS: i32 = 0x801B;
pub const LARGEST_PBUFFER: i32 = 0x801C;
pub const WIDTH: i32 = 0x801D;
pub const HEIGHT: i32 = 0x801E;
pub const EVENT_MASK: i32 = 0x801F;
pub const PBUFFER_HEIGHT: i32 = 0x8040;
pub const PBUFFER_WIDTH: i32 = 0x8041;

// Of contexts.
pub const RGBA_TYPE: i32 = 0x8014;
pub const COLOR_INDEX_TYPE: i32 = 0x8015;
pub const CONTEXT_MAJOR_VERSION: i32 = 0x2091;
pub const CONTEXT_MINOR_VERSION: i32 = 0x2092;
pub const CONTEXT_FLAGS: i32 = 0x2094;
pub const CONTEXT_DEBUG_BIT: i32 = 1;
pub const CONTEXT_FORWARD_COMPATIBLE_BIT: i32 = 2;
pub const CONTEXT_ROBUST_ACCESS_BIT: i32 = 4;
pub const CONTEXT_PROFILE_MASK: i32 = 0x9126;
pub const CONTEXT_CORE_PROFILE_BIT: i32 = 1;
pub const CONTEXT_COMPATIBILITY_PROFILE_BIT: i32 = 2;
pub const CONTEXT_ES_PROFILE_BIT: i32 = 4;
pub const CONTEXT_RELEASE_BEHAVIOR: i32 = 0x2097;
pub const CONTEXT_RELEASE_BEHAVIOR_NONE: i32 = 0;
pub const CONTEXT_RELEASE_BEHAVIOR_FLUSH: i32 = 0x2098;
pub const CONTEXT_RESET_NOTIFICATION_STRATEGY: i32 = 0x8256;
pub const NO_RESET_NOTIFICATION: i32 = 0x8261;
pub const LOSE_CONTEXT_ON_RESET: i32 = 0x8252;
pub const CONTEXT_OPENGL_NO_ERROR: i32 = 0x31B3;

// Of the renderer.
pub const RENDERER_VENDOR_ID: i32 = 0x8183;
pub const RENDERER_DEVICE_ID: i32 = 0x8184;
pub const RENDERER_VERSION: i32 = 0x8185;
pub const RENDERER_ACCELERATED: i32 = 0x8186;
pub const RENDERER_VIDEO_MEMORY: i32 = 0x8187;
pub const RENDERER_UNIFIED_MEMORY_ARCHITECTURE: i32 = 0x8188;
pub const RENDERER_PREFERRED_PROFILE: i32 = 0x8189;
pub const RENDERER_OPENGL_CORE_PROFILE_VERSION: i32 = 0x818A;
pub const RENDERER_OPENGL_COMPATIBILITY_PROFILE_VERSION: i32 = 0x818B;
pub const RENDERER_OPENGL_ES_PROFILE_VERSION: i32 = 0x818C;
pub const RENDERER_OPENGL_ES2_PROFILE_VERSION: i32 = 0x818D;

// Names of strings.
pub const VENDOR: i32 = 1;
pub const VERSION: i32 = 2;
pub const EXTENSIONS: i32 = 3;

// What functions return in place of 0.
pub const BAD_ATTRIBUTE: i32 = 2;
pub const BAD_VISUAL: i32 = 4;
pub const BAD_CONTEXT: i32 = 5;
pub const BAD_VALUE: i32 = 6;
