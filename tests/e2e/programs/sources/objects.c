/* EGL's objects and rules, on the platforms that need no X server. */
#include "harness.h"
#include <pthread.h>

/* The tests' driver has 4.5. */
#define TOO_NEW LIST(EGL_CONTEXT_MAJOR_VERSION, 4, EGL_CONTEXT_MINOR_VERSION, 6)

static void demanding(void) {
    open_surfaceless();
    REFUSED(eglCreateContext(display, config, NULL, TOO_NEW), EGL_BAD_MATCH);
}

static void versions(void) {
    const struct { EGLenum api; EGLint major, minor, mask; const char *version; } wanted[] = {
        {EGL_OPENGL_API, 1, 0, 0, "3.3 "},
        {EGL_OPENGL_API, 3, 3, EGL_CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT, "3.3 "},
        {EGL_OPENGL_API, 3, 2, EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT, "3.3 "},
        {EGL_OPENGL_ES_API, 2, 0, 0, "OpenGL ES 3.0 "},
        {EGL_OPENGL_ES_API, 3, 0, 0, "OpenGL ES 3.0 "},
    };
    open_surfaceless();
    EGLSurface surface = pbuffer(4, 4);
    REFUSED(eglCreateContext(display, config, NULL, TOO_NEW), EGL_BAD_MATCH);
    for (int i = 0; i < 5; i++) {
        EGLint mask = wanted[i].mask, answer = 0;
        CHECK(eglBindAPI(wanted[i].api));
        EGLContext context = enter(surface, NULL, LIST(EGL_CONTEXT_MAJOR_VERSION, wanted[i].major,
            EGL_CONTEXT_MINOR_VERSION, wanted[i].minor, mask ? EGL_CONTEXT_OPENGL_PROFILE_MASK : EGL_NONE, mask));
        CHECK(!strncmp((const char *)glGetString(GL_VERSION), wanted[i].version, strlen(wanted[i].version)));
        if (mask) glGetIntegerv(GL_CONTEXT_PROFILE_MASK, &answer);
        CHECK(answer == mask);
        CHECK(eglQueryContext(display, context, EGL_CONTEXT_CLIENT_TYPE, &answer) && answer == (EGLint)wanted[i].api);
        CHECK(pixel(3, 3) == i);
        clear(i + 1);
        CHECK(eglDestroyContext(display, context) && pixel(0, 0) == i + 1 && !glGetError());
    }
}

static void configs(void) {
    const EGLint names[][2] = {{EGL_ALPHA_SIZE, GL_ALPHA_BITS}, {EGL_DEPTH_SIZE, GL_DEPTH_BITS},
                               {EGL_STENCIL_SIZE, GL_STENCIL_BITS}, {EGL_SAMPLES, GL_SAMPLES}};
    EGLConfig all[64];
    EGLint count, promised, real;
    open_surfaceless();
    CHECK(eglGetConfigs(display, all, 64, &count) && count == 16);
    EGLContext context = eglCreateContext(display, EGL_NO_CONFIG_KHR, NULL, NULL);
    for (int i = 0; i < count; i++) {
        config = all[i];
        EGLSurface surface = pbuffer(3, 2);
        CHECK(eglMakeCurrent(display, surface, surface, context));
        for (int j = 0; j < 4; j++) {
            glGetIntegerv(names[j][1], &real);
            CHECK(eglGetConfigAttrib(display, config, names[j][0], &promised) && promised == real);
        }
        clear(GREEN);
        CHECK(pixel(2, 1) == GREEN && eglDestroySurface(display, surface));
    }
}

