/* Arrays that end at an unreadable page, so that reading too much of one is a crash. */
#include "harness.h"
#include <sys/mman.h>

static const GLfloat TRIANGLE[] = {-1, -1, 3, -1, -1, 3};
static const GLfloat GREENS[] = {0, 1, 0, 0, 1, 0, 0, 1, 0}, BLUES[] = {0, 0, 1, 0, 0, 1, 0, 0, 1};

static void *guarded(const void *bytes, size_t size) {
    size_t page = sysconf(_SC_PAGESIZE);
    char *pages = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(pages != MAP_FAILED && mprotect(pages + page, page, PROT_NONE) == 0);
    return memcpy(pages + page - size, bytes, size);
}

static void *unreadable(void) { return guarded("", 0); }

static void start(void) {
    open_surfaceless();
    enter(pbuffer(4, 4), EGL_NO_CONTEXT, NULL);
}

/* A program with one shader, which is linked but not queried. */
static GLuint program_of(GLenum stage, const char *source) {
    const char *sources[] = {"#version 330 compatibility\n", source};
    GLuint program = glCreateProgram(), shader = glCreateShader(stage);
    glShaderSource(shader, 2, sources, NULL);
    glCompileShader(shader);
    glAttachShader(program, shader);
    glLinkProgram(program);
    return program;
}

static int drawn(void) {
    clear(RED);
    glDrawArrays(GL_TRIANGLES, 0, 3);
    return pixel(1, 1);
}

static void attribute(GLuint index, int size, const void *values) {
    glVertexAttribPointer(index, size, GL_FLOAT, GL_FALSE, 0, values);
    glEnableVertexAttribArray(index);
}

static void shader_arrays(void) {
    start();
    GLuint plain = program_of(GL_VERTEX_SHADER,
        "layout(location = 0) in vec4 place; void main() { gl_Position = place; gl_FrontColor = vec4(0, 1, 0, 1); }");
    GLuint matrix = program_of(GL_VERTEX_SHADER,
        "layout(location = 2) in mat3 m; void main() { gl_Position = gl_Vertex; gl_FrontColor = vec4(m[2], 1); }");
    GLuint no_arrays = program_of(GL_VERTEX_SHADER,
        "void main() { gl_Position = vec4(gl_VertexID / 2 * 4 - 1, gl_VertexID % 2 * 4 - 1, 0, 1);"
        "gl_FrontColor = vec4(0, 0, 1, 1); }");
    attribute(0, 2, unreadable());
    attribute(1, 4, unreadable());
    glVertexPointer(2, GL_FLOAT, 0, unreadable());
    glColorPointer(3, GL_FLOAT, 0, unreadable());
    glEnableClientState(GL_VERTEX_ARRAY);
    glEnableClientState(GL_COLOR_ARRAY);
    glUseProgram(no_arrays);
    CHECK(drawn() == BLUE);
    attribute(0, 2, guarded(TRIANGLE, sizeof TRIANGLE));
    glUseProgram(plain);
    CHECK(drawn() == GREEN);

    glUseProgram(glCreateProgram());
    CHECK(glGetError() == GL_INVALID_OPERATION && drawn() == GREEN);

    attribute(4, 3, BLUES);
    glNewList(1, GL_COMPILE);
    glUseProgram(matrix);
    glEndList();
    CHECK(drawn() == GREEN);
    glCallList(1);
    CHECK(drawn() == BLUE);
    glDeleteProgram(matrix);
    attribute(4, 3, GREENS);
    CHECK(drawn() == GREEN && glGetError() == GL_NO_ERROR);
}

static void fixed_arrays(void) {
    static const GLubyte texels[] = {255, 0, 0, 255, 0, 0, 255, 255};
    static const GLfloat right[] = {.75f, .75f, .75f};
    start();
    glVertexPointer(2, GL_FLOAT, 0, guarded(TRIANGLE, sizeof TRIANGLE));
    glColorPointer(3, GL_FLOAT, 0, guarded(GREENS, sizeof GREENS));
    glNormalPointer(GL_FLOAT, 0, unreadable());
    glTexCoordPointer(1, GL_FLOAT, 0, unreadable());
    glSecondaryColorPointer(3, GL_FLOAT, 0, unreadable());
    glFogCoordPointer(GL_FLOAT, 0, unreadable());
    glIndexPointer(GL_FLOAT, 0, unreadable());
    glEdgeFlagPointer(0, unreadable());
    attribute(5, 4, unreadable());
    const GLenum arrays[] = {GL_VERTEX_ARRAY, GL_COLOR_ARRAY, GL_NORMAL_ARRAY, GL_TEXTURE_COORD_ARRAY,
        GL_SECONDARY_COLOR_ARRAY, GL_FOG_COORD_ARRAY, GL_INDEX_ARRAY, GL_EDGE_FLAG_ARRAY};
    for (int i = 0; i < 8; i++) glEnableClientState(arrays[i]);
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 2, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glTexEnvi(GL_TEXTURE_ENV, GL_TEXTURE_ENV_MODE, GL_REPLACE);
    glEnable(GL_TEXTURE_2D);
    glPushAttrib(GL_ENABLE_BIT);
    glDisable(GL_TEXTURE_2D);
    CHECK(drawn() == GREEN);
    glPopAttrib();
    glTexCoordPointer(1, GL_FLOAT, 0, guarded(right, sizeof right));
    CHECK(drawn() == BLUE && glGetError() == GL_NO_ERROR);
}

