/* GLX: visuals, contexts, drawables and errors. */
#include "harness.h"
#include <GL/glx.h>
#include <X11/Xutil.h>
#include <pthread.h>

#define WANT(...) ((int[]){__VA_ARGS__, None})
/* Checks that a call raises this X error. */
#define RAISES(call, code) (raised = 0, (void)(call), XSync(x, False), CHECK(raised == (code)), raised = 0)

static Display *x;
static Window window;
static GLXContext context;
static int raised;

static int note_error(Display *from, XErrorEvent *error) {
    CHECK(from == x && error->serial <= LastKnownRequestProcessed(x));
    raised = error->error_code;
    return 0;
}

static void open_window(XVisualInfo *visual) {
    Window root = DefaultRootWindow(x);
    CHECK(visual);
    XSetWindowAttributes attributes = {.colormap = XCreateColormap(x, root, visual->visual, AllocNone)};
    window = XCreateWindow(x, root, 0, 0, 41, 31, 0, visual->depth, InputOutput, visual->visual,
                           CWColormap | CWBorderPixel, &attributes);
    XMapWindow(x, window);
}

static void start(int *wanted) {
    CHECK(x = XOpenDisplay(NULL));
    XVisualInfo *visual = glXChooseVisual(x, 0, wanted);
    open_window(visual);
    CHECK((context = glXCreateContext(x, visual, NULL, True)) && glXMakeCurrent(x, window, context));
    CHECK(strstr((const char *)glGetString(GL_VERSION), "telegl") && glXGetCurrentDisplay() == x);
}

static GLXFBConfig choose(const int *wanted) {
    int count;
    GLXFBConfig *configs = glXChooseFBConfig(x, 0, wanted, &count);
    CHECK(configs && count > 0);
    GLXFBConfig best = configs[0];
    XFree(configs);
    return best;
}

static GLXContext create(GLXFBConfig chosen, GLXContext share, const int *attributes) {
    void *function = (void *)glXGetProcAddress((const GLubyte *)"glXCreateContextAttribsARB");
    return ((PFNGLXCREATECONTEXTATTRIBSARBPROC)function)(x, chosen, share, True, attributes);
}

/* The pixel that the X server has, from the top left. */
static int shown(Drawable drawable, int left, int top) {
    XImage *image = XGetImage(x, drawable, left, top, 1, 1, AllPlanes, ZPixmap);
    int colour = XGetPixel(image, 0, 0) & 0xFFFFFF;
    XDestroyImage(image);
    return colour;
}

static int integer(GLenum name) {
    GLint value = -1;
    glGetIntegerv(name, &value);
    return value;
}

static void double_buffered(void) {
    start(WANT(GLX_RGBA, GLX_DOUBLEBUFFER, GLX_DEPTH_SIZE, 1));
    CHECK(integer(GL_DOUBLEBUFFER) && integer(GL_DEPTH_BITS) == 24);
    clear(GREEN);
    fill(0, 30, 1, 1, RED);
    glXSwapBuffers(x, window);
    clear(BLUE);
    glXWaitGL();
    CHECK(shown(window, 0, 0) == RED && shown(window, 40, 30) == GREEN);
    glDrawBuffer(GL_FRONT);
    clear(RED);
    glFinish();
    CHECK(shown(window, 40, 30) == RED);
    /* A drawable need not be current to be swapped. */
    CHECK(glXMakeCurrent(x, None, NULL));
    glXSwapBuffers(x, window);
    while (shown(window, 40, 30) != BLUE) usleep(1000);
}

static void single_buffered(void) {
    start(WANT(GLX_RGBA));
    CHECK(!integer(GL_DOUBLEBUFFER));
    for (int i = 1; i <= 100; i++) {
        clear(i);
        glFlush();
    }
    while (shown(window, 0, 0) != 100) usleep(1000);
}

static void indexed(void) {
    GLubyte index = 0;
    start(WANT(GLX_BUFFER_SIZE, 8));
    glClearIndex(0x35);
    glClear(GL_COLOR_BUFFER_BIT);
    glIndexMask(0x0F);
    glIndexi(0xCA);
    glRecti(-1, -1, 1, 0);
    glReadPixels(0, 0, 1, 1, GL_COLOR_INDEX, GL_UNSIGNED_BYTE, &index);
    glFinish();
    int spread = DefaultDepth(x, 0) == 8 ? 1 : 0x010101;
    CHECK(index == 0x3A && shown(window, 40, 30) == 0x3A * spread && shown(window, 40, 0) == 0x35 * spread);
}