static void device(void) {
    PFNEGLQUERYDEVICESEXTPROC list = (PFNEGLQUERYDEVICESEXTPROC)eglGetProcAddress("eglQueryDevicesEXT");
    PFNEGLQUERYDEVICESTRINGEXTPROC text = (PFNEGLQUERYDEVICESTRINGEXTPROC)eglGetProcAddress("eglQueryDeviceStringEXT");
    EGLDeviceEXT devices[4];
    EGLint count;
    CHECK(list(4, devices, &count) && count == 1 && text(devices[0], EGL_EXTENSIONS));
    REFUSED(text(devices[0], EGL_DRM_DEVICE_FILE_EXT), EGL_BAD_PARAMETER);
    REFUSED(text(&count, EGL_EXTENSIONS), EGL_BAD_DEVICE_EXT);
    initialize(eglGetPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, devices[0], NULL), EGL_PBUFFER_BIT);
    enter(EGL_NO_SURFACE, NULL, NULL);
    CHECK(glCheckFramebufferStatus(GL_FRAMEBUFFER) == GL_FRAMEBUFFER_UNDEFINED);
    /* With no X server, the default display is the surfaceless one. */
    initialize(eglGetDisplay(EGL_DEFAULT_DISPLAY), EGL_PBUFFER_BIT);
    enter(pbuffer(1, 1), NULL, NULL);
}

static void surfaces(void) {
    EGLint viewport[4], width;
    open_surfaceless();
    EGLSurface first = pbuffer(5, 7), second = pbuffer(2, 2), empty = pbuffer(0, 0);
    EGLContext context = enter(first, NULL, NULL);
    glGetIntegerv(GL_VIEWPORT, viewport);
    CHECK(viewport[2] == 5 && viewport[3] == 7);
    clear(RED);
    CHECK(eglMakeCurrent(display, second, first, context));
    clear(BLUE);
    CHECK(pixel(1, 1) == RED && eglMakeCurrent(display, empty, second, context) && pixel(1, 1) == BLUE);
    CHECK(eglQuerySurface(display, empty, EGL_WIDTH, &width) && width == 0);

    /* The server has room for 64 MiB. */
    EGLSurface huge = pbuffer(8192, 8192);
    REFUSED(eglMakeCurrent(display, huge, huge, context), EGL_BAD_ALLOC);
    CHECK(pixel(1, 1) == BLUE);
    REFUSED(eglCreatePbufferSurface(display, config, LIST(EGL_WIDTH, 1 << 20)), EGL_BAD_ALLOC);
    huge = eglCreatePbufferSurface(display, config, LIST(EGL_WIDTH, 1 << 20, EGL_HEIGHT, 1 << 20, EGL_LARGEST_PBUFFER, 1));
    CHECK(eglMakeCurrent(display, huge, huge, context));
    CHECK(eglQuerySurface(display, huge, EGL_WIDTH, &width) && width >= 2048 && width <= 4096);
}

/* The server has room for one of the two, which are made before anything is drawn. */
static void crowded(void) {
    open_surfaceless();
    EGLSurface first = pbuffer(3000, 3000), second = pbuffer(3000, 3000);
    EGLContext context = eglCreateContext(display, config, NULL, NULL);
    REFUSED(eglMakeCurrent(display, second, second, context), EGL_BAD_ALLOC);
    CHECK(eglMakeCurrent(display, first, first, context));
}

