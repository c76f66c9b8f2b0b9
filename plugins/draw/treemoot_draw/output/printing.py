"""Write a scene as PDF or PNG, with matplotlib.

One artist hands all of it to the renderer, since an artist for each name would take far longer.
"""

import itertools
import math
from collections.abc import Iterable
from typing import IO, Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from treemoot import OutputError
from treemoot_draw.appearance import fonts
from treemoot_draw.output.saving import SETTINGS, save_figure
from treemoot_draw.scene import Disc, Patch, Scene, Stroke, Text, run_starts
from treemoot_draw.style import POINT

_DPI, _LEAST_DPI = 300, 60
# For the sake of viewers.
_MOST_PIXELS, _LONGEST_SIDE = 40e6, 1 << 15
_LINES_AT_ONCE = 2000  # Agg refuses a path that is too intricate
_OUTLINE = 0.5
_HAZE_DPI = 150
_PNG = {"pil_kwargs": {"compress_level": 3}}  # more takes twice as long, for little
_SETTINGS = {
    "text.hinting": "none",  # which would change the widths
    "path.simplify": False,
    "path.snap": False,
}
_SHARE_BEFORE_ANCHOR = {"start": 0, "middle": 0.5, "end": 1}


def print_scene(scene: Scene, format: str, out: IO[bytes]) -> None:
    width, height = (side / 96 for side in scene.size)
    dpi = min(_DPI, _LONGEST_SIDE / max(width, height), math.sqrt(_MOST_PIXELS / width / height))
    if format == "png" and dpi < _LEAST_DPI:
        raise OutputError("the figure is too large for PNG", "Write SVG or PDF, or use --page a4.")
    letters = "".join(text.text for text in scene.texts)
    with matplotlib.style.context(["default", SETTINGS, _SETTINGS]):
        figure = Figure((width, height))  # pyplot and its global state are not used
        figure.add_artist(_SceneArtist(scene))
        save_figure(figure, format, out, letters, dpi=int(dpi), **(_PNG if format == "png" else {}))


class _SceneArtist(Artist):
    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self._scene = scene

    def draw(self, renderer: Any) -> None:
        painter = _Painter(renderer, self._scene)
        for is_haze, shapes in itertools.groupby(self._scene.shapes, _is_haze):
            if is_haze and isinstance(renderer, RendererAgg):
                self._draw_coarsely(renderer, shapes)
            else:
                painter.shapes(shapes)
        for disc in self._scene.discs:
            painter.disc(disc)
        for colour, texts in itertools.groupby(self._scene.texts, lambda text: text.colour):
            painter.texts(texts, colour)

    def _draw_coarsely(self, renderer: Any, shapes: Iterable[Stroke | Patch]) -> None:
        """A line takes time for each pixel of its length."""
        factor = math.ceil(renderer.dpi / _HAZE_DPI)
        width, height = (math.ceil(side / factor) for side in renderer.get_canvas_width_height())
        coarse: Any = RendererAgg(width, height, renderer.dpi / factor)  # type: ignore[no-untyped-call]
        _Painter(coarse, self._scene).shapes(shapes)
        pixels = np.asarray(coarse.buffer_rgba()).view(np.uint32)[::-1]
        enlarged = pixels.repeat(factor, axis=1).repeat(factor, axis=0)
        renderer.draw_image(renderer.new_gc(), 0, 0, enlarged.view(np.uint8))


def _is_haze(shape: Stroke | Patch) -> bool:
    return isinstance(shape, Stroke) and shape.is_haze


class _Painter:
    def __init__(self, renderer: Any, scene: Scene) -> None:
        self._renderer = renderer
        self._points = scene.zoom / POINT  # in a pixel of the scene
        dots = renderer.points_to_pixels(1 / POINT)
        self._top = dots * scene.size[1]
        self._to_page = Affine2D().scale(scene.zoom).translate(*scene.corner)
        self._to_page.scale(dots, -dots).translate(0, self._top)
        self._fonts: dict[tuple[bool, float, tuple[str, ...]], Any] = {}

    def shapes(self, shapes: Iterable[Stroke | Patch]) -> None:
        for shape in shapes:
            if isinstance(shape, Stroke):
                self.stroke(shape)
            else:
                self.patch(shape)

    def stroke(self, stroke: Stroke) -> None:
        pen = self._pen(stroke.colour, stroke.width)
        pen.set_alpha(stroke.opacity)
        pen.set_capstyle("projecting" if stroke.cap == "square" else stroke.cap)
        pen.set_joinstyle("round" if stroke.cap == "round" else "miter")
        if stroke.is_dotted:
            pen.set_dashes(0, [share * stroke.width * self._points for share in (1.5, 3)])
        for first in range(0, len(stroke.lines), _LINES_AT_ONCE):
            lines = stroke.lines[first : first + _LINES_AT_ONCE]
            is_kept = np.column_stack([run_starts(lines), np.ones(len(lines), np.bool_)]).ravel()
            codes = np.tile([Path.MOVETO, Path.LINETO], len(lines))
            path = Path(lines.reshape(-1, 2)[is_kept], codes[is_kept])
            self._renderer.draw_path(pen, path, self._to_page)
        pen.restore()

    def patch(self, patch: Patch) -> None:
        path = Path(np.vstack([patch.corners, patch.corners[:1]]), closed=True)
        self._fill(path, self._to_page, patch.colour, patch.outline)

    def disc(self, disc: Disc) -> None:
        to_page = Affine2D().scale(disc.radius).translate(disc.x, disc.y) + self._to_page
        colour, most = max(disc.shares, key=lambda share: share[1])
        self._fill(Path.unit_circle(), to_page, colour, disc.outline)
        if most > 0.999:
            return
        angle = -90.0
        for colour, share in disc.shares:
            self._fill(Path.wedge(angle, angle + 360 * share), to_page, colour, None)
            angle += 360 * share
        self._fill(Path.unit_circle(), to_page, None, disc.outline)

    def texts(self, texts: Iterable[Text], colour: str) -> None:
        pen = self._pen(colour, 0)
        for text in texts:
            self._text(pen, text)
        pen.restore()

    def _text(self, pen: Any, text: Text) -> None:
        look = text.is_italic, text.size * self._points, fonts.families_for(text.text)
        if look not in self._fonts:
            self._fonts[look] = fonts.font_of(*look)
        width = fonts.width_of(text.text, text.size, text.is_italic)
        shift = complex(-_SHARE_BEFORE_ANCHOR[text.anchor] * width, fonts.BASELINE * text.size)
        start = complex(text.x, text.y) + shift * np.exp(1j * math.radians(text.angle))
        x, y = self._to_page.transform((start.real, start.imag))
        if self._renderer.flipy():
            y = self._renderer.get_canvas_width_height()[1] - y
        self._renderer.draw_text(pen, x, y, text.text, self._fonts[look], -text.angle)

    def _fill(self, path: Path, to_page: Any, colour: str | None, outline: str | None) -> None:
        pen = self._pen(outline or "black", _OUTLINE if outline else 0)
        self._renderer.draw_path(pen, path, to_page, to_rgba(colour) if colour else None)
        pen.restore()

    def _pen(self, colour: str, width: float) -> Any:
        pen = self._renderer.new_gc()
        pen.set_foreground(colour)
        pen.set_linewidth(width * self._points)
        pen.set_snap(False)
        return pen
