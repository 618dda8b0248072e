/* What the test programs share. Each runs the scene that its first argument names, and exits with 1 if a check fails. */
#define _GNU_SOURCE
#define EGL_EGLEXT_PROTOTYPES
#define GL_GLEXT_PROTOTYPES
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/gl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
/* Checks that an EGL call fails with this error. */
#define REFUSED(call, error) CHECK(!(call) && eglGetError() == (error))
#define LIST(...) ((const EGLint[]){__VA_ARGS__, EGL_NONE})
#define SCENE(name) if (argc > 1 && !strcmp(argv[1], #name)) return name(), 0

enum { RED = 0xFF0000, GREEN = 0x00FF00, BLUE = 0x0000FF };

static EGLDisplay display;
static EGLConfig config;

static inline void fail(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s:%d: %s is false\n", file, line, condition);
    _exit(1);
}

static inline void initialize(EGLDisplay chosen, EGLint surface_type) {
    EGLint major, minor, count;
    display = chosen;
    CHECK(eglInitialize(display, &major, &minor) && major == 1 && minor == 5);
    CHECK(eglChooseConfig(display, LIST(EGL_SURFACE_TYPE, surface_type, EGL_ALPHA_SIZE, 8), &config, 1, &count));
    CHECK(count == 1 && eglBindAPI(EGL_OPENGL_API));
}

static inline void open_surfaceless(void) {
    initialize(eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL), EGL_PBUFFER_BIT);
}

static inline EGLSurface pbuffer(int width, int height) {
    EGLSurface surface = eglCreatePbufferSurface(display, config, LIST(EGL_WIDTH, width, EGL_HEIGHT, height));
    CHECK(surface);
    return surface;
}

/* Makes a new context current, and checks that it is not the local driver's. */
static inline EGLContext enter(EGLSurface surface, EGLContext share, const EGLint *attributes) {
    EGLContext context = eglCreateContext(display, config, share, attributes);
    CHECK(context && eglMakeCurrent(display, surface, surface, context));
    CHECK(strstr((const char *)glGetString(GL_VERSION), "telegl"));
    return context;
}

static inline void clear(int colour) {
    glClearColor((colour >> 16) / 255.f, (colour >> 8 & 255) / 255.f, (colour & 255) / 255.f, 0);
    glClear(GL_COLOR_BUFFER_BIT);
}

/* Fills a rectangle, from the bottom left. */
static inline void fill(int x, int y, int width, int height, int colour) {
    glEnable(GL_SCISSOR_TEST);
    glScissor(x, y, width, height);
    clear(colour);
    glDisable(GL_SCISSOR_TEST);
}

static inline int pixel(int x, int y) {
    unsigned char it[4] = {1, 2, 3, 4};
    glReadPixels(x, y, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, it);
    return it[0] << 16 | it[1] << 8 | it[2];
}

/* Prints a line for the test, and waits until the test answers with one. */
static inline void meet(const char *line) {
    puts(line);
    fflush(stdout);
    CHECK(getchar() == '\n');
}
