/* A program that knows nothing of viewers. It prints the X events of its window. */
#include "harness.h"
#include <X11/Xlib.h>
#include <X11/Xutil.h>

static void print_key(XKeyEvent *event) {
    KeySym key;
    XLookupString(event, NULL, 0, &key, NULL);
    if (IsModifierKey(key)) return;
    if (event->type == KeyRelease) puts("key up");
    else printf("key %s%s\n", XKeysymToString(key), event->state & ControlMask ? " with Control" : "");
}

/* It draws into a child, below a bar of 20 pixels, as toolkits do. Its window is at most 900 pixels wide. */
int main(void) {
    Display *x = XOpenDisplay(NULL);
    CHECK(x && !setvbuf(stdout, NULL, _IOLBF, 0));
    Window top = XCreateSimpleWindow(x, DefaultRootWindow(x), 30, 40, 100, 120, 0, 0, 0);
    Window canvas = XCreateSimpleWindow(x, top, 0, 20, 100, 100, 0, 0, 0);
    XSetWMNormalHints(x, top, &(XSizeHints){.flags = PMaxSize, .max_width = 900, .max_height = 9000});
    XSelectInput(x, top, KeyPressMask | KeyReleaseMask | StructureNotifyMask);
    XSelectInput(x, canvas, ButtonPressMask | ButtonReleaseMask);
    XMapSubwindows(x, top);
    XMapWindow(x, top);
    initialize(eglGetDisplay(x), EGL_WINDOW_BIT);
    EGLSurface surface = eglCreateWindowSurface(display, config, canvas, NULL);
    enter(surface, NULL, NULL);
    for (int width = 100, height = 100;;) {
        glViewport(0, 0, width, height);
        clear(GREEN);
        CHECK(eglSwapBuffers(display, surface));
        XEvent event;
        XNextEvent(x, &event);
        CHECK(!event.xany.send_event);
        if (event.type == MappingNotify) XRefreshKeyboardMapping(&event.xmapping);
        if (event.type == KeyPress || event.type == KeyRelease) print_key(&event.xkey);
        if (event.type == ConfigureNotify)
            XResizeWindow(x, canvas, width = event.xconfigure.width, height = event.xconfigure.height - 20);
        if (event.type == ButtonPress || event.type == ButtonRelease)
            printf("button %u %s at %d,%d\n", event.xbutton.button, event.type == ButtonPress ? "down" : "up",
                   event.xbutton.x, event.xbutton.y);
    }
}
