import multiprocessing
import os
import subprocess
import sys
import threading

import numpy as np
import pytest

import trlg_fast as trlg
from trlg_fast.digests.payload import make_digests, pack, unpack
from trlg_fast.digests.placement import place
from trlg_fast.digests.resize import enlarge, shrink
from trlg_fast.errors import ModelError
from trlg_fast.image.morphology import any_in_cells
from trlg_fast.research.drawings import document, photo
from trlg_fast.research.metrics import psnr
from trlg_fast.restoration.estimate import estimate_around, estimate_from_halftone
from trlg_fast.restoration.network import inputs, runtime, sections
from trlg_fast.restoration.network.sections import invert_halftone
from trlg_fast.restoration.rebuild import rebuild


def mask_of(pixels, *boxes):
    mask = np.zeros(pixels.shape[:2], bool)
    for box in boxes:
        mask[box] = True
    return mask


def survivors_of(colour, changed):
    height, width, planes = colour.shape
    digests, placement = make_digests(shrink(colour, 1), 1), place(bytes(32), height, width, planes)
    return unpack(
        lambda *band: pack(digests, placement, planes, *band), any_in_cells(changed), changed.shape, placement, 1
    )


def rebuilt(colour, changed, network=True, threads=1, forgery=0):
    edited = colour.copy()
    edited[changed] = forgery
    rebuild(edited, 8, changed, survivors_of(colour, changed), network, threads)
    return edited


def edited_copy(original, box, key, scheme="trlg"):
    edited = trlg.mark(original, key, scheme=scheme)
    edited[box] = np.random.default_rng(0).integers(0, 256, edited[box].shape)
    return edited


@pytest.fixture
def calls(monkeypatch):
    """The inputs of each run of the network."""
    seen = []
    monkeypatch.setattr(sections, "predict", lambda planes: seen.append(planes) or runtime.predict(planes))
    return seen


@pytest.mark.parametrize("scheme", ["trlg", "paper"])
@pytest.mark.parametrize("original", [photo(192, 256), photo(192, 256, channels=1), document()[32:224, 32:288]])
def test_it_restores_better_and_changes_nothing_else(original, scheme, key):
    box = np.s_[11:141, 13:150]
    edited = edited_copy(original, box, key, scheme)
    learnt, plain = (trlg.restore(edited, key, scheme=scheme, network=flag) for flag in (True, False))
    assert psnr(original[box], learnt.image[box]) > psnr(original[box], plain.image[box]) + 1
    assert np.array_equal(learnt.source, plain.source)
    kept = learnt.source == trlg.Source.KEPT
    assert np.array_equal(learnt.image[kept], edited[kept])


@pytest.mark.parametrize("depth", [12, 16])
def test_deep_samples_gain_too_and_stay_in_range(depth, key):
    original, box, peak = photo(131, 157, depth=depth), np.s_[70:, 90:], 2**depth - 1
    edited = edited_copy(original, box, key)
    learnt, plain = (trlg.restore(edited, key, network=flag).image[box] for flag in (True, False))
    assert psnr(original[box], learnt, peak) > psnr(original[box], plain, peak) + 0.5
    assert learnt.max() <= peak


@pytest.mark.parametrize("planes", [1, 3])
def test_inputs_hold_a_kept_cells_pixels_in_order_and_no_others(planes):
    colour = np.atleast_3d(photo(65, 67, channels=planes))
    changed = mask_of(colour, np.s_[31:40, 30:41])
    estimate = estimate_around(colour, 8, changed, survivors_of(colour, changed), 1)
    cells = inputs.stack_inputs(estimate, slice(4, 40), slice(8, 40))[inputs.PIXELS]
    assert cells.shape == (12, 30, 26)
    assert np.array_equal(cells[:, 1, 2], np.broadcast_to(colour[10:12, 20:22], (2, 2, 3)).ravel())
    assert np.array_equal(cells[:, -1, -1], np.broadcast_to(colour[-1, -1], (2, 2, 3)).ravel())
    assert not cells[:, 11:16, 7:13].any()


@pytest.mark.parametrize("size", [(128, 128), (129, 131), (130, 133)])
@pytest.mark.parametrize("box", [np.s_[21:77, 33:91], np.s_[9:, 15:], np.s_[-1:, :]])
def test_forged_values_have_no_say(size, box):
    colour = photo(*size)
    changed = mask_of(colour, box)
    restored = rebuilt(colour, changed, forgery=0)
    assert np.array_equal(restored, rebuilt(colour, changed, forgery=255))
    assert np.array_equal(restored[~changed], colour[~changed])


@pytest.mark.parametrize("box", [np.s_[37:, 51:], np.s_[90:311, 75:290], np.s_[:, 20:]])
def test_tiled_equals_whole(box, monkeypatch, calls):
    colour = photo(371, 349)
    changed = mask_of(colour, box)
    whole = rebuilt(colour, changed)
    assert len(calls) == 1
    monkeypatch.setattr(sections, "_SECTION_CELLS", 64)
    tiled = rebuilt(colour, changed, threads=3)
    assert len(calls) > 4
    assert np.array_equal(tiled, rebuilt(colour, changed, threads=1))
    # Sums may be taken in another order at another size, which can tip a rounding.
    assert np.abs(tiled.astype(int) - whole).max() <= 1
    assert np.mean(tiled != whole) < 1e-4


