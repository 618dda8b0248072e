/* A libglvnd vendor that presents made-up GPUs, and has Mesa's software renderer draw for them.
 *
 * __EGL_TEST_NODES lists files, between colons. Each is the device node of one GPU, and holds words that describe it.
 * They are read again at each use, so a test can change a GPU that is running. tests/src/gpu.rs lists the words.
 *
 * Every such GPU does what the specifications allow and llvmpipe does not:
 *  - It answers the surfaceless platform.
 *  - A pbuffer has a back buffer, and no front buffer.
 *  - A desktop context that is first made current with no surface has GL_NONE as its draw and read buffer.
 *  - New pbuffers, textures and renderbuffers hold garbage. So do a mapping that invalidates, and whatever a read or a
 *    copy takes from past the edge of the framebuffer.
 *  - After a reset it drops clears, and tells only the contexts that asked to be told.
 *
 * A process uses one GPU, from one thread, as a worker does.
 */
#define _GNU_SOURCE
#define EGL_EGLEXT_PROTOTYPES
#define GL_GLEXT_PROTOTYPES
#include <GL/gl.h>
#include <GL/glext.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <glvnd/libeglabi.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { MAX_GPUS = 8, MAX_CONTEXTS = 256, GARBAGE = 0x6B };

static __EGLapiImports mesa;
static const __EGLapiExports *glvnd;

/* Mesa's own function of this name. */
#define MESA(name) ((__typeof__(name) *)mesa.getProcAddress(#name))

/* ---- The GPUs ---- */

/* An EGLDeviceEXT is the address of one of these. */
static char *nodes[MAX_GPUS];
static int gpu_count;
/* The node of the GPU whose display was asked for, and the same once it is open. */
static const char *chosen;
static int node = -1;

/* What follows `word` on its line of the node, or null if there is no such word. */
static const char *value(const char *word) {
    static char text[1024];
    ssize_t length = pread(node, text, sizeof text - 1, 0);
    text[length > 0 ? length : 0] = '\0';
    for (char *rest = text, *line; (line = strsep(&rest, "\n"));) {
        size_t size = strcspn(line, "=");
        if (size == strlen(word) && !strncmp(line, word, size)) return line + size + (line[size] == '=');
    }
    return NULL;
}

static int number(const char *word) {
    const char *text = value(word);
    return text ? atoi(text) : 0;
}

static char **as_gpu(EGLDeviceEXT device) {
    for (int i = 0; i < gpu_count; i++)
        if (device == &nodes[i]) return &nodes[i];
    return NULL;
}

static EGLDeviceEXT software_device(void) {
    EGLDeviceEXT devices[64];
    EGLint count = 0;
    MESA(eglQueryDevicesEXT)(64, devices, &count);
    while (count--)
        if (strstr(MESA(eglQueryDeviceStringEXT)(devices[count], EGL_EXTENSIONS), "software")) return devices[count];
    return EGL_NO_DEVICE_EXT;
}

static EGLBoolean our_eglQueryDevicesEXT(EGLint capacity, EGLDeviceEXT *devices, EGLint *count) {
    for (*count = 0; *count <= gpu_count && (!devices || *count < capacity); ++*count)
        if (devices) devices[*count] = *count < gpu_count ? (EGLDeviceEXT)&nodes[*count] : software_device();
    return EGL_TRUE;
}

static const char *our_eglQueryDeviceStringEXT(EGLDeviceEXT device, EGLint name) {
    char **gpu = as_gpu(device);
    if (!gpu) return MESA(eglQueryDeviceStringEXT)(device, name);
    return name == EGL_EXTENSIONS ? "EGL_EXT_device_drm_render_node" : *gpu;
}

static EGLDisplay get_platform_display(EGLenum platform, void *native, const EGLAttrib *attributes) {
    char **gpu = platform == EGL_PLATFORM_SURFACELESS_MESA && gpu_count ? nodes : as_gpu(native);
    if (!gpu) return mesa.getPlatformDisplay(platform, native, attributes);
    chosen = *gpu;
    return mesa.getPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, software_device(), NULL);
}

