/* Windows and pixmaps on an X server. */
#include "harness.h"
#include <X11/Xlib.h>
#include <X11/Xutil.h>
#include <time.h>

static Display *x;
static Window window;
static EGLSurface surface;
static EGLContext context;

/* It never flushes Xlib, as many programs do not. */
static void start(void) {
    CHECK(x = XOpenDisplay(NULL));
    initialize(eglGetDisplay(x), EGL_WINDOW_BIT | EGL_PIXMAP_BIT);
    window = XCreateSimpleWindow(x, DefaultRootWindow(x), 0, 0, 40, 31, 0, 0, 0);
    XMapWindow(x, window);
    /* As from Qt: a 32-bit id, with something else after it. */
    CHECK(surface = eglCreatePlatformWindowSurface(display, config, (unsigned[]){window, ~0u}, NULL));
    context = enter(surface, NULL, NULL);
}

/* The colour that the X server has, from the top left. */
static int shown(Drawable drawable, int left, int top) {
    XImage *image = XGetImage(x, drawable, left, top, 1, 1, AllPlanes, ZPixmap);
    int colour = XGetPixel(image, 0, 0) & 0xFFFFFF;
    XDestroyImage(image);
    return colour;
}

static void show_corners(int width, int height) {
    clear(GREEN);
    fill(0, height - 1, 1, 1, RED);
    fill(width - 1, 0, 1, 1, BLUE);
    CHECK(eglSwapBuffers(display, surface) && eglWaitClient());
    CHECK(shown(window, 0, 0) == RED && shown(window, width - 1, height - 1) == BLUE && shown(window, 1, 1) == GREEN);
}