static void texture(void) {
    unsigned texels[2];
    open_surfaceless();
    EGLSurface plain = pbuffer(1, 1), source = eglCreatePbufferSurface(display, config,
        LIST(EGL_WIDTH, 1, EGL_HEIGHT, 2, EGL_TEXTURE_FORMAT, EGL_TEXTURE_RGB, EGL_TEXTURE_TARGET, EGL_TEXTURE_2D));
    EGLContext context = enter(source, NULL, NULL);
    clear(GREEN);
    fill(0, 1, 1, 1, BLUE);
    CHECK(eglMakeCurrent(display, plain, plain, context));
    clear(RED);
    CHECK(eglBindTexImage(display, source, EGL_BACK_BUFFER));
    glGetTexImage(GL_TEXTURE_2D, 0, GL_BGRA, GL_UNSIGNED_BYTE, texels);
    CHECK(texels[0] == (0xFF000000 | GREEN) && texels[1] == (0xFF000000 | BLUE) && pixel(0, 0) == RED);
    REFUSED(eglBindTexImage(display, source, EGL_BACK_BUFFER), EGL_BAD_ACCESS);
    REFUSED(eglBindTexImage(display, plain, EGL_BACK_BUFFER), EGL_BAD_MATCH);
    CHECK(eglReleaseTexImage(display, source, EGL_BACK_BUFFER) && eglBindTexImage(display, source, EGL_BACK_BUFFER));
    /* Drawing while it is bound reaches the texture, as on Mesa. */
    CHECK(eglMakeCurrent(display, source, source, context));
    clear(RED);
    CHECK(eglMakeCurrent(display, plain, plain, context));
    glGetTexImage(GL_TEXTURE_2D, 0, GL_BGRA, GL_UNSIGNED_BYTE, texels);
    CHECK(texels[1] == (0xFF000000 | RED) && eglReleaseTexImage(display, source, EGL_BACK_BUFFER));

    EGLConfig opaque;
    CHECK(eglChooseConfig(display, LIST(EGL_SURFACE_TYPE, EGL_PBUFFER_BIT), &opaque, 1, &(EGLint){0}));
    source = eglCreatePbufferSurface(display, opaque,
        LIST(EGL_WIDTH, 1, EGL_HEIGHT, 2, EGL_TEXTURE_FORMAT, EGL_TEXTURE_RGBA, EGL_TEXTURE_TARGET, EGL_TEXTURE_2D));
    CHECK(eglBindTexImage(display, source, EGL_BACK_BUFFER));
    glGetTexImage(GL_TEXTURE_2D, 0, GL_BGRA, GL_UNSIGNED_BYTE, texels);
    CHECK(texels[0] == 0xFF000000);
}

static EGLContext main_context;
static EGLSync uploaded;
static GLuint shared_buffer;

static void *draw_on_thread(void *number) {
    int colour = (int)(size_t)number << 16, value = 0;
    CHECK(eglBindAPI(EGL_OPENGL_API));
    REFUSED(eglMakeCurrent(display, NULL, NULL, main_context), EGL_BAD_ACCESS);
    CHECK(eglClientWaitSync(display, uploaded, 0, EGL_FOREVER) == EGL_CONDITION_SATISFIED);
    EGLContext context = enter(pbuffer(8, 8), main_context, NULL);
    CHECK(eglWaitSync(display, uploaded, 0));
    glBindBuffer(GL_ARRAY_BUFFER, shared_buffer);
    glGetBufferSubData(GL_ARRAY_BUFFER, 0, sizeof value, &value);
    CHECK(value == 42);
    for (int i = 0; i < 50; i++) {
        clear(colour | i);
        CHECK(pixel(7, 7) == (colour | i));
    }
    return context;
}

static void threads(void) {
    pthread_t all[4];
    open_surfaceless();
    main_context = enter(pbuffer(1, 1), NULL, NULL);
    glGenBuffers(1, &shared_buffer);
    glBindBuffer(GL_ARRAY_BUFFER, shared_buffer);
    glBufferData(GL_ARRAY_BUFFER, sizeof(int), &(int){42}, GL_STATIC_DRAW);
    uploaded = eglCreateSync(display, EGL_SYNC_FENCE, NULL);
    glFlush();
    for (size_t i = 0; i < 4; i++) CHECK(!pthread_create(&all[i], NULL, draw_on_thread, (void *)i));
    void *contexts[4];
    for (int i = 0; i < 4; i++) CHECK(!pthread_join(all[i], &contexts[i]));
    /* A thread that ends lets go of its context. */
    for (int i = 0; i < 4; i++) CHECK(eglMakeCurrent(display, NULL, NULL, contexts[i]) && glIsBuffer(shared_buffer));
    enter(NULL, NULL, NULL);
    CHECK(!glIsBuffer(shared_buffer));
}