static EGLBoolean refuse(EGLint error) {
    glvnd->setEGLError(error);
    return EGL_FALSE;
}

static EGLBoolean our_eglInitialize(EGLDisplay display, EGLint *major, EGLint *minor) {
    if (chosen && ((node = open(chosen, O_RDONLY | O_CLOEXEC)) < 0 || value("closed"))) return refuse(EGL_NOT_INITIALIZED);
    if (value("crashes")) abort();
    while (value("hangs")) pause();
    return MESA(eglInitialize)(display, major, minor);
}

static const GLubyte *our_glGetString(GLenum name) {
    static char renderer[256];
    if (name == GL_VERSION && value("foreign")) return (const GLubyte *)"4.5.0 Test 1.0";
    if (name != GL_RENDERER || !value("renderer")) return MESA(glGetString)(name);
    snprintf(renderer, sizeof renderer, "%s", value("renderer"));
    return (const GLubyte *)renderer;
}

/* It takes the place of the first extension, which leaves their number as it is. */
static const GLubyte *our_glGetStringi(GLenum name, GLuint index) {
    if (name == GL_EXTENSIONS && index == 0 && value("memory")) return (const GLubyte *)"GL_NVX_gpu_memory_info";
    return MESA(glGetStringi)(name, index);
}

/* ---- Errors ---- */

static GLDEBUGPROC callback;
static unsigned errors;
static bool is_own_call;

static void on_message(GLenum source, GLenum type, GLuint id, GLenum severity, GLsizei length, const GLchar *message,
                       const void *user) {
    errors += type == GL_DEBUG_TYPE_ERROR;
    if (value("foreign")) message = "The call was refused.", length = (GLsizei)strlen(message);
    if (!is_own_call) callback(source, type, id, severity, length, message, user);
}

static void our_glDebugMessageCallback(GLDEBUGPROC function, const void *user) {
    callback = function;
    MESA(glDebugMessageCallback)(on_message, user);
}

/* Makes the program's call, and then, if that succeeded on a GPU, one of ours whose errors it does not see. */
#define AFTER(call, ours)                 \
    do {                                  \
        unsigned before = errors;         \
        call;                             \
        if (node < 0 || errors != before) break; \
        is_own_call = true;               \
        ours;                             \
        is_own_call = false;              \
        MESA(glGetError)();               \
    } while (0)

static GLint integer(GLenum name) {
    GLint values[4] = {0};
    MESA(glGetIntegerv)(name, values);
    return values[0];
}

/* ---- Contexts and resets ---- */

typedef struct {
    EGLContext handle;
    bool is_desktop, wants_resets, was_current, needs_no_buffers;
    int resets;
} Context;

static Context contexts[MAX_CONTEXTS], *current;

static Context *find_context(EGLContext handle) {
    for (int i = 0; i < MAX_CONTEXTS; i++)
        if (contexts[i].handle == handle) return &contexts[i];
    return NULL;
}

static bool opens(int descriptor) { return descriptor >= 0 && close(descriptor) == 0; }

static EGLContext our_eglCreateContext(EGLDisplay display, EGLConfig config, EGLContext share, const EGLint *attributes) {
    bool wants_resets = false;
    for (const EGLint *pair = attributes; pair && *pair != EGL_NONE; pair += 2) wants_resets |= pair[1] == EGL_LOSE_CONTEXT_ON_RESET;
    if ((wants_resets && value("silent")) || (value("reopens") && !opens(open(chosen, O_RDONLY))) ||
        (value("needs-socket") && !opens(socket(AF_UNIX, SOCK_DGRAM, 0))))
        return refuse(EGL_BAD_ALLOC), EGL_NO_CONTEXT;
    EGLContext handle = MESA(eglCreateContext)(display, config, share, attributes);
    if (!handle || node < 0) return handle;
    /* Mesa uses a handle again once its context is gone. */
    Context *context = find_context(handle) ? find_context(handle) : find_context(EGL_NO_CONTEXT);
    if (!context) abort();
    *context = (Context){handle, MESA(eglQueryAPI)() == EGL_OPENGL_API, wants_resets, false, false, number("resets")};
    return handle;
}

