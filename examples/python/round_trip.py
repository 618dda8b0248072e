"""Draws noise on a telegl server and reads it back, with nothing but stock gRPC stubs."""

import argparse
import os
import random
import sys
from collections.abc import Iterator

import grpc
from telegl.v1 import render_pb2 as pb
from telegl.v1.render_pb2_grpc import RenderServiceStub

GL_UNSIGNED_BYTE = 0x1401
GL_RGBA = 0x1908
# A message may take up to 4 MiB, which is also the most that an unconfigured client accepts.
CHUNK = 1 << 20


def check(error: pb.GlError) -> None:
    if error.code:
        sys.exit(f"GL error {error.code:#06x}: {error.message}")


def upload(context_id: str, width: int, height: int, pixels: bytes) -> Iterator[pb.DrawPixelsRequest]:
    header = pb.DrawPixelsHeader(
        context_id=context_id, width=width, height=height, format=GL_RGBA, type=GL_UNSIGNED_BYTE
    )
    yield pb.DrawPixelsRequest(header=header)
    for start in range(0, len(pixels), CHUNK):
        yield pb.DrawPixelsRequest(data=pixels[start : start + CHUNK])


def round_trip(server: RenderServiceStub, width: int, height: int, pixels: bytes) -> bytes:
    token = os.environ.get("TELEGL_TOKEN")
    metadata = [("authorization", f"Bearer {token}")] if token else []
    created, call = server.CreateContext.with_call(
        pb.CreateContextRequest(width=width, height=height), metadata=metadata
    )
    # A proxy in front of several servers names the one that it chose. Repeating that keeps us there.
    metadata += [(key, value) for key, value in call.initial_metadata() if key == "telegl-affinity"]
    context_id = created.context_id
    try:
        check(server.DrawPixels(upload(context_id, width, height, pixels), metadata=metadata).gl_error)
        request = pb.ReadPixelsRequest(
            context_id=context_id, width=width, height=height, format=GL_RGBA, type=GL_UNSIGNED_BYTE
        )
        replies = server.ReadPixels(request, metadata=metadata)
        check(next(replies).header.gl_error)
        return b"".join(reply.data for reply in replies)
    finally:
        server.DestroyContext(pb.DestroyContextRequest(context_id=context_id), metadata=metadata)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("server", nargs="?", default="127.0.0.1:7411", help="HOST:PORT")
    parser.add_argument("--size", type=int, nargs=2, default=[3840, 2160], metavar=("WIDTH", "HEIGHT"))
    options = parser.parse_args()
    width, height = options.size
    noise = random.randbytes(4 * width * height)
    with grpc.insecure_channel(options.server) as channel:
        try:
            returned = round_trip(RenderServiceStub(channel), width, height, noise)
        except grpc.RpcError as error:
            sys.exit(f"{options.server}: {error.details()}")
    if returned != noise:
        sys.exit("the pixels came back changed")
    print(f"{width}x{height} RGBA: all {len(returned)} bytes came back unchanged")


if __name__ == "__main__":
    main()
