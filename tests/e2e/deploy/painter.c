// Paints a surface through EGL and prints GL_VERSION. Then, for each line of input, prints the colour that is there.
#define GL_GLES_PROTOTYPES 0
#include <EGL/egl.h>
#include <GLES2/gl2.h>
#include <stdio.h>

#define GL(type, name) ((type)eglGetProcAddress(#name))

int main(void) {
    const EGLint wanted[] = {EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE, EGL_OPENGL_ES2_BIT, EGL_NONE};
    const EGLint size[] = {EGL_WIDTH, 4, EGL_HEIGHT, 4, EGL_NONE};
    const EGLint version[] = {EGL_CONTEXT_CLIENT_VERSION, 2, EGL_NONE};
    EGLDisplay display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
    EGLConfig config;
    EGLint count = 0;
    if (!eglInitialize(display, NULL, NULL) || !eglChooseConfig(display, wanted, &config, 1, &count) || !count) return 1;
    EGLSurface surface = eglCreatePbufferSurface(display, config, size);
    if (!eglMakeCurrent(display, surface, surface, eglCreateContext(display, config, NULL, version))) return 1;

    setvbuf(stdout, NULL, _IOLBF, 0);
    GL(PFNGLCLEARCOLORPROC, glClearColor)(0.2f, 0.4f, 0.6f, 1.0f);
    GL(PFNGLCLEARPROC, glClear)(GL_COLOR_BUFFER_BIT);
    puts((const char *)GL(PFNGLGETSTRINGPROC, glGetString)(GL_VERSION));
    char line[16];
    while (fgets(line, sizeof line, stdin)) {
        GLubyte pixel[4] = {0};
        GL(PFNGLREADPIXELSPROC, glReadPixels)(1, 1, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
        printf("%d %d %d\n", pixel[0], pixel[1], pixel[2]);
    }
    return 0;
}