static void fences(void) {
    PFNEGLCREATESYNCKHRPROC create = (PFNEGLCREATESYNCKHRPROC)eglGetProcAddress("eglCreateSyncKHR");
    PFNEGLGETSYNCATTRIBKHRPROC get = (PFNEGLGETSYNCATTRIBKHRPROC)eglGetProcAddress("eglGetSyncAttribKHR");
    EGLAttrib wide = -1;
    EGLint narrow[2] = {0, 7};
    open_surfaceless();
    REFUSED(create(display, EGL_SYNC_FENCE, NULL), EGL_BAD_MATCH);
    EGLContext context = enter(pbuffer(64, 64), NULL, NULL);
    REFUSED(create(display, EGL_SYNC_FENCE, LIST(EGL_WIDTH, 1)), EGL_BAD_ATTRIBUTE);
    clear(RED);
    EGLSync fence = create(display, EGL_SYNC_FENCE, NULL);
    /* It outlives its context. */
    CHECK(eglReleaseThread() && eglDestroyContext(display, context));
    CHECK(eglClientWaitSync(display, fence, EGL_SYNC_FLUSH_COMMANDS_BIT, EGL_FOREVER) == EGL_CONDITION_SATISFIED);
    CHECK(eglGetSyncAttrib(display, fence, EGL_SYNC_STATUS, &wide) && wide == EGL_SIGNALED);
    CHECK(get(display, fence, EGL_SYNC_TYPE, narrow) && narrow[0] == EGL_SYNC_FENCE && narrow[1] == 7);
    CHECK(eglDestroySync(display, fence));
    REFUSED(eglDestroySync(display, fence), EGL_BAD_PARAMETER);
}

static void mistakes(void) {
    EGLint value;
    EGLConfig other;
    void *stray = &value;
    REFUSED(eglGetConfigs(eglGetDisplay(EGL_DEFAULT_DISPLAY), NULL, 0, &value), EGL_NOT_INITIALIZED);
    REFUSED(eglGetPlatformDisplay(EGL_PLATFORM_WAYLAND_KHR, NULL, NULL), EGL_BAD_PARAMETER);
    open_surfaceless();
    EGLSurface surface = pbuffer(1, 1);
    REFUSED(eglSwapBuffers(display, surface), EGL_BAD_SURFACE);
    EGLContext context = enter(surface, NULL, NULL);
    REFUSED(eglGetConfigs(display, NULL, 0, NULL), EGL_BAD_PARAMETER);
    REFUSED(eglGetConfigAttrib(display, stray, EGL_RED_SIZE, &value), EGL_BAD_CONFIG);
    REFUSED(eglCreateContext(display, config, surface, NULL), EGL_BAD_CONTEXT);
    REFUSED(eglCreateContext(display, config, NULL, (const EGLint[]){EGL_WIDTH, EGL_NONE}), EGL_BAD_ATTRIBUTE);
    REFUSED(eglCreatePbufferSurface(display, config, LIST(EGL_WIDTH, -1)), EGL_BAD_PARAMETER);
    REFUSED(eglCreateWindowSurface(display, config, 1, NULL), EGL_BAD_NATIVE_WINDOW);
    REFUSED(eglMakeCurrent(display, stray, stray, context), EGL_BAD_SURFACE);
    REFUSED(eglMakeCurrent(display, surface, NULL, context), EGL_BAD_MATCH);
    CHECK(eglChooseConfig(display, LIST(EGL_SURFACE_TYPE, 0, EGL_DEPTH_SIZE, 24), &other, 1, &value));
    EGLSurface deep = eglCreatePbufferSurface(display, other, NULL);
    REFUSED(eglMakeCurrent(display, deep, deep, context), EGL_BAD_MATCH);

    /* What is current goes on working after eglTerminate, and its handles are dead for good. */
    CHECK(eglTerminate(display));
    clear(GREEN);
    CHECK(pixel(0, 0) == GREEN && eglMakeCurrent(display, NULL, NULL, NULL));
    open_surfaceless();
    REFUSED(eglMakeCurrent(display, NULL, NULL, context), EGL_BAD_CONTEXT);
    enter(pbuffer(1, 1), NULL, NULL);
}