static void uniforms(void) {
    start();
    GLuint program = program_of(GL_FRAGMENT_SHADER,
        "uniform vec3 colors[3]; uniform float scale = 1;"
        "void main() { gl_FragColor = vec4(scale * colors[0] * colors[1] * colors[2], 1); }");
    glUseProgram(program);
    glVertexPointer(2, GL_FLOAT, 0, TRIANGLE);
    glEnableClientState(GL_VERTEX_ARRAY);
    GLint colors = glGetUniformLocation(program, "colors");
    glUniform3fv(colors, 100, guarded(GREENS, sizeof GREENS));
    CHECK(drawn() == GREEN);
    glUniform3fv(glGetUniformLocation(program, "colors[1]"), 3, guarded(BLUES, 6 * sizeof *BLUES));
    glUniform3fv(colors, 1, BLUES);
    glUniform3fv(-1, 3, unreadable());
    CHECK(drawn() == BLUE && glGetError() == GL_NO_ERROR);

    glUniform1fv(glGetUniformLocation(program, "scale"), 2, unreadable());
    CHECK(glGetError() == GL_INVALID_OPERATION);
    glUniform4fv(colors, 3, unreadable());
    CHECK(glGetError() == GL_INVALID_OPERATION);
    glUniform3fv(1000, 3, unreadable());
    CHECK(glGetError() == GL_INVALID_OPERATION && drawn() == BLUE);
    glUseProgram(0);
    glUniform3fv(colors, 3, unreadable());
    CHECK(glGetError() == GL_INVALID_OPERATION);
}

static void refused_uploads(void) {
    start();
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 1 << 20, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, unreadable());
    CHECK(glGetError() == GL_INVALID_VALUE);
    glBindBuffer(GL_ARRAY_BUFFER, 1);
    glBufferData(GL_ARRAY_BUFFER, 16, NULL, GL_STATIC_DRAW);
    glBufferSubData(GL_ARRAY_BUFFER, 8, 16, unreadable());
    CHECK(glGetError() == GL_INVALID_VALUE);
    glShaderSource(77, 1, unreadable(), NULL);
    CHECK(glGetError() == GL_INVALID_VALUE);
}

static void define(int side) {
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, side, side, 0, GL_RGBA, GL_UNSIGNED_BYTE, NULL);
}

/* The side of a level of the bound texture, going by how much of it is read back. */
static int side_read(int level) {
    GLubyte texels[32 * 32 * 4 + 4];
    int side = 0;
    memset(texels, 1, sizeof texels);
    glGetTexImage(GL_TEXTURE_2D, level, GL_RGBA, GL_UNSIGNED_BYTE, texels);
    while (texels[4 * side * side] == 0) side++;
    return side;
}

static void texture_sizes(void) {
    start();
    glBindTexture(GL_TEXTURE_3D, 3);
    glBindTexture(GL_TEXTURE_2D, 1);
    define(8);
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, 2, 2, 0, GL_RGBA, GL_RGBA, NULL);
    CHECK(side_read(0) == 8 && glGetError() == GL_INVALID_ENUM && side_read(0) == 8);

    glBindTexture(GL_TEXTURE_2D, 3);
    define(12);
    glBindTexture(GL_TEXTURE_2D, 1);
    CHECK(glGetError() == GL_INVALID_OPERATION && side_read(0) == 12);

    glPushAttrib(GL_TEXTURE_BIT);
    glBindTexture(GL_TEXTURE_2D, 2);
    glPopAttrib();
    define(16);
    glBindTexture(GL_TEXTURE_2D, 1);
    CHECK(side_read(0) == 16);

    glNewList(1, GL_COMPILE);
    define(32);
    glEndList();
    glBindTexture(GL_TEXTURE_2D, 2);
    glCallList(1);
    glGenerateMipmap(GL_TEXTURE_2D);
    CHECK(side_read(0) == 32 && side_read(3) == 4 && glGetError() == GL_NO_ERROR);
}

int main(int argc, char **argv) {
    SCENE(shader_arrays);
    SCENE(fixed_arrays);
    SCENE(uniforms);
    SCENE(refused_uploads);
    SCENE(texture_sizes);
    return 2;
}
