"""What a drawing shows, as ezdxf's renderer draws it: strokes by colour and lineweight."""

from collections import defaultdict

import numpy as np
import shapely
from ezdxf import decode_dxf_unicode, xclip
from ezdxf.addons.drawing import Frontend, RenderContext
from ezdxf.addons.drawing.backend import Backend
from ezdxf.addons.drawing.config import Configuration
from ezdxf.lldxf.types import dxftag
from ezdxf.math import BoundingBox2d
from scipy.spatial import KDTree


class _Strokes(Backend):
    """Text, dashes and hatch patterns arrive as strokes too. A filled area gives its outline."""

    def __init__(self):
        super().__init__()
        self.by_pen = defaultdict(list)

    def draw_line(self, start, end, properties):
        self.by_pen[properties.color, round(properties.lineweight, 2)].append([start, end])

    def draw_point(self, position, properties):
        self.draw_line(position, position, properties)

    def draw_filled_polygon(self, points, properties):
        corners = points.vertices()
        for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
            self.draw_line(start, end, properties)

    def draw_filled_paths(self, paths, properties):
        for path in paths:
            for ring in path.sub_paths():
                self.draw_path(ring, properties)

    def set_background(self, color): ...
    def draw_image(self, image_data, properties): ...
    def clear(self): ...


def render(document, fineness, scale=1, omit=()):
    """N×2×2 strokes by pen, without the handles in `omit`. `scale` is 1 for the original."""
    _avoid_faults_of_the_renderer(document)
    config = Configuration(
        max_flattening_distance=fineness * scale,
        min_dash_length=fineness * scale,
        min_hatch_line_distance=fineness * scale,
        infinite_line_length=20 * scale,
        hatching_timeout=600,
    )
    backend = _Strokes()
    Frontend(RenderContext(document), backend, config).draw_layout(
        document.modelspace(), filter_func=lambda entity: entity.dxf.handle not in omit
    )
    return {
        pen: np.array([[(p.x, p.y) for p in stroke] for stroke in strokes])
        for pen, strokes in backend.by_pen.items()
    }


def _avoid_faults_of_the_renderer(document):
    # The renderer clips a clipping frame by itself, and rounding decides which sides are left.
    document.header["$XCLIPFRAME"] = 0
    for multileader in document.query("MULTILEADER"):
        multileader.proxy_graphic = None  # a cached picture, which CAD redraws
    for text in document.query("MTEXT"):
        text.text = decode_dxf_unicode(text.text)  # \U+00B0 and ° are one character
    # It takes an inverted clip of two corners for an upright box, even in a turned reference.
    for clip in document.objects.query("SPATIAL_FILTER"):
        record = xclip.get_roundtrip_xrecord(clip)
        tags = record.get_section(xclip.ACAD_INVERTEDCLIP_ROUNDTRIP) if record else ()
        if len(tags) == 2:
            corners = BoundingBox2d(tag.value for tag in tags).rect_vertices()
            tags = [dxftag(10, corner.vec3) for corner in corners]
            record.set_section(xclip.ACAD_INVERTEDCLIP_ROUNDTRIP, tags)


def mapped(picture, mapping):
    return {pen: mapping(s.reshape(-1, 2)).reshape(s.shape) for pen, s in picture.items()}


def difference(one, other):
    """The furthest that a stroke's end or middle lies from the other picture's ink of that pen."""
    assert one.keys() == other.keys()
    worst = 0
    for pen in one:
        for strokes, ink in ((one[pen], other[pen]), (other[pen], one[pen])):
            points = _ends_and_middles(strokes)
            # Most strokes are in both, and need no slow search.
            points = points[KDTree(_ends_and_middles(ink)).query(points)[0] > 1e-3]
            dots = (ink[:, 0] == ink[:, 1]).all(axis=1)
            tree = shapely.STRtree(
                [*shapely.linestrings(ink[~dots]), *shapely.points(ink[dots, 0])]
            )
            distances = tree.query_nearest(shapely.points(points), return_distance=True)[1]
            worst = max(worst, distances.max(initial=0))
    return worst


def _ends_and_middles(strokes):
    return np.vstack([*strokes.swapaxes(0, 1), strokes.mean(axis=1)])