static void absent(void) {
    open_surfaceless();
    enter(NULL, NULL, NULL);
    for (int i = 0; i < 3; i++) {
        glDispatchCompute(1, 1, 1);
        CHECK(glGetError() == GL_INVALID_OPERATION);
        CHECK(!glIsProgramPipeline(1) && glGetError() == GL_INVALID_OPERATION);
        eglGetProcAddress("glNotInAnyRegistry")();
        CHECK(glGetError() == GL_INVALID_OPERATION);
    }
    glEnable(0x1234);
    glLineWidth(-1);
}

static char heard[1024];

static void hear(GLenum source, GLenum type, GLuint id, GLenum severity, GLsizei length, const char *text, const void *data) {
    CHECK(source && id && severity && data == heard && length == (GLsizei)strlen(text));
    strncat(heard, type == GL_DEBUG_TYPE_ERROR ? "!" : "", 2);
    strncat(heard, text, 100);
}

static void debug(void) {
    GLint count;
    GLuint buffer;
    char text[256];
    open_surfaceless();
    enter(NULL, NULL, NULL);
    glGetIntegerv(GL_NUM_EXTENSIONS, &count);
    CHECK(!strcmp((const char *)glGetStringi(GL_EXTENSIONS, count - 1), "GL_KHR_debug"));
    CHECK(strstr((const char *)glGetString(GL_EXTENSIONS), " GL_KHR_debug") && !glIsEnabled(GL_DEBUG_OUTPUT));

    /* Each error is heard during its call, and the first stays for glGetError. */
    glDebugMessageCallback(hear, heard);
    glEnable(GL_DEBUG_OUTPUT);
    glEnable(GL_DEBUG_OUTPUT_SYNCHRONOUS);
    glLineWidth(-1);
    CHECK(strstr(heard, "!GL_INVALID_VALUE: glLineWidth") == heard);
    glPopDebugGroup();
    CHECK(strstr(heard, "!GL_STACK_UNDERFLOW") && glGetError() == GL_INVALID_VALUE && !glGetError());

    *heard = 0;
    glPushDebugGroup(GL_DEBUG_SOURCE_APPLICATION, 1, 1, "group");
    glDebugMessageControl(GL_DEBUG_SOURCE_APPLICATION, GL_DEBUG_TYPE_MARKER, GL_DONT_CARE, 1, &(GLuint){7}, GL_FALSE);
    for (int i = 0; i < 2; i++) {
        glDebugMessageInsert(GL_DEBUG_SOURCE_APPLICATION, GL_DEBUG_TYPE_MARKER, 7, GL_DEBUG_SEVERITY_HIGH, -1, "7");
        glDebugMessageInsert(GL_DEBUG_SOURCE_APPLICATION, GL_DEBUG_TYPE_MARKER, 8, GL_DEBUG_SEVERITY_HIGH, -1, "8");
        if (!i) glPopDebugGroup();
    }
    CHECK(!strcmp(heard, "g8g78"));

    glGenBuffers(1, &buffer);
    glBindBuffer(GL_ARRAY_BUFFER, buffer);
    glObjectLabel(GL_BUFFER, buffer, -1, "corners");
    glGetObjectLabel(GL_BUFFER, buffer, 5, &count, text);
    CHECK(count == 4 && !strcmp(text, "corn"));
    glDeleteBuffersARB(1, &buffer);
    glBindBuffer(GL_ARRAY_BUFFER, buffer);
    glGetObjectLabel(GL_BUFFER, buffer, 5, &count, text);
    CHECK(count == 0 && !glGetError());

    /* A debug context logs from the start. */
    enter(NULL, NULL, LIST(EGL_CONTEXT_OPENGL_DEBUG, EGL_TRUE));
    glGetIntegerv(GL_CONTEXT_FLAGS, &count);
    glEnable(0x1234);
    CHECK(count == GL_CONTEXT_FLAG_DEBUG_BIT && glGetDebugMessageLog(9, sizeof text, 0, 0, 0, 0, 0, text) == 1);
    CHECK(strstr(text, "glEnable") && glGetError() == GL_INVALID_ENUM);
}

