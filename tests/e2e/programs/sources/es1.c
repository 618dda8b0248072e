/* What OpenGL ES 1.1 has and OpenGL lacks. It prints a picture, which must be the same as on the local driver. */
#include "harness.h"

#define ONE 0x10000
#define CALL(name, types, ...) ((void(*) types)eglGetProcAddress(#name))(__VA_ARGS__)

int main(void) {
    static const GLfixed corners[] = {0, 0, 7, 8 * ONE, 0, 7, 0, 8 * ONE, 7, 8 * ONE, 8 * ONE, 7};
    static const GLbyte texels[] = {0, 0, 1, 0, 0, 1, 1, 1}, centres[] = {11, 3, 12, 12};
    static const GLfixed sizes[] = {2 * ONE, 4 * ONE};
    static const GLubyte order[] = {3, 2, 1, 0};
    /* A palette of 16 RGB colours, and then two by two indices. */
    static const GLubyte image[50] = {255, 0, 0, 0, 255, 0, 0, 0, 255, 255, 255, 0, [48] = 0x01, 0x23};
    GLfixed matrix[16], mode;
    GLuint buffer;

    open_surfaceless();
    EGLSurface surface = pbuffer(16, 16);
    CHECK(eglBindAPI(EGL_OPENGL_ES_API));
    CHECK(eglMakeCurrent(display, surface, surface, eglCreateContext(display, config, NULL, NULL)));
    puts((const char *)glGetString(GL_VERSION));
    CALL(glClearColorx, (GLfixed, GLfixed, GLfixed, GLfixed), 0, 0, ONE / 4, ONE);
    glClear(GL_COLOR_BUFFER_BIT);
    CALL(glOrthof, (float, float, float, float, float, float), 0, 16, 0, 16, -1, 1);
    CALL(glTranslatex, (GLfixed, GLfixed, GLfixed), ONE, 0, 0);
    CALL(glGetFixedv, (GLenum, GLfixed *), GL_MODELVIEW_MATRIX, matrix);

    glCompressedTexImage2D(GL_TEXTURE_2D, 0, GL_PALETTE4_RGB8_OES, 2, 2, 0, sizeof image, image);
    CALL(glTexParameterx, (GLenum, GLenum, GLfixed), GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    CALL(glTexParameterx, (GLenum, GLenum, GLfixed), GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    CALL(glGetTexEnvxv, (GLenum, GLenum, GLfixed *), GL_TEXTURE_ENV, GL_TEXTURE_ENV_MODE, &mode);
    glEnable(GL_TEXTURE_2D);
    glTexCoordPointer(2, GL_BYTE, 0, texels);
    glGenBuffers(1, &buffer);
    glBindBuffer(GL_ARRAY_BUFFER, buffer);
    glBufferData(GL_ARRAY_BUFFER, sizeof corners, corners, GL_STATIC_DRAW);
    glVertexPointer(2, GL_FIXED, 12, NULL);
    glEnableClientState(GL_VERTEX_ARRAY);
    glEnableClientState(GL_TEXTURE_COORD_ARRAY);
    glDrawElements(GL_TRIANGLE_STRIP, 4, GL_UNSIGNED_BYTE, order);

    glDisable(GL_TEXTURE_2D);
    glBindBuffer(GL_ARRAY_BUFFER, 0);
    glVertexPointer(2, GL_BYTE, 0, centres);
    CALL(glPointSizePointerOES, (GLenum, GLsizei, const void *), GL_FIXED, 0, sizes);
    glEnableClientState(0x8B9C);
    glDrawArrays(GL_POINTS, 0, 2);

    CHECK(matrix[0] == ONE / 8 && mode == GL_MODULATE && pixel(1, 0) == RED && pixel(8, 7) == (RED | GREEN));
    CHECK(pixel(14, 13) == 0xFFFFFF && !glGetError());
    for (int i = 0; i < 256; i++) printf("%06x%c", pixel(i % 16, i / 16), i % 16 == 15 ? '\n' : ' ');
    return 0;
}
