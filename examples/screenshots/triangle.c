/* A triangle that turns for ever: plain EGL and OpenGL, with no word of telegl.
   It turns a degree a frame, or with --by-the-clock 90 degrees a second. */

#include <EGL/egl.h>
#include <GL/gl.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (double)(now.tv_sec % 60) + (double)now.tv_nsec / 1e9;
}

static void draw(double degrees)
{
    glClearColor(0.06f, 0.08f, 0.12f, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    glLoadIdentity();
    glOrtho(-1.6, 1.6, -1, 1, -1, 1);
    glRotatef((float)degrees, 0, 0, 1);
    glBegin(GL_TRIANGLES);
    glColor3f(1, 0.3f, 0.3f);
    glVertex2f(0, 0.9f);
    glColor3f(0.2f, 0.9f, 0.5f);
    glVertex2f(-0.78f, -0.45f);
    glColor3f(0.3f, 0.5f, 1);
    glVertex2f(0.78f, -0.45f);
    glEnd();
}

static int fail(const char *what)
{
    fprintf(stderr, "cannot %s: EGL error 0x%x\n", what, (unsigned)eglGetError());
    return 1;
}

int main(int argc, char **argv)
{
    const int by_the_clock = argc > 1 && !strcmp(argv[1], "--by-the-clock");
    const EGLint wanted[] = {
        EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT,
        EGL_RED_SIZE, 8, EGL_GREEN_SIZE, 8, EGL_BLUE_SIZE, 8, EGL_ALPHA_SIZE, 8, EGL_NONE,
    };
    const EGLint size[] = {EGL_WIDTH, 480, EGL_HEIGHT, 300, EGL_NONE};

    EGLDisplay display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
    EGLConfig config;
    EGLint found;
    if (!eglInitialize(display, NULL, NULL) || !eglBindAPI(EGL_OPENGL_API))
        return fail("start EGL");
    if (!eglChooseConfig(display, wanted, &config, 1, &found) || !found)
        return fail("find a config");
    EGLSurface surface = eglCreatePbufferSurface(display, config, size);
    EGLContext context = eglCreateContext(display, config, EGL_NO_CONTEXT, NULL);
    if (!surface || !context || !eglMakeCurrent(display, surface, surface, context))
        return fail("make a context");

    for (unsigned frame = 1;; frame++) {
        draw(by_the_clock ? 90 * seconds() : frame % 360);
        if (!eglSwapBuffers(display, surface))
            return fail("present a frame");
    }
}