static GLuint framebuffer_of(GLuint texture, GLuint renderbuffer) {
    GLuint framebuffer;
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    if (texture) glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
    else glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, renderbuffer);
    return framebuffer;
}

/* Two contexts that share no objects see each other's drawing, also after the image is destroyed. */
static void images(void) {
    void (*to_texture)(GLenum, EGLImage) = (void *)eglGetProcAddress("glEGLImageTargetTexture2DOES");
    void (*to_renderbuffer)(GLenum, EGLImage) = (void *)eglGetProcAddress("glEGLImageTargetRenderbufferStorageOES");
    GLuint name, texels[12] = {0};
    open_surfaceless();
    EGLContext first = enter(NULL, NULL, NULL);
    glGenTextures(1, &name);
    glBindTexture(GL_TEXTURE_2D, name);
    glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA8, 4, 3);
    framebuffer_of(name, 0);
    clear(RED);
    glFinish();
    EGLImage image = eglCreateImage(display, first, EGL_GL_TEXTURE_2D, (EGLClientBuffer)(size_t)name, NULL);
    CHECK(image && strstr((const char *)glGetString(GL_EXTENSIONS), "GL_OES_EGL_image"));
    REFUSED(eglCreateImage(display, first, EGL_GL_RENDERBUFFER, (EGLClientBuffer)77, NULL), EGL_BAD_PARAMETER);

    enter(NULL, NULL, NULL);
    to_texture(GL_TEXTURE_2D, image);
    glGetTexImage(GL_TEXTURE_2D, 0, GL_BGRA, GL_UNSIGNED_BYTE, texels);
    CHECK(texels[11] == RED);
    glGenRenderbuffers(1, &name);
    glBindRenderbuffer(GL_RENDERBUFFER, name);
    to_renderbuffer(GL_RENDERBUFFER, image);
    CHECK(eglDestroyImage(display, image) && !glGetError());
    framebuffer_of(0, name);
    CHECK(pixel(3, 2) == RED);
    clear(BLUE);
    glFinish();
    to_texture(GL_TEXTURE_2D, image);
    CHECK(glGetError() == GL_INVALID_VALUE && eglMakeCurrent(display, NULL, NULL, first) && pixel(3, 2) == BLUE);

    glGenRenderbuffers(1, &name);
    glBindRenderbuffer(GL_RENDERBUFFER, name);
    glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA8, 6, 2);
    framebuffer_of(0, name);
    clear(GREEN);
    glFinish();
    CHECK(image = eglCreateImage(display, first, EGL_GL_RENDERBUFFER, (EGLClientBuffer)(size_t)name, NULL));
    enter(NULL, NULL, NULL);
    to_texture(GL_TEXTURE_2D, image);
    glGetTexImage(GL_TEXTURE_2D, 0, GL_BGRA, GL_UNSIGNED_BYTE, texels);
    CHECK(texels[11] == GREEN);
}

int main(int argc, char **argv) {
    SCENE(versions);
    SCENE(images);
    SCENE(demanding);
    SCENE(configs);
    SCENE(device);
    SCENE(surfaces);
    SCENE(crowded);
    SCENE(texture);
    SCENE(threads);
    SCENE(fences);
    SCENE(mistakes);
    SCENE(absent);
    SCENE(debug);
    return 2;
}
