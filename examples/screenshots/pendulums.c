/* A row of pendulums that swing by the clock, in a window: plain Xlib, GLX and OpenGL, with no word of telegl. */

#include <GL/glx.h>
#include <math.h>
#include <stdio.h>
#include <time.h>

enum { WIDTH = 480, HEIGHT = 300, COUNT = 15 };

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void draw(double elapsed)
{
    glClearColor(0.06f, 0.08f, 0.12f, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    for (int i = 0; i < COUNT; i++) {
        const double length = 1.8 - 0.09 * i;
        glLoadIdentity();
        glOrtho(-1.6, 1.6, -1.95, 0.05, -1, 1);
        glRotated(50 * cos(elapsed * sqrt(98 / length)), 0, 0, 1);
        glColor3d(1 - i / 20.0, 0.4 + i / 30.0, 0.3 + i / 20.0);
        glRectd(-0.006, -length, 0.006, 0);
        glRectd(-0.05, -length - 0.05, 0.05, -length + 0.05);
    }
}

int main(void)
{
    int wanted[] = {GLX_RGBA, GLX_DOUBLEBUFFER, None};
    Display *display = XOpenDisplay(NULL);
    XVisualInfo *visual = display ? glXChooseVisual(display, DefaultScreen(display), wanted) : NULL;
    if (!visual) {
        fputs("cannot open a display that has OpenGL\n", stderr);
        return 1;
    }
    Window root = DefaultRootWindow(display);
    XSetWindowAttributes attributes = {.colormap = XCreateColormap(display, root, visual->visual, AllocNone)};
    Window window = XCreateWindow(display, root, 0, 0, WIDTH, HEIGHT, 0, visual->depth, InputOutput, visual->visual,
                                  CWColormap | CWBorderPixel, &attributes);
    XMapWindow(display, window);
    glXMakeCurrent(display, window, glXCreateContext(display, visual, NULL, True));

    for (const double start = seconds();;) {
        draw(seconds() - start);
        glXSwapBuffers(display, window);
    }
}