static EGLBoolean our_eglMakeCurrent(EGLDisplay display, EGLSurface draw, EGLSurface read, EGLContext handle) {
    if (!MESA(eglMakeCurrent)(display, draw, read, handle)) return EGL_FALSE;
    if (!(current = handle ? find_context(handle) : NULL)) return EGL_TRUE;
    current->needs_no_buffers |= current->is_desktop && !current->was_current && !draw;
    current->was_current = true;
    if (draw && current->needs_no_buffers) {
        MESA(glDrawBuffer)(GL_NONE), MESA(glReadBuffer)(GL_NONE);
        current->needs_no_buffers = false;
    }
    return EGL_TRUE;
}

static bool is_lost(void) { return current && current->resets != number("resets"); }

static GLenum our_glGetGraphicsResetStatus(void) {
    return is_lost() && current->wants_resets ? GL_INNOCENT_CONTEXT_RESET : MESA(glGetGraphicsResetStatus)();
}

static void our_glClear(GLbitfield mask) {
    if (value("dies")) abort();
    bool is_flat = value("flat") && !integer(GL_DRAW_FRAMEBUFFER_BINDING) && integer(GL_SAMPLES);
    if (!is_lost() && !is_flat && !value("blank")) MESA(glClear)(mask);
}

static void our_glBlitFramebuffer(GLint x0, GLint y0, GLint x1, GLint y1, GLint u0, GLint v0, GLint u1, GLint v1,
                                  GLbitfield mask, GLenum filter) {
    MESA(glBlitFramebuffer)(x0, y0, x1, y1, u0, v0, u1, v1, mask, value("no-blits") ? GL_NONE : filter);
}

static void our_glBitmap(GLsizei width, GLsizei height, GLfloat x, GLfloat y, GLfloat dx, GLfloat dy, const GLubyte *bits) {
    MESA(glBitmap)(value("no-bitmaps") ? 0 : width, height, x, y, dx, dy, bits);
}

/* ---- A pbuffer's buffer ---- */

static bool is_on_pbuffer(GLenum binding) {
    return current && current->is_desktop && MESA(eglGetCurrentSurface)(EGL_DRAW) && !integer(binding);
}

/* Mesa takes the back buffer for the only one. It has no right buffer, which so stands for the missing front. */
static GLenum without_front(GLenum buffer, GLenum binding) {
    return (buffer == GL_FRONT || buffer == GL_FRONT_LEFT) && is_on_pbuffer(binding) ? GL_FRONT_RIGHT : buffer;
}

static void our_glDrawBuffer(GLenum buffer) { MESA(glDrawBuffer)(without_front(buffer, GL_DRAW_FRAMEBUFFER_BINDING)); }

static void our_glReadBuffer(GLenum buffer) { MESA(glReadBuffer)(without_front(buffer, GL_READ_FRAMEBUFFER_BINDING)); }

static void our_glDrawBuffers(GLsizei count, const GLenum *buffers) {
    GLenum first = count == 1 ? without_front(*buffers, GL_DRAW_FRAMEBUFFER_BINDING) : GL_NONE;
    MESA(glDrawBuffers)(count, count == 1 ? &first : buffers);
}

static void our_glGetFramebufferAttachmentParameteriv(GLenum target, GLenum attachment, GLenum name, GLint *values) {
    GLenum binding = target == GL_READ_FRAMEBUFFER ? GL_READ_FRAMEBUFFER_BINDING : GL_DRAW_FRAMEBUFFER_BINDING;
    MESA(glGetFramebufferAttachmentParameteriv)(target, without_front(attachment, binding), name, values);
}

