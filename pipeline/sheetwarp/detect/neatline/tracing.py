"""The long lines of a scan, traced at full resolution.

Narrow stripes are cut across the scan. A line shows as a dark peak in each, and the peaks are
followed from stripe to stripe, so that the line may lean, bow and break.
"""

from dataclasses import replace

import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.neatline.lines import Line, Lines
from sheetwarp.detect.sampling import grey_window
from sheetwarp.pixels import Pixels

_MAX_SLOPE = 0.12
_MIN_CONTRAST = 7.0
_BAND_PIXELS = 4_000_000


def trace_lines(pixels: Pixels) -> Lines:
    """The level lines from the top down, and the upright ones from the left."""
    longest = max(pixels.width, pixels.height)
    if min(pixels.width, pixels.height) < 64:
        return [], []
    found = []
    for axis in (0, 1):
        stations, profiles = _stripes(pixels, axis, int(np.clip(longest / 200, 8, 18)))
        lines = _link(axis, stations, _peaks(profiles, longest), 1.2 + longest / 10_000)
        found.append(sorted(lines, key=lambda line: float(line.at(line.stations.mean()))))
    strongest = max((line.contrast for group in found for line in group), default=0)
    level, upright = ([a for a in group if a.contrast > 0.1 * strongest] for group in found)
    return level, upright


