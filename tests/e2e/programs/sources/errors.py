"""Draws with PyOpenGL, which checks each call through GL_KHR_debug. Prints GL_VERSION."""

from OpenGL import EGL, GL

display = EGL.eglGetDisplay(EGL.EGL_DEFAULT_DISPLAY)
EGL.eglInitialize(display, None, None)
EGL.eglBindAPI(EGL.EGL_OPENGL_API)
configs, count = (EGL.EGLConfig * 1)(), EGL.EGLint()
EGL.eglGetConfigs(display, configs, 1, count)
config = configs[0]
surface = EGL.eglCreatePbufferSurface(display, config, [EGL.EGL_WIDTH, 1, EGL.EGL_HEIGHT, 1, EGL.EGL_NONE])
EGL.eglMakeCurrent(display, surface, surface, EGL.eglCreateContext(display, config, EGL.EGL_NO_CONTEXT, None))

# PyOpenGL starts to check after its first call.
GL.glClear(GL.GL_COLOR_BUFFER_BIT)
for _ in range(2):
    try:
        GL.glLineWidth(-1)
    except GL.GLError as error:
        assert error.err == GL.GL_INVALID_VALUE
    else:
        raise AssertionError("the error was not raised")
    GL.glBegin(GL.GL_POINTS)
    GL.glColor3f(0, 1, 0)
    GL.glVertex2f(0, 0)
    GL.glEnd()
    assert bytes(GL.glReadPixels(0, 0, 1, 1, GL.GL_RGB, GL.GL_UNSIGNED_BYTE)) == b"\x00\xff\x00"
print(GL.glGetString(GL.GL_VERSION))