static void our_glGetIntegerv(GLenum name, GLint *values) {
    if (name == GL_GPU_MEMORY_INFO_DEDICATED_VIDMEM_NVX && value("memory")) return (void)(*values = number("memory"));
    MESA(glGetIntegerv)(name, values);
    bool is_buffer = name == GL_DRAW_BUFFER || name == GL_DRAW_BUFFER0 || name == GL_READ_BUFFER;
    if (current && is_buffer && *values == GL_FRONT) *values = GL_BACK;
    if (current && name == GL_DOUBLEBUFFER) *values = is_on_pbuffer(GL_DRAW_FRAMEBUFFER_BINDING);
}

/* ---- Garbage ---- */

static EGLSurface our_eglCreatePbufferSurface(EGLDisplay display, EGLConfig config, const EGLint *attributes) {
    static EGLContext painter;
    EGLSurface surface = MESA(eglCreatePbufferSurface)(display, config, attributes);
    if (!surface || node < 0) return surface;
    EGLContext context = MESA(eglGetCurrentContext)();
    EGLSurface draw = MESA(eglGetCurrentSurface)(EGL_DRAW), read = MESA(eglGetCurrentSurface)(EGL_READ);
    if (!painter) painter = MESA(eglCreateContext)(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, NULL);
    MESA(eglMakeCurrent)(display, surface, surface, painter);
    MESA(glClearColor)(0.4f, 0.4f, 0.4f, 0.4f), MESA(glClearDepth)(0.4), MESA(glClearStencil)(GARBAGE);
    MESA(glClear)(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
    MESA(glFinish)();
    MESA(eglMakeCurrent)(display, draw, read, context);
    return surface;
}

/* Fills a level with whichever kind of texel it takes. */
static void soil_texture(GLuint texture, GLint level) {
    static const GLenum kinds[][2] = {{GL_RGBA, GL_UNSIGNED_BYTE},
                                      {GL_RGBA_INTEGER, GL_UNSIGNED_BYTE},
                                      {GL_DEPTH_COMPONENT, GL_UNSIGNED_INT},
                                      {GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8},
                                      {GL_STENCIL_INDEX, GL_UNSIGNED_BYTE}};
    const GLubyte texel[] = {GARBAGE, GARBAGE, GARBAGE, GARBAGE};
    /* Mesa crashes when it clears these. */
    GLint is_compressed = 0, shared_exponent = 0;
    MESA(glGetTextureLevelParameteriv)(texture, level, GL_TEXTURE_COMPRESSED, &is_compressed);
    MESA(glGetTextureLevelParameteriv)(texture, level, GL_TEXTURE_SHARED_SIZE, &shared_exponent);
    if (is_compressed || shared_exponent) return;
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) MESA(glClearTexImage)(texture, level, kinds[i][0], kinds[i][1], texel);
}

/* The texture that a target has bound; 0 for the targets that are left clean. */
static GLuint bound_texture(GLenum target) {
    switch (target) {
    case GL_TEXTURE_1D: return (GLuint)integer(GL_TEXTURE_BINDING_1D);
    case GL_TEXTURE_2D: return (GLuint)integer(GL_TEXTURE_BINDING_2D);
    case GL_TEXTURE_3D: return (GLuint)integer(GL_TEXTURE_BINDING_3D);
    case GL_TEXTURE_2D_ARRAY: return (GLuint)integer(GL_TEXTURE_BINDING_2D_ARRAY);
    default: return 0;
    }
}

static void soil_unless_given(GLenum target, GLint level, const void *data) {
    if (!data && !integer(GL_PIXEL_UNPACK_BUFFER_BINDING)) soil_texture(bound_texture(target), level);
}

static void soil_levels(GLenum target, GLsizei levels) {
    while (levels--) soil_texture(bound_texture(target), levels);
}

