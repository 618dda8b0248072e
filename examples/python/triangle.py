"""Renders a shaded triangle on a telegl server. Every GL command goes through the one RPC `Call`."""

import argparse
import os
import struct
import sys

import grpc
import png
from google.protobuf.json_format import ParseDict
from telegl.v1 import render_pb2 as pb
from telegl.v1.render_pb2_grpc import RenderServiceStub

SIZE = 512
VERTEX_SHADER = """#version 330 core
layout(location = 0) in vec2 position;
layout(location = 1) in vec3 color;
out vec3 shade;
void main() { shade = color; gl_Position = vec4(position, 0.0, 1.0); }
"""
FRAGMENT_SHADER = """#version 330 core
in vec3 shade;
out vec4 pixel;
void main() { pixel = vec4(shade, 1.0); }
"""
# x, y, red, green, blue
VERTICES = [(-0.8, -0.8, 1, 0, 0), (0.8, -0.8, 0, 1, 0), (0.0, 0.8, 0, 0, 1)]

Argument = float | str | list[int] | list[str]


class Context:
    """A core-profile context. Each command is a round trip here; one `Call` can carry any number of them."""

    def __init__(self, channel: grpc.Channel) -> None:
        token = os.environ.get("TELEGL_TOKEN")
        self.server = RenderServiceStub(channel)
        self.metadata = [("authorization", f"Bearer {token}")] if token else []
        request = pb.CreateContextRequest(width=SIZE, height=SIZE, profile=pb.PROFILE_CORE, name="triangle")
        created, call = self.server.CreateContext.with_call(request, metadata=self.metadata)
        self.metadata += [(key, value) for key, value in call.initial_metadata() if key == "telegl-affinity"]
        self.id: str = created.context_id

    def call(self, name: str, *args: Argument, data: bytes = b"") -> pb.CommandResult:
        command = ParseDict({"name": name, "args": list(args)}, pb.Command(data=data))
        reply = self.server.Call(pb.CallRequest(context_id=self.id, commands=[command]), metadata=self.metadata)
        result: pb.CommandResult = reply.results[0]
        if result.gl_error.code:
            sys.exit(f"GL error {result.gl_error.code:#06x}: {result.gl_error.message}")
        return result

    def number(self, name: str, *args: Argument) -> int:
        """Calls a command that gives one number, by returning it or through a pointer."""
        value = self.call(name, *args).values[0]
        return int((value.list_value.values[0] if value.HasField("list_value") else value).number_value)

    def destroy(self) -> None:
        self.server.DestroyContext(pb.DestroyContextRequest(context_id=self.id), metadata=self.metadata)


def render(gl: Context) -> bytes:
    program = gl.number("glCreateProgram")
    for kind, source in [("GL_VERTEX_SHADER", VERTEX_SHADER), ("GL_FRAGMENT_SHADER", FRAGMENT_SHADER)]:
        shader = gl.number("glCreateShader", kind)
        gl.call("glShaderSource", shader, 1, [source])
        gl.call("glCompileShader", shader)
        gl.call("glAttachShader", program, shader)
    gl.call("glLinkProgram", program)
    if not gl.number("glGetProgramiv", program, "GL_LINK_STATUS"):
        sys.exit("the shaders do not link")
    gl.call("glUseProgram", program)

    vertices = b"".join(struct.pack("<5f", *vertex) for vertex in VERTICES)
    gl.call("glBindVertexArray", gl.number("glGenVertexArrays", 1))
    gl.call("glBindBuffer", "GL_ARRAY_BUFFER", gl.number("glGenBuffers", 1))
    gl.call("glBufferData", "GL_ARRAY_BUFFER", len(vertices), "GL_STATIC_DRAW", data=vertices)
    for location, components, offset in [(0, 2, 0), (1, 3, 8)]:
        gl.call("glVertexAttribPointer", location, components, "GL_FLOAT", False, 20, offset)
        gl.call("glEnableVertexAttribArray", location)

    gl.call("glClearColor", 0, 0, 0, 1)
    gl.call("glClear", "GL_COLOR_BUFFER_BIT")
    gl.call("glDrawArrays", "GL_TRIANGLES", 0, 3)
    return gl.call("glReadPixels", 0, 0, SIZE, SIZE, "GL_RGB", "GL_UNSIGNED_BYTE").data


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("server", nargs="?", default="127.0.0.1:7411", help="HOST:PORT")
    parser.add_argument("-o", "--output", default="triangle.png")
    options = parser.parse_args()
    with grpc.insecure_channel(options.server) as channel:
        try:
            gl = Context(channel)
            pixels = render(gl)
            gl.destroy()
        except grpc.RpcError as error:
            sys.exit(f"{options.server}: {error.details()}")
    rows = [pixels[start : start + 3 * SIZE] for start in range(0, len(pixels), 3 * SIZE)]
    # GL's first row is the bottom one.
    png.from_array(rows[::-1], "RGB").save(options.output)
    print(f"saved {options.output}")


if __name__ == "__main__":
    main()
