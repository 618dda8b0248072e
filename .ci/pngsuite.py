"""Checks that every PNG in a folder survives `telegl draw`, by a decoder that telegl does not use."""

import subprocess
import sys
import tempfile
from pathlib import Path

import png


def decode(path: Path) -> tuple[tuple[int, int], int, list[float]]:
    """The size, the bits of a sample, and the samples as RGBA from 0 to 255. Gamma and sBIT are not applied."""
    width, height, rows, info = png.Reader(bytes=path.read_bytes()).read()
    planes, top = info["planes"], 2 ** info["bitdepth"] - 1
    samples: list[float] = []
    for row in rows:
        for pixel in zip(*[iter(row)] * planes, strict=True):
            if planes == 1 and not info["greyscale"]:
                samples += (*info["palette"][pixel[0]], 255)[:4]
                continue
            color = pixel[:1] * 3 if info["greyscale"] else pixel[:3]
            alpha = pixel[-1] if info["alpha"] else 0 if pixel == info.get("transparent") else top
            samples += [sample * 255 / top for sample in (*color, alpha)]
    return (width, height), info["bitdepth"], samples


def survives(telegl: str, original: Path, output: Path) -> bool:
    drawn = subprocess.run([telegl, "draw", original, "-o", output], capture_output=True, text=True, check=False)
    if drawn.returncode != 0:
        print(drawn.stderr, end="")
        return False
    (size, bits, before), (new_size, _, after) = decode(original), decode(output)
    allowed = 1 if bits == 16 else 0
    return size == new_size and all(abs(a - b) <= allowed for a, b in zip(before, after, strict=True))


def main() -> int:
    telegl, folder = sys.argv[1:]
    files = sorted(Path(folder).glob("*.png"))
    with tempfile.TemporaryDirectory() as scratch:
        changed = [file.name for file in files if not survives(telegl, file, Path(scratch, file.name))]
    print(f"{len(files) - len(changed)} of {len(files)} files are unchanged", *changed, sep="\n")
    return 1 if changed or not files else 0


if __name__ == "__main__":
    sys.exit(main())