static void our_glTexImage1D(GLenum target, GLint level, GLint internal, GLsizei width, GLint border, GLenum format,
                             GLenum type, const void *data) {
    AFTER(MESA(glTexImage1D)(target, level, internal, width, border, format, type, data), soil_unless_given(target, level, data));
}

static void our_glTexImage2D(GLenum target, GLint level, GLint internal, GLsizei width, GLsizei height, GLint border,
                             GLenum format, GLenum type, const void *data) {
    AFTER(MESA(glTexImage2D)(target, level, internal, width, height, border, format, type, data),
          soil_unless_given(target, level, data));
}

static void our_glTexImage3D(GLenum target, GLint level, GLint internal, GLsizei width, GLsizei height, GLsizei depth,
                             GLint border, GLenum format, GLenum type, const void *data) {
    AFTER(MESA(glTexImage3D)(target, level, internal, width, height, depth, border, format, type, data),
          soil_unless_given(target, level, data));
}

static void our_glTexStorage1D(GLenum target, GLsizei levels, GLenum format, GLsizei width) {
    AFTER(MESA(glTexStorage1D)(target, levels, format, width), soil_levels(target, levels));
}

static void our_glTexStorage2D(GLenum target, GLsizei levels, GLenum format, GLsizei width, GLsizei height) {
    AFTER(MESA(glTexStorage2D)(target, levels, format, width, height), soil_levels(target, levels));
}

static void our_glTexStorage3D(GLenum target, GLsizei levels, GLenum format, GLsizei width, GLsizei height, GLsizei depth) {
    AFTER(MESA(glTexStorage3D)(target, levels, format, width, height, depth), soil_levels(target, levels));
}

/* Mesa leaves alone what lies outside the framebuffer, so garbage that is there before stays there. */
static void our_glCopyTexSubImage2D(GLenum target, GLint level, GLint u, GLint v, GLint x, GLint y, GLsizei width,
                                    GLsizei height) {
    const GLubyte texel[] = {GARBAGE, GARBAGE, GARBAGE, GARBAGE};
    AFTER(MESA(glCopyTexSubImage2D)(target, level, u, v, x, y, width, height),
          (MESA(glClearTexSubImage)(bound_texture(target), level, u, v, 0, width, height, 1, GL_RGBA, GL_UNSIGNED_BYTE, texel),
           MESA(glCopyTexSubImage2D)(target, level, u, v, x, y, width, height)));
}

static void our_glCopyTexImage2D(GLenum target, GLint level, GLenum format, GLint x, GLint y, GLsizei width, GLsizei height,
                                 GLint border) {
    AFTER(MESA(glCopyTexImage2D)(target, level, format, x, y, width, height, border),
          (soil_texture(bound_texture(target), level), MESA(glCopyTexSubImage2D)(target, level, 0, 0, x, y, width, height)));
}

/* The worker reads tight rows, in which no pixel is smaller than a byte and no RGBA one smaller than four. */
static void our_glReadPixels(GLint x, GLint y, GLsizei width, GLsizei height, GLenum format, GLenum type, void *data) {
    size_t least = format == GL_RGBA && type == GL_UNSIGNED_BYTE ? 4 : 1;
    if (node >= 0 && !integer(GL_PIXEL_PACK_BUFFER_BINDING)) memset(data, GARBAGE, least * (size_t)width * (size_t)height);
    MESA(glReadPixels)(x, y, width, height, format, type, data);
}

static void *our_glMapBufferRange(GLenum target, GLintptr offset, GLsizeiptr length, GLbitfield access) {
    void *bytes = MESA(glMapBufferRange)(target, offset, length, access);
    bool invalidates = access & (GL_MAP_INVALIDATE_RANGE_BIT | GL_MAP_INVALIDATE_BUFFER_BIT);
    return node >= 0 && bytes && invalidates ? memset(bytes, GARBAGE, (size_t)length) : bytes;
}

