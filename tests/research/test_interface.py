"""The public names and their parameters are a promise: add to this list, and never take from it."""

import inspect

from tests.documents import ROOT
from trlg_fast import research

PUBLIC = """
attacks.box_at(shape, place, rate)
attacks.box_of_area(shape, area, rng)
attacks.collage(image, marked, box)
attacks.copy_move(image, box, shift)
attacks.keep_low_bits(image, source, box)
attacks.mask_of(shape, box)
attacks.scribble(image, box, rng)
attacks.splice(image, source, box)
attacks.vector_quantise(image, source, box, shift)
metrics.f1(mask, truth)
metrics.false_positive_rate(mask, truth)
metrics.iou(mask, truth)
metrics.precision(mask, truth)
metrics.psnr(original, other, peak=255)
metrics.recall(mask, truth)
metrics.ssim(original, other)
routes.blur(image, sigma)
routes.crop(image, box)
routes.jpeg(image, quality=75)
routes.noise(image, sigma, rng)
routes.shrink(image, long_side)
routes.tone(image, *, gamma=1, gain=1, offset=0)
routes.webp(image, quality=80)
stages.Key7Search(key7, history)
stages.Placement(wavelet, halftone)
stages.TextureSearch(texture, thresholds, history)
stages.chaotic_sequence(key, length, *, stream=1)
stages.halftone_digest(image)
stages.invert_halftone_digest(halftone, *, network=True)
stages.invert_wavelet_digest(words, *, colour)
stages.match_low_bits(image, payload)
stages.placement(image, key)
stages.read_low_bits(image)
stages.search_key7(image, key, *, population=20, generations=20, seed=0)
stages.search_texture(image, *, population=20, generations=20, seed=0)
stages.wavelet_digest(image, *, texture=None)
""".strip().splitlines()


def described():
    for module_name in research.__all__:
        module = getattr(research, module_name)
        for name in module.__all__:
            parameters = inspect.signature(getattr(module, name)).parameters.values()
            yield f"{module_name}.{name}{inspect.Signature([p.replace(annotation=p.empty) for p in parameters])}"


def test_the_public_names_are_these():
    assert list(described()) == PUBLIC


def test_the_manual_has_every_public_name():
    text = (ROOT / "docs/research.md").read_text("utf-8")
    assert [line for line in PUBLIC if f"`{line.partition('.')[2]}`" not in text] == []
