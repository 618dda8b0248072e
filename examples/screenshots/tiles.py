"""Tiles in a framebuffer object, through moderngl. It has no surface and never swaps: each read ends a frame."""

import moderngl

SIZE, TILE = (480, 300), 60

context = moderngl.create_context(standalone=True, backend="egl")  # type: ignore[arg-type]
framebuffer = context.simple_framebuffer(SIZE)
framebuffer.use()
for frame in range(1, 6):
    for row in range(SIZE[1] // TILE):
        for column in range(SIZE[0] // TILE):
            red, green, blue = (level / 255 for level in (30 * column, 50 * row, 40 * ((row + column + frame) % 6)))
            framebuffer.clear(red, green, blue, 1, viewport=(column * TILE, row * TILE, TILE, TILE))
    framebuffer.read()
