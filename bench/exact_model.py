"""Fit the model of the `exact` scheme's coder, and print its constants. Those of a released format never change.

python bench/exact_model.py FOLDER
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
from PIL import Image

SIDE, TILES_AN_IMAGE = 16, 24
MOST_QUIET, FIRST_ERROR = 4, 6
CLASS_STARTS = 0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 23, 32, 46, 68, 104, 168
SPREADS, POWERS = np.unique(np.geomspace(1, 2e5, 60).round()), np.arange(1, 10)
PEAKS = np.unique(np.geomspace(1, 1000, 25).round())


def tiles_of(folder):
    """Return the top six bits of squares at random places, as planes × tiles × pixels, column by column."""
    rng, tiles = np.random.default_rng(0), []
    for path in sorted(folder.glob("*.png")):
        pixels = np.array(Image.open(path).convert("RGB"))[..., [1, 0, 2]] >> 2
        for y, x in rng.integers(np.subtract(pixels.shape[:2], SIDE), size=(TILES_AN_IMAGE, 2)):
            tiles.append(pixels[y : y + SIDE, x : x + SIDE].T.reshape(3, -1))
    return np.stack(tiles, axis=1).astype(np.int32)


def neighbours():
    """Return the near, side, upper and lower neighbour of each pixel but the first."""
    i = np.arange(1, SIDE**2)
    near = np.where(i % SIDE == 0, i - SIDE, i - 1)
    exists = i >= SIDE, (i > SIDE) & (i % SIDE > 0), (i >= SIDE) & (i % SIDE < SIDE - 1)
    return near, *np.where(exists, [i - SIDE, i - SIDE - 1, i - SIDE + 1], near)


def solve(terms, wanted, weights):
    weighted = terms * weights[:, None]
    return np.linalg.solve(weighted.T @ terms, weighted.T @ wanted)


def fit_plane(values, earlier_errors):
    """Fit the last plane's weights by reweighted least squares. Return them, its errors, and its counts of symbols."""
    near, *others = neighbours()
    terms = np.stack([plane[:, at] - plane[:, near] for plane in values for at in (*others, np.s_[1:])], axis=-1)
    terms, change = terms[..., :-1].astype(np.float32), terms[..., -1]
    busy = np.abs(terms[..., :3]).sum(axis=-1) > MOST_QUIET
    trust, activity = np.ones(change.shape), np.zeros(change.shape)
    for _ in range(5):
        weights = np.array([solve(terms[kind], 64 * change[kind], trust[kind]) for kind in (~busy, busy)]).round()
        sums = np.where(busy, terms @ weights[1], terms @ weights[0]).astype(int)
        eighths = np.clip((64 * values[-1][:, near] + sums + 4) >> 3, 0, 504)
        error = np.abs(8 * values[-1][:, 1:] - eighths)
        errors = np.pad(error, ((0, 0), (1, 0)), constant_values=FIRST_ERROR)
        hints = [errors[:, at] for at in (near, *others)] + [each[:, 1:] for each in earlier_errors]
        hints = np.stack([*hints, np.ones_like(error)], axis=-1).astype(np.float32)
        shares = solve(hints.reshape(error.size, -1), 32 * error.ravel(), 1 / (activity.ravel() + 2) ** 2)[:-1].round()
        activity = hints[..., :-1] @ shares / 32
        trust = 1 / (4 * (activity + 2) ** 2 + error**2)
    centre = (eighths + 4) >> 3
    step = np.where(eighths < 8 * centre, -1, 1) * (values[-1][:, 1:] - centre)
    classes = np.searchsorted(CLASS_STARTS, np.ceil(2 * activity), "right") - 1
    counts = np.zeros((2, len(CLASS_STARTS), 5, 64))
    np.add.at(
        counts, (terms[..., :3].any(axis=-1).astype(int), classes, np.abs(eighths - 8 * centre), (step + 31) % 64), 1
    )
    return weights.astype(int).tolist(), shares.astype(int).tolist(), errors, counts


def fit_shapes(counts):
    """Return each class's likeliest spread, power and peak, and the bits that all the symbols then take."""
    steps = np.arange(-31, 33)
    shapes = np.array(list(product(SPREADS, POWERS, PEAKS)))
    spreads, powers, peaks = shapes.T[..., None, None]
    odds = (1 + (8 * steps - np.arange(5)[:, None]) ** 2 / spreads) ** -powers * np.where(steps == 0, peaks, 1)
    bits = -np.log2((1 + 32704 * odds / odds.sum(axis=-1, keepdims=True)) / 32768)
    costs = counts.reshape(len(counts), -1) @ bits.reshape(len(bits), -1).T
    return list(map(tuple, shapes[costs.argmin(axis=1)].astype(int).tolist())), costs.min(axis=1).sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="a folder of PNG images")
    values, errors, counts = tiles_of(parser.parse_args().folder), [], []
    for plane in range(3):
        weights, shares, error, count = fit_plane(values[: plane + 1], errors)
        errors.append(error)
        counts.append(count)
        print(f"plane {plane}: quiet and busy weights {weights}, activity weights {shares}")
    kinds = {"even places": counts[0][0], "other places": counts[0][1], "later planes": sum(counts[1] + counts[2])}
    for name, count in kinds.items():
        shapes, bits = fit_shapes(count)
        least = -(count * np.log2((count + 1e-9) / (count.sum(axis=-1, keepdims=True) + 1e-9))).sum()
        print(f"{name}: {shapes}\n  {bits / count.sum():.3f} bits a sample, {bits / least - 1:.1%} over free tables")


if __name__ == "__main__":
    main()