static void off_screen(void) {
    unsigned width = 0;
    start(WANT(GLX_RGBA));
    GLXFBConfig chosen = choose(WANT(GLX_DRAWABLE_TYPE, GLX_PBUFFER_BIT | GLX_PIXMAP_BIT));
    GLXPbuffer source = glXCreatePbuffer(x, chosen, WANT(GLX_PBUFFER_WIDTH, 9, GLX_PBUFFER_HEIGHT, 8));
    Pixmap pixmap = XCreatePixmap(x, window, 8, 8, 24);
    GLXPixmap target = glXCreatePixmap(x, chosen, pixmap, NULL);
    glXQueryDrawable(x, source, GLX_WIDTH, &width);
    CHECK(width == 9 && glXMakeContextCurrent(x, source, source, context));
    clear(BLUE);
    CHECK(glXMakeContextCurrent(x, target, source, context));
    clear(RED);
    glXWaitGL();
    CHECK(pixel(0, 0) == BLUE && shown(pixmap, 7, 7) == RED);
    glXDestroyPixmap(x, target);
    glXDestroyPbuffer(x, source);
}

static void *draw_shared(void *list) {
    XSetErrorHandler(note_error);
    RAISES(glXMakeCurrent(x, window, context), BadAccess);
    /* Unlike a context, a drawable may be current on two threads. */
    CHECK(glXMakeCurrent(x, window, create(choose(WANT(GLX_DOUBLEBUFFER, False)), context, NULL)));
    glCallList(*(GLuint *)list);
    glFinish();
    return NULL;
}

static void threads(void) {
    pthread_t thread;
    XInitThreads();
    start(WANT(GLX_RGBA));
    GLuint list = glGenLists(1);
    glNewList(list, GL_COMPILE);
    clear(GREEN);
    glEndList();
    CHECK(!pthread_create(&thread, NULL, draw_shared, &list) && !pthread_join(thread, NULL));
    CHECK(pixel(0, 0) == GREEN);
}

static void errors(void) {
    int first, unused;
    start(WANT(GLX_RGBA));
    XSetErrorHandler(note_error);
    CHECK(glXQueryExtension(x, &first, &unused));
    GLXFBConfig chosen = choose(WANT(GLX_RENDER_TYPE, GLX_RGBA_BIT));
    RAISES(create(chosen, NULL, WANT(GLX_CONTEXT_MAJOR_VERSION_ARB, 9)), BadMatch);
    RAISES(create(chosen, NULL, WANT(GLX_WIDTH, 1)), BadValue);
    RAISES(glXCreateNewContext(x, chosen, GLX_COLOR_INDEX_TYPE, NULL, True), BadMatch);
    RAISES(glXCreatePixmap(x, chosen, window, NULL), BadPixmap);
    RAISES(glXMakeCurrent(x, window + 99, context), first + 2);
    RAISES(glXDestroyPbuffer(x, window), first + 10);
    CHECK(glXGetCurrentDrawable() == window);
    GLXWindow wrapped = glXCreateWindow(x, chosen, window, NULL);
    RAISES(glXCreateWindow(x, chosen, window, NULL), BadAlloc);
    XDestroyWindow(x, window);
    RAISES(glXDestroyWindow(x, wrapped), first + 12);
}

static void flags(void) {
    start(WANT(GLX_RGBA));
    GLXFBConfig chosen = choose(WANT(GLX_FRAMEBUFFER_SRGB_CAPABLE_ARB, True));
    GLXPbuffer encoded = glXCreatePbuffer(x, chosen, WANT(GLX_PBUFFER_WIDTH, 1, GLX_PBUFFER_HEIGHT, 1));
    int robust[] = {GLX_CONTEXT_FLAGS_ARB, GLX_CONTEXT_ROBUST_ACCESS_BIT_ARB,
                    GLX_CONTEXT_RESET_NOTIFICATION_STRATEGY_ARB, GLX_LOSE_CONTEXT_ON_RESET_ARB, None};
    CHECK(glXMakeCurrent(x, encoded, create(chosen, NULL, robust)));
    CHECK(integer(GL_CONTEXT_FLAGS) == GL_CONTEXT_FLAG_ROBUST_ACCESS_BIT);
    CHECK(integer(GL_RESET_NOTIFICATION_STRATEGY) == GL_LOSE_CONTEXT_ON_RESET);
    glEnable(GL_FRAMEBUFFER_SRGB);
    clear(0x800000);
    CHECK(abs((pixel(0, 0) >> 16) - 188) <= 1);
    CHECK(glXMakeCurrent(x, None, create(chosen, NULL, WANT(GLX_CONTEXT_OPENGL_NO_ERROR_ARB, True))));
    CHECK(integer(GL_CONTEXT_FLAGS) == GL_CONTEXT_FLAG_NO_ERROR_BIT);
}

