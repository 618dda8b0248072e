/* Programs that present frames, fork, lose their server, and end in untidy ways. */
#include "harness.h"
#include <pthread.h>
#include <signal.h>
#include <sys/wait.h>

static EGLSurface surface;

static EGLContext start(void) {
    open_surfaceless();
    return enter(surface = pbuffer(4, 2), NULL, NULL);
}

/* Frame N has N as its blue, and a red pixel at the top left. What is drawn after the third is never presented. */
static void frames(void) {
    start();
    for (int frame = 1; frame <= 3; frame++) {
        clear(frame);
        fill(0, 1, 1, 1, RED);
        CHECK(eglSwapBuffers(display, surface));
    }
    clear(GREEN);
    CHECK(pixel(0, 0) == GREEN);
}

static void crash(void) {
    frames();
    abort();
}

static void linger(void) {
    frames();
    meet("drawn");
}

static void *draw_for_ever(void *started) {
    start();
    pthread_barrier_wait(started);
    for (;;) clear(RED), pixel(0, 0);
    return NULL;
}

static void start_busy_thread(void) {
    static pthread_barrier_t started;
    pthread_t thread;
    pthread_barrier_init(&started, NULL, 2);
    CHECK(!pthread_create(&thread, NULL, draw_for_ever, &started));
    pthread_barrier_wait(&started);
}

static void draw_at_exit(void) {
    clear(BLUE);
    CHECK(pixel(0, 0) == BLUE && eglSwapBuffers(display, surface));
    puts("drew at exit");
}

static void untidy(void) {
    atexit(draw_at_exit);
    start_busy_thread();
    start();
}

/* The signal comes while the thread waits for the server, which the test has stopped. */
static void interrupted(void) {
    start();
    signal(SIGALRM, exit);
    meet("drawing");
    ualarm(200000, 0);
    glFinish();
}

static void forks(void) {
    start_busy_thread();
    EGLContext context = start();
    clear(GREEN);
    for (int i = 0; i < 6; i++) {
        int status;
        pid_t child = fork();
        if (!child) {
            clear(RED);
            glFinish();
            if (i % 2) {
                REFUSED(eglMakeCurrent(display, surface, surface, context), EGL_BAD_CONTEXT);
                CHECK(eglBindAPI(EGL_OPENGL_API));
                enter(pbuffer(1, 1), NULL, NULL);
                clear(BLUE);
                CHECK(pixel(0, 0) == BLUE);
            }
            if (i % 3 == 0) CHECK(eglTerminate(display));
            exit(0);
        }
        CHECK(waitpid(child, &status, 0) == child && status == 0 && pixel(0, 0) == GREEN);
    }
}

/* The test holds up the network between the two meetings. */
static void hurried(void) {
    open_surfaceless();
    EGLContext context = eglCreateContext(display, config, NULL, NULL);
    meet("created");
    surface = pbuffer(1920, 1080);
    CHECK(eglMakeCurrent(display, surface, surface, context) && strstr((const char *)glGetString(GL_VERSION), "telegl"));
    clear(GREEN);
    meet("drawn");
    CHECK(pixel(1919, 1079) == GREEN);
}

static void terminated(void) {
    start();
    CHECK(eglReleaseThread() && eglTerminate(display));
    meet("terminated");
}

static EGLContext lose(void) {
    EGLContext context = start();
    glFinish();
    meet("drawing");
    glFinish();
    CHECK(glGetError() == GL_CONTEXT_LOST);
    REFUSED(eglSwapBuffers(display, surface), EGL_CONTEXT_LOST);
    CHECK(eglMakeCurrent(display, NULL, NULL, NULL));
    REFUSED(eglMakeCurrent(display, surface, surface, context), EGL_CONTEXT_LOST);
    return context;
}

static void lost(void) {
    lose();
    CHECK(eglTerminate(display));
}

static void recovers(void) {
    EGLContext context = lose();
    CHECK(eglDestroyContext(display, context) && eglDestroySurface(display, surface));
    enter(pbuffer(1, 1), NULL, NULL);
    clear(GREEN);
    CHECK(pixel(0, 0) == GREEN);
}

static void draw_green(void) {
    open_surfaceless();
    enter(pbuffer(4, 4), NULL, NULL);
    clear(GREEN);
    CHECK(pixel(0, 0) == GREEN);
}

static void waits(void) {
    draw_green();
    meet("drawn");
    CHECK(pixel(0, 0) == GREEN);
}

/* A process with a context forks, and ends with no exit handlers. Its child lives for as long as this one does. */
static void outlived(void) {
    int ends[2], status;
    CHECK(!pipe(ends));
    if (!fork()) {
        close(ends[1]);
        draw_green();
        _exit(fork() ? 0 : read(ends[0], &status, 1));
    }
    CHECK(wait(&status) > 0 && status == 0);
    meet("gone");
}

/* It never asks for GL's errors. */
static void greedy(void) {
    draw_green();
    for (int i = 0; i < 3; i++) {
        glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 4096, 4096, 0, GL_RGBA, GL_UNSIGNED_BYTE, NULL);
        glFinish();
    }
}

int main(int argc, char **argv) {
    SCENE(frames);
    SCENE(crash);
    SCENE(waits);
    SCENE(outlived);
    SCENE(greedy);
    SCENE(linger);
    SCENE(untidy);
    SCENE(interrupted);
    SCENE(forks);
    SCENE(hurried);
    SCENE(terminated);
    SCENE(lost);
    SCENE(recovers);
    return 2;
}
