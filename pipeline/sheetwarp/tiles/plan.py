"""Who draws which tile of a series.

A tile that one sheet alone touches is that sheet's to write. Any other is a composite: it is put
together afterwards from lossless pieces, which for a leaf are each sheet's share of it, and
otherwise its four children, halved. Both ways give the same bytes. Pieces are kept, so a changed
sheet is merged with its neighbours without drawing them again.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.store import content_key
from sheetwarp.tiles.ids import NO_TILES, among, children, parent, zxy


@dataclass(frozen=True, eq=False)
class Layer:
    """One sheet in the mosaic. `key` changes with anything that changes its tiles."""

    key: str
    cover: Array
    leaves: Array  # those of `cover` that are drawn from the scans, not from their children
    # Up to this zoom its few tiles are composites even if it is alone, so that adding a distant
    # sheet does not change its share.
    composed_zoom: int


@dataclass(frozen=True, eq=False)
class Share:
    """What one sheet draws: tiles of its own, and pieces by the tile that they show."""

    own: Array
    leaves: Array  # own or not
    fragments: dict[int, str]
    halves: dict[int, str]
    key: str

    @property
    def pieces(self) -> list[str]:
        return [*self.fragments.values(), *self.halves.values()]


@dataclass(frozen=True)
class Composite:
    """A tile from fragments, bottom first, or from quarters. `key` names its own half."""

    tile: int
    key: str
    fragments: tuple[str, ...] = ()
    quarters: tuple[str | None, ...] = ()


class TilePlan:
    def __init__(self, layers: Sequence[Layer], zooms: tuple[int, int]) -> None:
        self._layers, self._zooms = layers, zooms
        covers = [layer.cover for layer in layers]
        self.tiles, counts = np.unique(np.concatenate([NO_TILES, *covers]), return_counts=True)
        low = [layer.cover[zxy(layer.cover)[0] <= layer.composed_zoom] for layer in layers]
        self._leaves = np.unique(np.concatenate([NO_TILES, *(layer.leaves for layer in layers)]))
        self._composed = np.unique(np.concatenate([self.tiles[counts > 1], *low]))

    @cached_property
    def shares(self) -> list[Share]:
        return [self._share(layer) for layer in self._layers]

    def composites(self, without: Collection[int] = ()) -> list[list[Composite]]:
        """Zoom by zoom from the top, as if the layers numbered in `without` were blank."""
        touching = defaultdict(list)
        for number, (layer, share) in enumerate(zip(self._layers, self.shares, strict=True)):
            if number not in without:
                for tile in [*layer.cover[~among(layer.cover, share.own)].tolist(), *share.halves]:
                    touching[tile].append(layer.key)
        halves = {tile: _half_key(keys, tile) for tile, keys in touching.items()}
        low, top = self._zooms
        levels: list[list[Composite]] = [[] for _ in range(low, top + 1)]
        leaves = set(self._composed[among(self._composed, self._leaves)].tolist())
        for tile in filter(touching.__contains__, self._composed.tolist()):
            zoom = zxy(tile)[0]
            if tile in leaves:
                fragments = tuple(_fragment_key(key, tile) for key in touching[tile])
                composite = Composite(tile, halves[tile], fragments=fragments)
            else:
                composite = Composite(
                    tile, halves[tile], quarters=tuple(map(halves.get, children(tile)))
                )
            levels[top - zoom].append(composite)
        return levels

    def _share(self, layer: Layer) -> Share:
        composed = among(layer.cover, self._composed)
        own = layer.cover[~composed]
        shared = layer.leaves[among(layer.leaves, self._composed)]
        handed_on = own[among(parent(own), self._composed)]
        return Share(
            own,
            layer.leaves,
            {tile: _fragment_key(layer.key, tile) for tile in shared.tolist()},
            {tile: _half_key([layer.key], tile) for tile in handed_on.tolist()},
            content_key(layer.key, own, shared, handed_on),
        )


def _fragment_key(layer: str, tile: int) -> str:
    return content_key(f"fragment {tile} {layer}")


def _half_key(layers: list[str], tile: int) -> str:
    return content_key(f"half {tile} {' '.join(layers)}")
