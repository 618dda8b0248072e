"""Draws a textured, depth-tested scene with moderngl. Prints a digest of the pixels, and GL_VERSION if asked."""

import hashlib
import struct
import sys

import moderngl

context = moderngl.create_context(standalone=True, backend="egl")
program = context.program(
    vertex_shader="""#version 330
        in vec3 position;
        out vec2 place;
        void main() {
            place = position.xy;
            gl_Position = vec4(position.xy * (1.0 - 0.3 * gl_InstanceID), position.z - 0.1 * gl_InstanceID, 1);
        }""",
    fragment_shader="""#version 330
        uniform sampler2D pattern;
        uniform vec4 tint;
        in vec2 place;
        out vec4 colour;
        void main() { colour = texture(pattern, place) * tint * gl_FragCoord.z; }""",
)
program["tint"] = (1.0, 0.8, 0.6, 1.0)
context.texture((8, 8), 3, bytes(range(192))).use()
corners = context.buffer(struct.pack("9f", -1, -1, 0, 1, -1, 0.5, 0, 1, 0.9))
frame = context.simple_framebuffer((99, 64))
frame.use()
frame.clear(0.1, 0.2, 0.3, 1.0)
context.enable(moderngl.DEPTH_TEST)
context.vertex_array(program, corners, "position").render(instances=3)
pixels = frame.read()
assert len(set(pixels)) > 50
print(hashlib.sha256(pixels).hexdigest())
if "--version" in sys.argv:
    print(context.info["GL_VERSION"])
