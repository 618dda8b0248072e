//! Small scenes whose pixels the specifications fix exactly, so that every driver must give the same bytes.

use telegl_client::{ContextOptions, Profile};

/// A scene in a new context of 2×2 pixels, with depth and stencil.
pub struct Check {
    pub name: &'static str,
    pub context: fn(ContextOptions) -> ContextOptions,
    /// The parts of a [script](super::script), whose last command reads.
    pub script: &'static [&'static str],
    /// What it must read, in parts.
    pub expected: &'static [&'static [u8]],
}

pub const SIDE: u32 = 2;

const NOTHING: &[u8] = &[0; 4];
const RED: &[u8] = &[255, 0, 0, 255];
const GREEN: &[u8] = &[0, 255, 0, 255];
const YELLOW: &[u8] = &[255, 255, 0, 255];
const BOTTOM_ROW: &[u8] = &[1, 2, 3, 4, 5, 6, 7, 8];
const ALL_RED: &[&[u8]] = &[RED; 4];
const ALL_GREEN: &[&[u8]] = &[GREEN; 4];
const IMAGE: &[&[u8]] = &[BOTTOM_ROW, &[9, 10, 11, 12, 13, 14, 15, 16]];

const CLEAR_RED: &str = "glClearColor 1 0 0 1; glClear GL_COLOR_BUFFER_BIT";
const CLEAR_GREEN: &str = "glClearColor 0 1 0 1; glClear GL_COLOR_BUFFER_BIT";
const DRAW_IMAGE: &str = "glDrawPixels 2 2 GL_RGBA GL_UNSIGNED_BYTE [1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16]";
const FILL_GREEN: &str = "glColor3f 0 1 0; glRecti -1 -1 1 1";
const READ: &str = "glReadPixels 0 0 2 2 GL_RGBA GL_UNSIGNED_BYTE";
const TEXTURE: &str = "glGenTextures 1; glBindTexture GL_TEXTURE_2D 1; \
    glTexParameteri GL_TEXTURE_2D GL_TEXTURE_MIN_FILTER GL_NEAREST; \
    glTexParameteri GL_TEXTURE_2D GL_TEXTURE_MAG_FILTER GL_NEAREST";
const UPLOAD_IMAGE: &str =
    "glTexImage2D GL_TEXTURE_2D 0 GL_RGBA8 2 2 0 GL_RGBA GL_UNSIGNED_BYTE [1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16]";
const GET_TEXTURE: &str = "glGetTexImage GL_TEXTURE_2D 0 GL_RGBA GL_UNSIGNED_BYTE";
const FRAMEBUFFER: &str = "glGenFramebuffers 1; glBindFramebuffer GL_FRAMEBUFFER 1; \
    glGenRenderbuffers 1; glBindRenderbuffer GL_RENDERBUFFER 1; \
    glFramebufferRenderbuffer GL_FRAMEBUFFER GL_COLOR_ATTACHMENT0 GL_RENDERBUFFER 1";
const RGBA8_STORAGE: &str = "glRenderbufferStorage GL_RENDERBUFFER GL_RGBA8 2 2";
const FAILED_CONDITION: &str = "glGenQueries 1; glBeginQuery GL_SAMPLES_PASSED 1; glEndQuery GL_SAMPLES_PASSED; \
    glBeginConditionalRender 1 GL_QUERY_WAIT";
/// Objects 1 and 2 are the shaders, and 3 the program.
const SHADERS: &str = "glCreateShader GL_VERTEX_SHADER; glCreateShader GL_FRAGMENT_SHADER; glCreateProgram";
const DESKTOP_SOURCES: &str = "glShaderSource 1 2 @desktop,@vertex; glShaderSource 2 2 @desktop,@fragment";
const ES_SOURCES: &str = "glShaderSource 1 2 @es,@vertex; glShaderSource 2 2 @es,@fragment";
const DRAW_WITH_SHADERS: &str = "glCompileShader 1; glCompileShader 2; glAttachShader 3 1; glAttachShader 3 2; \
    glLinkProgram 3; glUseProgram 3; glGenVertexArrays 1; glBindVertexArray 1; glDrawArrays GL_TRIANGLES 0 3";

/// The texts that a script can name.
pub const TEXTS: [(&str, &str); 4] = [
    ("@desktop", "#version 330\n"),
    ("@es", "#version 300 es\n"),
    ("@vertex", "void main() { gl_Position = vec4(gl_VertexID % 2 * 4 - 1, gl_VertexID / 2 * 4 - 1, 0, 1); }"),
    ("@fragment", "out lowp vec4 color; void main() { color = vec4(0, 1, 0, 1); }"),
];

