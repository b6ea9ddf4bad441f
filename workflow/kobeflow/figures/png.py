"""A drawn figure as a PNG. The HTML and the Word file each hold it again, so its size counts three times."""

from pathlib import Path

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

from kobeflow.base.arrays import Array

_COLOURS = 256
_COMMONEST = 128
_WHITE = 0xFFFFFFFF
_LARGEST_ERROR = 16  # of 255, in any pixel's red, green or blue


def write_png(pixels: Array, path: Path, dpi: float) -> None:
    """Opaque RGBA `pixels`, with a palette where one serves, for a third of the size."""
    image = _with_palette(pixels) or Image.fromarray(pixels).convert("RGB")
    image.save(path, dpi=(dpi, dpi))


def _with_palette(pixels: Array) -> Image.Image | None:
    """Backgrounds, fills and lines keep their exact colours, which Pillow's own palettes would shift."""
    packed = pixels.view(np.uint32)[..., 0]
    inked = packed != _WHITE
    distinct, which, counts = np.unique(packed[inked], return_inverse=True, return_counts=True)
    colours = distinct.view(np.uint8).reshape(-1, 4)[:, :3]
    exact = len(colours) if len(colours) < _COLOURS else _COMMONEST
    palette = np.vstack([[255, 255, 255], colours[np.argsort(-counts, kind="stable")[:exact]]])
    error, nearest = KDTree(palette).query(colours, p=np.inf)
    # The rest of the palette goes to whichever colour is worst served.
    channels = np.ascontiguousarray(colours.T, np.int16)
    while len(palette) < _COLOURS and error.any():
        worst = error.argmax()
        distance = np.abs(channels - channels[:, worst, None]).max(axis=0)
        nearest[distance < error] = len(palette)
        palette = np.vstack([palette, colours[worst]])
        error = np.minimum(error, distance)
    if error.max(initial=0) > _LARGEST_ERROR:
        return None
    entries = np.zeros(packed.shape, np.uint8)
    entries[inked] = nearest[which]
    image = Image.fromarray(entries)
    image.putpalette(palette.astype(np.uint8).tobytes())
    return image
