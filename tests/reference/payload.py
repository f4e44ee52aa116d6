"""The bytes that cells carry, as cells×cells×planes on the grid of whole blocks, and what is rebuilt from them."""

import numpy as np

from . import fill, halftone, placement, primary, resize

RUNS = 5, 6, 6  # primary bits in each plane's byte


def make(colour, secret, texture=None):
    """Return the plain payload of an 8-bit image, with the authentication bit 0."""
    bits = halftone.floyd_steinberg(resize.shrink(resize.planes_of(colour), 2))
    return lay_out(primary.encode(colour, texture), bits, colour.shape[:2], secret)


def lay_out(words, bits, size, secret):
    (rows, columns), (height, width), count = words.shape, size, len(bits)
    places = np.arange(34 if count == 3 else 20)[::-1]
    maps = placement.primary_maps(secret, rows, columns, count)
    string = np.concatenate([words.ravel()[origins][..., None] >> places & 1 for origins in maps], axis=2)
    cells = (height + 1) // 2, (width + 1) // 2
    payload = np.zeros((2 * rows, 2 * columns, count, 8), np.uint8)
    for plane, run in enumerate(RUNS[:count]):
        share, string = string[..., : 4 * run], string[..., 4 * run :]
        payload[:, :, plane, :run] = share.reshape(rows, columns, 2, 2, run).swapaxes(1, 2).reshape(2 * rows, -1, run)
        for copy, origins in enumerate(placement.secondary_maps(*cells)):
            payload[: cells[0], : cells[1], plane, run + copy] = bits[plane, : cells[0], : cells[1]].ravel()[origins]
    return np.packbits(payload, axis=3)[..., 0]


def survivors(payload, distrusted, size, secret):
    """Return each copy of the words, and of the halftone's planes, in its own place: -1 where it is lost."""
    rows, columns, count = len(payload) // 2, payload.shape[1] // 2, payload.shape[2]
    bits = np.unpackbits(payload[..., None], axis=3).astype(np.int64)
    whole = np.zeros(payload.shape[:2], bool)
    whole[: size[0] // 2, : size[1] // 2] = ~distrusted[: size[0] // 2, : size[1] // 2]
    shares = [bits[:, :, plane, :run].reshape(rows, 2, columns, 2, run) for plane, run in enumerate(RUNS[:count])]
    string = np.concatenate([share.swapaxes(1, 2).reshape(rows, columns, -1) for share in shares], axis=2)
    maps = placement.primary_maps(secret, rows, columns, count)
    words = np.full((len(maps), rows, columns), -1)
    for copy, carried in enumerate(np.split(string, len(maps), axis=2)):
        value = carried @ (1 << np.arange(carried.shape[2])[::-1])
        words[copy].flat[maps[copy]] = np.where(whole.reshape(rows, 2, columns, 2).all((1, 3)), value, -1)
    halftones = np.full((2, count, *whole.shape), -1)
    cells = np.s_[: len(distrusted), : distrusted.shape[1]]
    for copy, origins in enumerate(placement.secondary_maps(*distrusted.shape)):
        for plane, run in enumerate(RUNS[:count]):
            trusted = ~distrusted if copy else whole[cells]
            halftones[copy, plane][cells].flat[origins] = np.where(trusted, bits[cells][..., plane, run + copy], -1)
    return words, halftones


def rebuild(colour, depth, changed, words, halftones):
    """Return the plain restoration of H×W×C samples, working on the whole frame."""
    height, width, count = colour.shape

    def agreed(copies):
        lost = copies < 0
        return copies.max(0).clip(0), ~lost.all(0) & (lost.any(0) | (copies[0] == copies[-1]))

    (words, word_known), (bits, bits_known) = agreed(words), agreed(halftones)
    primary_known, bits_known = primary.doubled(word_known), bits_known.all(0)
    flagged = np.pad(changed, [(0, height % 2), (0, width % 2)]).reshape((height + 1) // 2, 2, -1, 2).any((1, 3))
    flagged = np.pad(flagged, [(0, side % 2) for side in flagged.shape], "edge")
    half = np.select(
        [~flagged, primary_known],
        [
            resize.cell_means(resize.planes_of(resize.to_eight_bits(colour, depth))),
            primary.decode(words, word_known, count),
        ],
        halftone.blur(bits, bits_known),
    )
    half = fill.fill_holes(half, ~flagged | primary_known | bits_known)
    peak = 2**depth - 1
    large = resize.rounded(resize.enlarge(half).astype(np.float32) * np.float32(peak / 255), peak)
    return np.where(changed[..., None], np.moveaxis(large, 0, 2)[:height, :width], colour)
