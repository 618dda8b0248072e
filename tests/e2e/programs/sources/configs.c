/* Prints how many multisampled configs there are for pbuffers. */
#include <EGL/egl.h>
#include <stdio.h>

int main(void) {
    const EGLint wanted[] = {EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_SAMPLE_BUFFERS, 1, EGL_NONE};
    EGLDisplay display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
    EGLint count = 0;
    if (!eglInitialize(display, NULL, NULL) || !eglChooseConfig(display, wanted, NULL, 0, &count)) return 1;
    printf("%d\n", count);
    return 0;
}
