/* Programs that present frames for ever, or until they fail. Each frame is one flat colour. */
#include "harness.h"
#include <pthread.h>
#include <signal.h>

static EGLSurface surface;

static void start(int side) {
    EGLint count;
    open_surfaceless();
    /* apitrace replays with the API that the config was chosen for. */
    const EGLint *wanted = LIST(EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT);
    CHECK(eglChooseConfig(display, wanted, &config, 1, &count) && count == 1);
    enter(surface = pbuffer(side, side), NULL, NULL);
}

static void present(int colour) {
    clear(colour);
    CHECK(eglSwapBuffers(display, surface));
}

/* Frame N has the colour N. */
static void counts(void) {
    start(2);
    puts("started");
    for (int frame = 1;; frame++) present(frame);
}

/* Frames 1 to 3 have the colour 1, and frames 4 to 7 have 2, 3, 4 and 5, which stays. One pixel counts for ever. */
static void settles(void) {
    start(2);
    for (int frame = 1;; frame++) {
        clear(frame < 4 ? 1 : frame < 7 ? frame - 2 : 5);
        fill(1, 0, 1, 1, frame);
        CHECK(eglSwapBuffers(display, surface));
    }
}

static void use_framebuffer_object(void) {
    GLuint framebuffer, renderbuffer;
    glGenRenderbuffers(1, &renderbuffer);
    glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA8, 3, 2);
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, renderbuffer);
}

/* Frame N has the colour N. Odd ones end with a finish, and even ones with the first of two reads. */
static void count_off_screen(void) {
    use_framebuffer_object();
    for (int frame = 1;; frame++) {
        clear(frame);
        if (frame % 2) glFinish();
        else CHECK(pixel(0, 0) == frame && pixel(1, 1) == frame);
    }
}

static void never_swaps(void) {
    open_surfaceless();
    enter(EGL_NO_SURFACE, NULL, NULL);
    count_off_screen();
}

static void never_swaps_its_pbuffer(void) {
    start(2);
    count_off_screen();
}

/* It reads three pictures back while it loads, and then presents two frames, with another read after each. */
static void prepares(void) {
    start(2);
    use_framebuffer_object();
    for (int step = 1; step <= 5; step++) {
        if (step > 3) {
            glBindFramebuffer(GL_FRAMEBUFFER, 0);
            present(step - 3);
            use_framebuffer_object();
        }
        clear(99);
        CHECK(pixel(0, 0) == 99);
    }
}

static void *read_for_ever(void *started) {
    CHECK(eglBindAPI(EGL_OPENGL_API));
    enter(pbuffer(1, 1), NULL, NULL);
    pthread_barrier_wait(started);
    for (;;) clear(RED), CHECK(pixel(0, 0) == RED && !glGetError());
    return NULL;
}

static void say_goodbye(int signal) {
    CHECK(signal == SIGTERM && write(1, "goodbye\n", 8) == 8);
}

/* Another thread keeps checking its context, and SIGTERM does not end the program. */
static void stubborn(void) {
    pthread_barrier_t started;
    pthread_t thread;
    signal(SIGTERM, say_goodbye);
    start(2);
    pthread_barrier_init(&started, NULL, 2);
    CHECK(!pthread_create(&thread, NULL, read_for_ever, &started));
    pthread_barrier_wait(&started);
    for (int frame = 1;; frame++) present(frame);
}

/* Makes an error that it never looks at in every frame from the third, one that it takes in the fifth, and crashes in
   the ninth. */
static void crashes(void) {
    start(2);
    for (int frame = 1; frame < 9; frame++) {
        if (frame == 5) {
            CHECK(glGetError() == GL_INVALID_ENUM && !glGetError());
            glLineWidth(-1);
            CHECK(glGetError() == GL_INVALID_VALUE && !glGetError());
        }
        if (frame >= 3) glEnable(0x1234);
        present(frame);
    }
    abort();
}

static void gives_up(void) {
    start(2);
    glLineWidth(-1);
    exit(3);
}

/* Its frames take 16 MiB each. */
static void large(void) {
    start(2048);
    for (int frame = 1; frame <= 8; frame++) present(frame);
}

static void hangs(void) {
    signal(SIGTERM, SIG_IGN);
    start(2);
    present(7);
    fclose(fopen("hanging", "w"));
    for (;;) pause();
}

int main(int argc, char **argv) {
    SCENE(counts);
    SCENE(settles);
    SCENE(never_swaps);
    SCENE(never_swaps_its_pbuffer);
    SCENE(prepares);
    SCENE(stubborn);
    SCENE(crashes);
    SCENE(gives_up);
    SCENE(large);
    SCENE(hangs);
    return 2;
}