/* A copy from a texture changes no state, as a clear would have to. */
static void soil_renderbuffer(GLenum format, GLsizei width, GLsizei height) {
    /* Mesa takes this format, gives it no storage, and crashes in the copy. */
    if (format == GL_RGB9_E5) return;
    GLuint texture, bound = (GLuint)integer(GL_TEXTURE_BINDING_2D);
    MESA(glGenTextures)(1, &texture), MESA(glBindTexture)(GL_TEXTURE_2D, texture);
    MESA(glTexStorage2D)(GL_TEXTURE_2D, 1, format, width, height);
    MESA(glTexParameteri)(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    MESA(glTexParameteri)(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    soil_texture(texture, 0);
    MESA(glCopyImageSubData)(texture, GL_TEXTURE_2D, 0, 0, 0, 0, (GLuint)integer(GL_RENDERBUFFER_BINDING), GL_RENDERBUFFER,
                             0, 0, 0, 0, width, height, 1);
    MESA(glBindTexture)(GL_TEXTURE_2D, bound), MESA(glDeleteTextures)(1, &texture);
}

static void our_glRenderbufferStorage(GLenum target, GLenum format, GLsizei width, GLsizei height) {
    AFTER(MESA(glRenderbufferStorage)(target, format, width, height), soil_renderbuffer(format, width, height));
}

/* ---- The vendor ---- */

static void *get_proc_address(const char *name) {
#define OURS(function) {#function, (void *)our_##function}
    static const struct {
        const char *name;
        void *address;
    } replaced[] = {
        OURS(eglCreateContext), OURS(eglCreatePbufferSurface), OURS(eglInitialize), OURS(eglMakeCurrent),
        OURS(eglQueryDevicesEXT), OURS(eglQueryDeviceStringEXT), OURS(glBitmap), OURS(glBlitFramebuffer), OURS(glClear),
        OURS(glDebugMessageCallback), OURS(glDrawBuffer), OURS(glDrawBuffers), OURS(glGetFramebufferAttachmentParameteriv),
        OURS(glGetGraphicsResetStatus), OURS(glGetIntegerv), OURS(glGetString), OURS(glGetStringi), OURS(glReadBuffer),
        OURS(glCopyTexImage2D), OURS(glCopyTexSubImage2D), OURS(glMapBufferRange), OURS(glReadPixels),
        OURS(glRenderbufferStorage), OURS(glTexImage1D), OURS(glTexImage2D), OURS(glTexImage3D), OURS(glTexStorage1D),
        OURS(glTexStorage2D), OURS(glTexStorage3D),
    };
    for (size_t i = 0; i < sizeof replaced / sizeof *replaced; i++)
        if (!strcmp(name, replaced[i].name)) return replaced[i].address;
    return mesa.getProcAddress(name);
}

EGLBoolean __egl_Main(uint32_t version, const __EGLapiExports *exports, __EGLvendorInfo *vendor, __EGLapiImports *imports) {
    /* A made-up GPU hides the renderer's name, so another of Mesa's drivers would not get its workarounds. */
    setenv("GALLIUM_DRIVER", "llvmpipe", 1);
    void *library = dlopen("libEGL_mesa.so.0", RTLD_NOW);
    __PFNEGLMAINPROC start = library ? (__PFNEGLMAINPROC)dlsym(library, __EGL_MAIN_PROTO_NAME) : NULL;
    const char *list = getenv("__EGL_TEST_NODES");
    if (!start || !list || !start(version, exports, vendor, imports)) return EGL_FALSE;
    for (char *rest = strdup(list); rest && gpu_count < MAX_GPUS;) nodes[gpu_count++] = strsep(&rest, ":");
    glvnd = exports, mesa = *imports;
    imports->getPlatformDisplay = get_platform_display;
    imports->getProcAddress = get_proc_address;
    return EGL_TRUE;
}