const fn check(name: &'static str, script: &'static [&'static str], expected: &'static [&'static [u8]]) -> Check {
    Check { name, context: |options| options, script, expected }
}

impl Check {
    const fn on(self, context: fn(ContextOptions) -> ContextOptions) -> Self {
        Self { context, ..self }
    }
}

fn double(options: ContextOptions) -> ContextOptions {
    options.double_buffered(true)
}

fn es(options: ContextOptions) -> ContextOptions {
    options.profile(Profile::Es)
}

/// For every device.
#[rustfmt::skip]
pub const CHECKS: &[Check] = &[
    check("a new surface holds zeros", &[READ], &[NOTHING; 4]),
    check("clear", &[CLEAR_RED, READ], ALL_RED),
    check("clear in OpenGL ES", &[CLEAR_RED, READ], ALL_RED).on(es),
    check("clear inside a scissor box", &["glEnable GL_SCISSOR_TEST; glScissor 1 0 1 1", CLEAR_RED, READ],
        &[NOTHING, RED, NOTHING, NOTHING]),
    check("clear under a colour mask", &[CLEAR_RED, "glColorMask 0 1 0 0", CLEAR_GREEN, READ],
        &[YELLOW; 4]),
    check("a surface without alpha reads as opaque", &["glClearColor 1 0 0 0; glClear GL_COLOR_BUFFER_BIT", READ], ALL_RED)
        .on(|options| options.opaque(true)),
    check("draw pixels", &[DRAW_IMAGE, READ], IMAGE),
    check("draw pixels through blending", &["glEnable GL_BLEND; glBlendFunc GL_ONE GL_ONE", DRAW_IMAGE, READ], IMAGE),
    check("draw zoomed pixels", &["glPixelZoom 2 2; glDrawPixels 1 1 GL_RGB GL_UNSIGNED_BYTE [0,255,0]", READ], ALL_GREEN),
    check("draw pixels under a failed condition", &[CLEAR_RED, FAILED_CONDITION, DRAW_IMAGE, READ], ALL_RED),
    check("draw textured pixels", &[TEXTURE, "glTexImage2D GL_TEXTURE_2D 0 GL_RGB8 1 1 0 GL_RGB GL_UNSIGNED_BYTE [0,255,0]",
        "glEnable GL_TEXTURE_2D; glPixelZoom 2 2; glDrawPixels 1 1 GL_LUMINANCE GL_UNSIGNED_BYTE [255]", READ], ALL_GREEN),
    check("draw a bitmap", &["glColor3f 1 0 0; glWindowPos2i 0 0; glBitmap 2 2 0 0 0 0 [128,0,0,0,64]", READ],
        &[RED, NOTHING, NOTHING, RED]),
    check("copy pixels", &[DRAW_IMAGE, "glWindowPos2i 0 1; glCopyPixels 0 0 2 1 GL_COLOR", READ],
        &[BOTTOM_ROW; 2]),
    check("read BGR in padded rows", &[DRAW_IMAGE, "glReadPixels 0 0 1 2 GL_BGR GL_UNSIGNED_BYTE"], &[&[3, 2, 1, 0, 11, 10, 9]]),
    check("read past the edge", &[CLEAR_RED, "glReadPixels 1 1 2 2 GL_RGBA GL_UNSIGNED_BYTE"],
        &[RED, NOTHING, NOTHING, NOTHING]),
    check("read into a pack buffer", &[DRAW_IMAGE, "glBindBuffer GL_PIXEL_PACK_BUFFER 1",
        "glBufferData GL_PIXEL_PACK_BUFFER 16 null GL_STREAM_READ; glReadPixels 0 0 2 2 GL_RGBA GL_UNSIGNED_BYTE 0",
        "glGetBufferSubData GL_PIXEL_PACK_BUFFER 0 16"], IMAGE),
    check("clear and read depth", &["glClear GL_DEPTH_BUFFER_BIT; glReadPixels 0 0 2 1 GL_DEPTH_COMPONENT GL_UNSIGNED_SHORT"],
        &[&[255; 4]]),
    check("clear and read stencil", &["glClearStencil 90; glClear GL_STENCIL_BUFFER_BIT",
        "glReadPixels 0 0 2 1 GL_STENCIL_INDEX GL_UNSIGNED_BYTE"], &[&[90; 2]]),
    check("draw stencil indices", &["glDrawPixels 2 1 GL_STENCIL_INDEX GL_UNSIGNED_BYTE [7,200]",
        "glReadPixels 0 0 2 1 GL_STENCIL_INDEX GL_UNSIGNED_BYTE"], &[&[7, 200]]),
    check("draw colour indices", &["glDrawPixels 2 1 GL_COLOR_INDEX GL_UNSIGNED_BYTE [7,200]",
        "glReadPixels 0 0 2 1 GL_COLOR_INDEX GL_UNSIGNED_BYTE"], &[&[7, 200]])
        .on(|options| options.profile(Profile::Classic).color_index(true)),
    check("draw a polygon", &[FILL_GREEN, READ], ALL_GREEN),
    check("draw from a display list", &["glNewList 1 GL_COMPILE", FILL_GREEN, "glEndList; glCallList 1", READ], ALL_GREEN),
    check("fail the depth test", &[CLEAR_RED, "glClearDepth 0; glClear GL_DEPTH_BUFFER_BIT; glEnable GL_DEPTH_TEST",
        FILL_GREEN, READ], ALL_RED),
    check("draw with shaders in the core profile", &[SHADERS, DESKTOP_SOURCES, DRAW_WITH_SHADERS, READ], ALL_GREEN)
        .on(|options| options.profile(Profile::Core)),
    check("draw with shaders in OpenGL ES", &[SHADERS, ES_SOURCES, DRAW_WITH_SHADERS, READ], ALL_GREEN).on(es),
    check("choose the back buffer", &["glDrawBuffer GL_BACK; glReadBuffer GL_BACK", CLEAR_RED, READ], ALL_RED).on(double),
    check("choose the only buffer", &["glDrawBuffer GL_FRONT; glReadBuffer GL_FRONT", CLEAR_RED, READ], ALL_RED),
    check("swap", &[CLEAR_RED, "SwapBuffers", CLEAR_GREEN, "glReadBuffer GL_FRONT", READ], ALL_RED).on(double),
    check("draw to the front buffer", &[CLEAR_RED, "glDrawBuffer GL_FRONT", CLEAR_GREEN, READ], ALL_RED).on(double),
    check("upload and get a texture", &[TEXTURE, UPLOAD_IMAGE, GET_TEXTURE], IMAGE),
    check("a new texture holds zeros", &[TEXTURE, "glTexImage2D GL_TEXTURE_2D 0 GL_RGBA8 2 2 0 GL_RGBA GL_UNSIGNED_BYTE null",
        GET_TEXTURE], &[NOTHING; 4]),
    check("copy into a texture", &[DRAW_IMAGE, TEXTURE, "glCopyTexImage2D GL_TEXTURE_2D 0 GL_RGBA8 0 0 2 2 0", GET_TEXTURE], IMAGE),
    check("a new renderbuffer holds zeros", &[FRAMEBUFFER, RGBA8_STORAGE, READ], &[NOTHING; 4]),
    check("a new integer renderbuffer holds zeros", &[FRAMEBUFFER, "glRenderbufferStorage GL_RENDERBUFFER GL_RGBA8UI 2 2",
        "glReadPixels 0 0 2 2 GL_RGBA_INTEGER GL_UNSIGNED_BYTE"], &[NOTHING; 4]),
    check("draw into a framebuffer object", &[FRAMEBUFFER, RGBA8_STORAGE, DRAW_IMAGE, READ], IMAGE),
    check("read past the edge of a framebuffer object", &[FRAMEBUFFER, RGBA8_STORAGE, CLEAR_RED,
        "glReadPixels 1 1 2 2 GL_RGBA GL_UNSIGNED_BYTE"], &[RED, NOTHING, NOTHING, NOTHING]),
    check("draw into floats", &[FRAMEBUFFER, "glRenderbufferStorage GL_RENDERBUFFER GL_RGBA32F 2 2", FILL_GREEN, READ], ALL_GREEN),
    check("resolve a framebuffer object", &[FRAMEBUFFER, "glRenderbufferStorageMultisample GL_RENDERBUFFER 4 GL_RGBA8 2 2",
        CLEAR_RED, "glBindFramebuffer GL_DRAW_FRAMEBUFFER 0; glBlitFramebuffer 0 0 2 2 0 0 2 2 GL_COLOR_BUFFER_BIT GL_NEAREST",
        "glBindFramebuffer GL_READ_FRAMEBUFFER 0", READ], ALL_RED),
];

/// For a device that has multisampled surfaces.
#[rustfmt::skip]
pub const MULTISAMPLE_CHECKS: &[Check] = &[
    check("read a multisampled surface", &[FILL_GREEN, READ], ALL_GREEN).on(|options| options.samples(2)),
    check("read it under a failed condition", &[CLEAR_RED, FAILED_CONDITION, READ], ALL_RED).on(|options| options.samples(2)),
    check("swap a multisampled surface", &[CLEAR_RED, "SwapBuffers", CLEAR_GREEN, "glReadBuffer GL_FRONT", READ], ALL_RED)
        .on(|options| double(options).samples(2)),
];