static void resizes(void) {
    EGLint width;
    start();
    show_corners(40, 31);
    /* Each of the three ways in which a new size is noticed. */
    XResizeWindow(x, window, 1200, 1000);
    glViewport(0, 0, 1200, 1000);
    show_corners(1200, 1000);
    XResizeWindow(x, window, 17, 9);
    CHECK(eglQuerySurface(display, surface, EGL_WIDTH, &width) && width == 17);
    show_corners(17, 9);
    XResizeWindow(x, window, 50, 60);
    CHECK(eglSwapBuffers(display, surface));
    show_corners(50, 60);
    clear(RED);
    CHECK(eglWaitClient() && shown(window, 1, 1) == GREEN);
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

static void paced(void) {
    start();
    double before = now();
    for (int i = 0; i <= 30; i++) CHECK(eglSwapBuffers(display, surface));
    CHECK(now() - before >= 0.5);
}

/* The test holds up the network between the first two meetings. */
static void pipelined(void) {
    start();
    glFinish();
    meet("ready");
    for (int i = 1; i <= 3; i++) {
        clear(i);
        CHECK(eglSwapBuffers(display, surface));
    }
    meet("swapped");
    /* The last frame appears though the program makes no further call. */
    while (shown(window, 0, 0) != 3) usleep(10000);
}

enum { SIDE = 256 };

/* Draws noise, which no codec makes small, and keeps it in `pixels` from the bottom up. */
static void present_noise(unsigned *pixels) {
    for (int i = 0; i < SIDE * SIDE; i++) pixels[i] = rand() & 0xFFFFFF;
    glDrawPixels(SIDE, SIDE, GL_BGRA, GL_UNSIGNED_BYTE, pixels);
    CHECK(eglSwapBuffers(display, surface));
}

static int shows(const unsigned *pixels) {
    XImage *image = XGetImage(x, window, 0, 0, SIDE, SIDE, AllPlanes, ZPixmap);
    int i = 0;
    while (i < SIDE * SIDE && (XGetPixel(image, i % SIDE, SIDE - 1 - i / SIDE) & 0xFFFFFF) == pixels[i]) i++;
    XDestroyImage(image);
    return i == SIDE * SIDE;
}

static void start_large(void) {
    start();
    XResizeWindow(x, window, SIDE, SIDE);
    glViewport(0, 0, SIDE, SIDE);
}

static void streamed(void) {
    static unsigned pixels[SIDE * SIDE];
    start_large();
    present_noise(pixels);
    while (!shows(pixels)) usleep(10000);
    meet("still");
    for (int frame = 0; frame < 30; frame++) {
        glDrawPixels(SIDE, SIDE, GL_BGRA, GL_UNSIGNED_BYTE, pixels);
        fill(0, 0, 1, 1, pixels[0] = frame);
        CHECK(eglSwapBuffers(display, surface));
    }
    while (!shows(pixels)) usleep(10000);
    /* As after an exposure: the window has lost its picture, and the program draws the same one again. */
    XClearWindow(x, window);
    CHECK(!shows(pixels));
    glDrawPixels(SIDE, SIDE, GL_BGRA, GL_UNSIGNED_BYTE, pixels);
    CHECK(eglSwapBuffers(display, surface));
    while (!shows(pixels)) usleep(10000);
    meet("changed a pixel");
    present_noise(pixels);
    while (!shows(pixels)) usleep(10000);
}

/* Noise scrolls, too much of it for the link. It prints whether the window ever showed a wrong colour. */
static void moving(void) {
    static unsigned pixels[SIDE * SIDE];
    int was_inexact = 0;
    start_large();
    /* No byte is odd, so one that is comes from a codec. */
    for (int i = 0; i < SIDE * SIDE; i++) pixels[i] = rand() & 0xFEFEFE;
    glDrawPixels(SIDE, SIDE, GL_BGRA, GL_UNSIGNED_BYTE, pixels);
    for (int frame = 0; frame < 150; frame++) {
        glWindowPos2i(1, 0);
        glCopyPixels(0, 0, SIDE, SIDE, GL_COLOR);
        CHECK(eglSwapBuffers(display, surface));
        for (int row = 0; row < 8; row++) was_inexact |= shown(window, 200, row) & 0x010101;
    }
    glReadBuffer(GL_FRONT);
    glReadPixels(0, 0, SIDE, SIDE, GL_BGRA, GL_UNSIGNED_BYTE, pixels);
    for (int i = 0; i < SIDE * SIDE; i++) CHECK(!((pixels[i] &= 0xFFFFFF) & 0x010101));
    while (!shows(pixels)) usleep(10000);
    puts(was_inexact ? "inexact" : "exact");
}

/* One context, whose stream can be of only one window at a time. */
static void two_windows(void) {
    start();
    Window other = XCreateSimpleWindow(x, DefaultRootWindow(x), 50, 0, 40, 31, 0, 0, 0);
    XMapWindow(x, other);
    EGLSurface surfaces[] = {surface, eglCreateWindowSurface(display, config, other, NULL)};
    for (int frame = 0; frame < 40; frame++) {
        int which = frame / 5 % 2;
        CHECK(eglMakeCurrent(display, surfaces[which], surfaces[which], context));
        clear((which ? GREEN : RED) + frame);
        CHECK(eglSwapBuffers(display, surfaces[which]));
        /* No codec turns a level of 0 into one of 128. */
        CHECK(!(shown(window, 0, 0) & 0x008000) && !(shown(other, 0, 0) & 0x800000));
    }
    while (shown(window, 0, 0) != RED + 34 || shown(other, 0, 0) != GREEN + 39) usleep(10000);
}

static void pixmaps(void) {
    start();
    Pixmap drawn = XCreatePixmap(x, window, 8, 8, 24), copy = XCreatePixmap(x, window, 40, 31, 24);
    clear(BLUE);
    CHECK(eglCopyBuffers(display, surface, copy) && shown(copy, 39, 30) == BLUE && shown(window, 0, 0) == 0);
    REFUSED(eglCreatePixmapSurface(display, config, window, NULL), EGL_BAD_NATIVE_PIXMAP);
    EGLSurface target = eglCreatePixmapSurface(display, config, drawn, NULL);
    CHECK(eglMakeCurrent(display, target, target, context));
    clear(RED);
    glFinish();
    CHECK(shown(drawn, 7, 7) == RED);
}

static void destroyed(void) {
    start();
    REFUSED(eglCreateWindowSurface(display, config, window, NULL), EGL_BAD_ALLOC);
    REFUSED(eglCreateWindowSurface(display, config, window + 99, NULL), EGL_BAD_NATIVE_WINDOW);
    CHECK(eglSwapBuffers(display, surface));
    XDestroyWindow(x, window);
    REFUSED(eglSwapBuffers(display, surface), EGL_BAD_NATIVE_WINDOW);
    XCloseDisplay(x);
    CHECK(eglReleaseThread() && eglTerminate(display));
}

/* It never terminates the EGL display, and a new X display often has the address of the last. */
static void reopened(void) {
    for (int round = 0; round < 6; round++) {
        start();
        show_corners(40, 31);
        CHECK(eglReleaseThread());
        XCloseDisplay(x);
    }
}

int main(int argc, char **argv) {
    SCENE(resizes);
    SCENE(paced);
    SCENE(reopened);
    SCENE(pipelined);
    SCENE(streamed);
    SCENE(moving);
    SCENE(two_windows);
    SCENE(pixmaps);
    SCENE(destroyed);
    return 2;
}
