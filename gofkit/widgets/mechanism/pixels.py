"""From a figure to its pixels, and from pixels to a PNG."""

import io
import struct
import threading
import zlib
from functools import lru_cache

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from PIL import Image

from gofkit.widgets.mechanism.lettering import StampingRenderer


@lru_cache(maxsize=8)
def shared_renderer(kind: type[RendererAgg], width: int, height: int, dpi: float) -> RendererAgg:
    """Figures of one size share a renderer, since that is where matplotlib caches text sizes."""
    return kind(width, height, dpi)


class WarmCanvas(FigureCanvasAgg):
    lock = threading.Lock()
    kind = RendererAgg

    def get_renderer(self) -> RendererAgg:
        return shared_renderer(self.kind, *self.get_width_height(physical=True), self.figure.dpi)


def image_of(figure: Figure, *, stamped: bool = False) -> Image.Image:
    """The figure's pixels. Text that is `stamped` is quicker, and within half a pixel."""
    canvas = WarmCanvas(figure)
    canvas.kind = StampingRenderer if stamped else RendererAgg
    with WarmCanvas.lock:
        canvas.draw()
        size = canvas.get_width_height()
        return Image.frombuffer("RGBA", size, canvas.buffer_rgba()).convert("RGB")


def quick_png(image: Image.Image) -> bytes:
    """Pillow tries five filters on each row. For a plot, none at all is quicker and no larger."""
    rows = np.frombuffer(image.tobytes(), np.uint8).reshape(image.height, -1)
    unfiltered = np.hstack([np.zeros((image.height, 1), np.uint8), rows])
    header = struct.pack(">2I5B", *image.size, 8, 2, 0, 0, 0)  # 8 bits each of red, green and blue
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(unfiltered.data, 1), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def small_png(image: Image.Image) -> bytes:
    """Sort the colours into 64 groups and keep the commonest of each, so that greys stay grey."""
    reduced = image.quantize(64, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    pixels, groups = np.asarray(image).reshape(-1, 3), np.asarray(reduced).ravel()
    _, first, counts = np.unique(pixels @ [65536, 256, 1], return_index=True, return_counts=True)
    rarest_first = first[np.argsort(counts, kind="stable")]
    palette = np.zeros((64, 3), dtype=np.uint8)
    palette[groups[rarest_first]] = pixels[rarest_first]
    reduced.putpalette(palette.tobytes())
    file = io.BytesIO()
    reduced.save(file, "png", compress_level=9)
    return file.getvalue()