def test_nothing_past_the_halo_has_a_say(rng):
    side = 2 * sections.HALO + 3 * sections.GRID
    first, second = rng.integers(0, 256, (2, inputs.PLANES, side, side), np.uint8)
    first[inputs.KEPT :] = second[inputs.KEPT :] = 1
    halo = slice(sections.GRID, -sections.GRID)
    second[:, halo, halo] = first[:, halo, halo]
    centre = slice(side - sections.GRID, side + sections.GRID)
    corrections = [runtime.predict(planes)[:, centre, centre] for planes in (first, second)]
    assert corrections[0].any()
    assert np.array_equal(*corrections)


def test_only_the_surroundings_of_edits_are_run(calls):
    colour = photo(1100, 1100, channels=1)[..., None]
    rebuilt(colour, mask_of(colour, np.s_[8:16, 8:16], np.s_[-16:-8, -16:-8]))
    assert len(calls) == 2
    assert max(max(planes.shape[1:]) for planes in calls) <= sections.HALO + 16


def test_far_from_all_data_the_plain_fill_stands(monkeypatch, calls):
    colour = photo(768, 768, channels=1)[..., None]
    changed = ~mask_of(colour, np.s_[:32, :32])
    monkeypatch.setattr(sections, "_SECTION_CELLS", 384)
    whole = rebuilt(colour, changed)
    far = np.s_[:100, -100:]
    assert np.array_equal(whole[far], rebuilt(colour, changed, network=False)[far])
    monkeypatch.setattr(sections, "_SECTION_CELLS", 96)
    assert np.abs(rebuilt(colour, changed).astype(int) - whole).max() <= 1
    assert len(calls) - 1 < 16


@pytest.mark.parametrize("planes", [1, 3])
def test_the_halftone_alone_comes_back_better_than_by_a_blur(planes):
    colour = np.atleast_3d(photo(132, 180, channels=planes))
    bits, original = make_digests(shrink(colour, 1), 1).halftone, colour.transpose(2, 0, 1)
    image = invert_halftone(bits, planes, 2)
    assert (image.shape, image.dtype) == (original.shape, np.uint8)
    assert psnr(original, image) > psnr(original, enlarge(estimate_from_halftone(bits, planes, 1).half)) + 1


@pytest.mark.parametrize("fault", ["missing model", "cut-off model", "missing runtime"])
def test_what_cannot_be_loaded_is_a_quiet_error_with_a_way_out(fault, key, monkeypatch, tmp_path, capfd):
    edited = edited_copy(photo(128, 128), np.s_[40:60, 40:60], key)
    monkeypatch.setattr(runtime, "_session", None)
    if fault == "cut-off model":
        (tmp_path / "model.onnx").write_bytes(runtime._MODEL.read_bytes()[:5000])
    if fault == "missing runtime":
        monkeypatch.setitem(sys.modules, "onnxruntime", None)
    else:
        monkeypatch.setattr(runtime, "_MODEL", tmp_path / "model.onnx")
    with pytest.raises(ModelError, match=r"network=False"):
        trlg.restore(edited, key)
    assert trlg.restore(edited, key, network=False).source.any()
    assert capfd.readouterr() == ("", "")


def test_the_runtime_is_imported_at_first_use_silently_and_without_telemetry():
    code = """
import os, sys, trlg_fast as trlg
from trlg_fast.research.drawings import photo
key = trlg.Key.from_bytes(bytes(32))
edited = trlg.mark(photo(128, 128), key)
edited[40:60, 40:60] = 0
trlg.restore(edited, key, network=False)
assert "onnxruntime" not in sys.modules
trlg.restore(edited, key)
assert "onnxruntime" in sys.modules and "torch" not in sys.modules
assert os.environ["ORT_DISABLE_TELEMETRY"] == "1"
"""
    environment = {name: value for name, value in os.environ.items() if name != "ORT_DISABLE_TELEMETRY"}
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=environment)
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_loaded_network_works_after_a_fork(rng):
    arguments = rng.integers(0, 2, (16, 300), np.uint8), 1, 2
    expected = invert_halftone(*arguments)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(invert_halftone, arguments).get(60), expected)


def test_the_model_is_small_and_old_runtimes_can_read_it():
    data = runtime._MODEL.read_bytes()
    assert len(data) <= 2_000_000
    # The protobuf's first field is ir_version, and its last the one opset_import.
    assert data.startswith(bytes([0x08, 8]))
    assert data.endswith(bytes([0x42, 2, 0x10, 17]))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_waits_for_the_threads_that_run_the_network(monkeypatch):
    entered, left = threading.Event(), threading.Event()

    class Slow:
        def run(self, *_):
            entered.set()
            left.wait(0.3)
            left.set()
            return [[None]]

    monkeypatch.setattr(runtime, "_session", Slow())
    running = threading.Thread(target=runtime.predict, args=[np.zeros(1)])
    running.start()
    entered.wait()
    if not (child := os.fork()):
        inherited_a_run = not left.is_set()
        runtime.predict(np.zeros(1))
        os._exit(inherited_a_run)
    running.join()
    assert os.waitpid(child, 0)[1] == 0
