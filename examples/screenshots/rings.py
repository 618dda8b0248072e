"""Rings from a fragment shader, through EGL and OpenGL by ctypes: `rings.py SPACING`.

The shader works in integers, so every driver draws the same bytes.
"""

import ctypes
import sys
from ctypes import byref, c_char_p, c_int, c_void_p

WIDTH, HEIGHT = 480, 300

EGL_ALPHA_SIZE, EGL_RED_SIZE, EGL_SURFACE_TYPE, EGL_NONE = 0x3021, 0x3024, 0x3033, 0x3038
EGL_RENDERABLE_TYPE, EGL_HEIGHT, EGL_WIDTH, EGL_OPENGL_API = 0x3040, 0x3056, 0x3057, 0x30A2
EGL_PBUFFER_BIT, EGL_OPENGL_BIT = 1, 8
GL_FRAGMENT_SHADER = 0x8B30

SHADER = b"""#version 130
uniform int spacing;
void main() {
    ivec2 point = ivec2(gl_FragCoord.xy), offset = point - ivec2(240, 150);
    int ring = (offset.x * offset.x + offset.y * offset.y) / (spacing * 4);
    ivec3 colour = ring % 2 == 0 ? ivec3(15, 20, 31) : ivec3(40 + point.x / 40 * 19, 120 + point.y / 30 * 12, 230);
    gl_FragColor = vec4(vec3(colour) / 255.0, 1.0);
}"""

egl = ctypes.CDLL("libEGL.so.1")
gl = ctypes.CDLL("libGL.so.1")
for function in egl.eglGetDisplay, egl.eglCreatePbufferSurface, egl.eglCreateContext:
    function.restype = c_void_p


def attributes(*values: int) -> ctypes.Array[c_int]:
    """An EGL attribute list."""
    return (c_int * (len(values) + 1))(*values, EGL_NONE)


def open_surface() -> tuple[c_void_p, c_void_p]:
    """Makes a context current on a pbuffer, and returns the display and the pbuffer."""
    display, config = c_void_p(egl.eglGetDisplay(None)), c_void_p()
    egl.eglInitialize(display, None, None)
    egl.eglBindAPI(EGL_OPENGL_API)
    kind = EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT
    wanted = attributes(*kind, EGL_RED_SIZE, 8, EGL_ALPHA_SIZE, 8)
    egl.eglChooseConfig(display, wanted, byref(config), 1, byref(c_int()))
    size = attributes(EGL_WIDTH, WIDTH, EGL_HEIGHT, HEIGHT)
    surface = c_void_p(egl.eglCreatePbufferSurface(display, config, size))
    context = c_void_p(egl.eglCreateContext(display, config, None, None))
    if not (surface and context and egl.eglMakeCurrent(display, surface, surface, context)):
        sys.exit(f"cannot make a context: EGL error {egl.eglGetError():#x}")
    return display, surface


def draw(spacing: int) -> None:
    """Fills the surface with the rings."""
    shader, program = gl.glCreateShader(GL_FRAGMENT_SHADER), gl.glCreateProgram()
    gl.glShaderSource(shader, 1, byref(c_char_p(SHADER)), None)
    gl.glCompileShader(shader)
    gl.glAttachShader(program, shader)
    gl.glLinkProgram(program)
    gl.glUseProgram(program)
    gl.glUniform1i(gl.glGetUniformLocation(program, b"spacing"), spacing)
    gl.glRecti(-1, -1, 1, 1)


if __name__ == "__main__":
    display, surface = open_surface()
    draw(int(sys.argv[1]))
    egl.eglSwapBuffers(display, surface)