def _stripes(pixels: Pixels, axis: int, width: int) -> tuple[Array, Array]:
    """The stripes' centres, and the grey across each with short detail left out."""
    length = pixels.height if axis else pixels.width
    starts = np.linspace(0, length - width, int(np.clip(length / 20, 40, 96))).astype(int)

    def middle_mean(stripes: Array) -> Array:
        ordered = np.sort(stripes.astype(np.int16, order="C"), axis=-1)
        return ordered[..., width // 4 : width - width // 4].mean(axis=-1, dtype=np.float32)

    if axis:
        rows = [grey_window(pixels, 0, top, pixels.width, top + width).T for top in starts]
        return starts + width / 2, np.array([middle_mean(row) for row in rows])
    columns = starts[:, None] + np.arange(width)
    step = max(1, _BAND_PIXELS // pixels.width)
    bands = (
        grey_window(pixels, 0, top, pixels.width, min(top + step, pixels.height))
        for top in range(0, pixels.height, step)
    )
    return starts + width / 2, np.concatenate([middle_mean(band[:, columns]) for band in bands]).T


def _peaks(profiles: Array, longest: int) -> list[Array]:
    """For each stripe, rows of centre, contrast and width, in order of centre."""
    from scipy.signal import find_peaks

    noise = float(np.quantile(np.abs(np.diff(profiles, axis=1)), 0.4))
    least = max(_MIN_CONTRAST, 6 * noise)
    peaks = []
    # A faint slope leaves no flat tops wider than the window, of which SciPy warns.
    for profile in profiles + 1e-6 * np.arange(profiles.shape[1]):
        _, shape = find_peaks(-profile, prominence=least, width=0, wlen=max(41, longest // 40))
        centres = (shape["left_ips"] + shape["right_ips"]) / 2 + 0.5
        centres, first = np.unique(centres, return_index=True)
        rows = np.column_stack([centres, shape["prominences"][first], shape["widths"][first]])
        peaks.append(np.vstack([[-1e9, 0, 0], rows, [1e9, 0, 0]]))  # so that all have neighbours
    return peaks


def _nearest(peaks: Array, offsets: Array) -> Array:
    above = np.clip(np.searchsorted(peaks[:, 0], offsets), 1, len(peaks) - 1)
    return above - (offsets - peaks[above - 1, 0] < peaks[above, 0] - offsets)


def _starts(stations: Array, peaks: list[Array]) -> Array:
    """Rows of station, offset, slope and contrast, where three like peaks stand in a row."""
    rows = []
    for middle in np.linspace(2, len(stations) - 3, 15).astype(int):
        before, here, after = peaks[middle - 1], peaks[middle][1:-1], peaks[middle + 1]
        step = (stations[middle + 1] - stations[middle - 1]) / 2
        i, j = np.nonzero(np.abs(after[:, 0] - here[:, :1]) < _MAX_SLOPE * step + 0.5)
        mirrored = 2 * here[i, 0] - after[j, 0]
        third = before[_nearest(before, mirrored)]
        contrasts = np.array([third[:, 1], here[i, 1], after[j, 1]])
        good = np.abs(third[:, 0] - mirrored) < 1 + step / 250
        good &= contrasts.min(axis=0) > 0.4 * contrasts.max(axis=0)
        slope = (after[j, 0] - third[:, 0]) / (2 * step)
        start = [np.full(len(i), middle), here[i, 0], slope, np.median(contrasts, axis=0)]
        rows.append(np.column_stack(start)[good])
    return np.concatenate(rows)


def _follow(stations: Array, peaks: list[Array], starts: Array, tolerance: float) -> Array:
    """For each start, the index of its peak in each stripe or else 0; smoothest tracks first."""
    smoothness = np.zeros(len(starts))
    taken = np.zeros((len(starts), len(stations)), int)
    step = stations[1] - stations[0]
    for direction in (1, -1):
        first, offset, slope, contrast = starts.T.copy()
        last, hits = stations[first.astype(int)], np.zeros(len(starts))
        for index in range(len(stations))[::direction]:
            run = stations[index] - last
            predicted = offset + slope * run
            nearest = _nearest(peaks[index], predicted)
            miss = peaks[index][nearest, 0] - predicted
            hit = (index - first) * direction >= 0
            hit &= np.abs(miss) < tolerance * np.minimum(0.85 + 0.15 * np.abs(run) / step, 2)
            hit &= peaks[index][nearest, 1] > 0.3 * contrast
            taken[hit, index] = nearest[hit]
            smoothness += hit / (1 + (3 * miss / tolerance) ** 2)
            hits += hit
            # The longer a line has held its course, and the wilder a peak, the less it is swayed.
            sway = np.where(hit, miss, 0) / (1 + (miss / tolerance) ** 2)
            gain = np.maximum(1.2 / (hits + 2), 0.22)
            offset = np.where(hit, predicted + 0.7 * sway, offset)
            slope += gain * direction * sway / np.maximum(np.abs(run), 25)
            last = np.where(hit, stations[index], last)
    return taken[np.argsort(-smoothness, kind="stable")]


def _link(axis: int, stations: Array, peaks: list[Array], tolerance: float) -> list[Line]:
    taken = _follow(stations, peaks, _starts(stations, peaks), tolerance)
    # A true line is seen nearly throughout some stretch; chance alignments are not.
    stretch = len(stations) // 4
    total = np.cumsum(taken > 0, axis=1)
    taken = taken[(total[:, stretch:] - total[:, :-stretch]).max(axis=1) >= 0.55 * stretch]
    table = np.concatenate(peaks)
    rows = taken + np.cumsum([0] + [len(stripe) for stripe in peaks[:-1]])
    used = np.zeros(len(table), bool)
    lines = []
    for track in range(len(taken)):
        seen = taken[track] > 0
        if used[rows[track, seen]].mean() > 0.4:
            continue
        offsets, contrasts, widths = table[rows[track]].T
        contrast, width = np.median(contrasts[seen]), np.median(widths[seen])
        seen &= contrasts > 0.3 * contrast
        if seen.sum() < 0.6 * stretch:
            continue
        clean = _clean(table[rows[track]], contrast, width)
        line = Line(axis, stations, np.where(seen, offsets, np.nan), clean, contrast, width)
        miss = np.abs(offsets - line.at(stations))
        smooth = np.median(miss[seen]) < 0.25 * tolerance + 0.03 * width
        if smooth and _stands_out(line, peaks, tolerance):
            used[rows[track, seen]] = True
            lines.append(_mended(line, peaks, tolerance))
    return lines


def _clean(found: Array, contrast: float, width: float) -> Array:
    return (np.abs(found[:, 2] - width) < 0.2 * width + 0.4) & (found[:, 1] > 0.6 * contrast)


def _mended(line: Line, peaks: list[Array], tolerance: float) -> Line:
    """The line without stray peaks, and with those it passed by after detail led it aside."""
    company = np.convolve(line.seen & line.clean, np.ones(7), "same") >= 3
    if (company & line.seen).sum() < 8:
        return line
    line = replace(line, offsets=np.where(company, line.offsets, np.nan))
    for _ in range(4):
        path = line.at(line.stations)
        found = np.array([row[_nearest(row, at)] for row, at in zip(peaks, path, strict=True)])
        new = _clean(found, line.contrast, line.width) & ~(line.seen & line.clean)
        away = np.abs(np.arange(len(path))[:, None] - np.flatnonzero(line.seen)).min(axis=1)
        new &= np.abs(found[:, 0] - path) < tolerance * np.minimum(1 + away / 4, 2.5)
        new &= found[:, 1] < 1.6 * line.contrast
        new &= np.convolve(new | line.seen, np.ones(5), "same") >= 3
        if not new.any():
            break
        line = replace(
            line, offsets=np.where(new, found[:, 0], line.offsets), clean=line.clean | new
        )
    return line


def _stands_out(line: Line, peaks: list[Array], tolerance: float) -> bool:
    """Whether a line meets more peaks than any path through the detail around it would."""
    from scipy.special import bdtrc

    first, last = np.flatnonzero(line.seen)[[0, -1]]
    path = line.at(line.stations)
    close, around = 0.35 * tolerance + 0.05 * line.width, 25 * tolerance
    hits = int((np.abs(line.offsets - path) < close).sum())
    others = sum(
        ((np.abs(stripe[:, 0] - offset) < around) & (stripe[:, 1] > 0.3 * line.contrast)).sum()
        for stripe, offset in zip(peaks[first : last + 1], path[first:], strict=False)
    )
    count = last - first + 1
    # The curve was bent to the peaks, which gives it a few for nothing.
    return bool(bdtrc(max(hits - 5, 0), count, min(others / count * close / around, 1)) < 1e-7)