static void accumulates(void) {
    start(WANT(GLX_RGBA, GLX_DOUBLEBUFFER, GLX_ACCUM_RED_SIZE, 16));
    CHECK(integer(GL_ACCUM_RED_BITS) == 16);
    glClearAccum(0, 0.2f, 0, 0);
    glClear(GL_ACCUM_BUFFER_BIT);
    clear(RED);
    glAccum(GL_ACCUM, 0.4f);
    clear(BLUE);
    glAccum(GL_ACCUM, 0.1f);
    glAccum(GL_MULT, 2);
    glColorMask(1, 1, 0, 1);
    glEnable(GL_SCISSOR_TEST);
    glScissor(-5, 1, 10, 1000);
    glAccum(GL_RETURN, 1);
    CHECK(pixel(4, 1) == 0xCC66FF && pixel(5, 1) == BLUE && pixel(4, 0) == BLUE && !glGetError());
    glAccum(GL_KEEP, 1);
    CHECK(glGetError() == GL_INVALID_ENUM);
}

/* GL's glyphs have the same pixels as X's own. */
static void font(void) {
    start(WANT(GLX_RGBA));
    XGCValues values = {.font = XLoadFont(x, "fixed"), .foreground = 0xFFFFFF};
    glPixelStorei(GL_UNPACK_ROW_LENGTH, 77);
    glXUseXFont(values.font, 0, 300, 1);
    CHECK(integer(GL_UNPACK_ROW_LENGTH) == 77);
    glListBase(1);
    glWindowPos2i(2, 11);
    glCallLists(4, GL_UNSIGNED_BYTE, "gQ 7");
    Pixmap expected = XCreatePixmap(x, window, 41, 31, 24);
    XFillRectangle(x, expected, XCreateGC(x, expected, 0, NULL), 0, 0, 41, 31);
    XDrawString(x, expected, XCreateGC(x, expected, GCFont | GCForeground, &values), 2, 20, "gQ 7", 4);
    glXWaitGL();
    int lit = 0;
    for (int i = 0; i < 41 * 31; i++) {
        CHECK(shown(window, i % 41, i / 41) == shown(expected, i % 41, i / 41));
        lit += shown(window, i % 41, i / 41) != 0;
    }
    CHECK(lit > 20 && !glGetError());
}

/* Each round leaves its context current and closes its display. */
static void beside_egl(void) {
    open_surfaceless();
    EGLSurface surface = pbuffer(1, 1);
    EGLContext other = enter(surface, NULL, NULL);
    clear(BLUE);
    for (int round = 1; round <= 3; round++) {
        CHECK(eglMakeCurrent(display, NULL, NULL, NULL));
        start(WANT(GLX_RGBA));
        clear(round);
        glFinish();
        CHECK(shown(window, 0, 0) == round);
        XCloseDisplay(x);
        CHECK(eglMakeCurrent(display, surface, surface, other) && pixel(0, 0) == BLUE);
    }
}

static int maps(const char *name) {
    char line[512];
    int found = 0;
    FILE *file = fopen("/proc/self/maps", "r");
    while (fgets(line, sizeof line, file)) found |= strstr(line, name) != NULL;
    fclose(file);
    return found;
}

static void tells_of_shared_memory(void) {
    double_buffered();
    puts(maps("memfd:telegl-window") ? "shared" : "sent");
}

int main(int argc, char **argv) {
    SCENE(double_buffered);
    SCENE(single_buffered);
    SCENE(indexed);
    SCENE(off_screen);
    SCENE(threads);
    SCENE(errors);
    SCENE(flags);
    SCENE(accumulates);
    SCENE(font);
    SCENE(beside_egl);
    SCENE(tells_of_shared_memory);
    return 2;
}
