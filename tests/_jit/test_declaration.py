import numpy as np
import pytest

from trlg_fast._jit.compiler import StaticInt, all_kernels
from trlg_fast._jit.declaration import Declaration

MARGIN = 2


def _example(source, planes: StaticInt, start: int, gain: float, corner: tuple[int, int], out) -> None:
    pass


EXAMPLE = Declaration(
    _example,
    {
        "source": "uint8|uint16[height, _, planes]",
        "planes": (1, 3),
        "out": "out uint8|uint16[>= max(height, 1) + MARGIN, _]",
    },
    "0 <= start <= height",
)


def arguments(**changed):
    source, out = np.zeros((4, 5, 3), np.uint8), np.zeros((6, 7), np.uint8)
    return {"source": source, "planes": (0, 0, 0), "start": 0, "gain": 1, "corner": (1, 2), "out": out} | changed


def misaligned(shape):
    return np.zeros(2 * np.prod(shape) + 1, np.uint8)[1:].view(np.uint16).reshape(shape)


def test_arrays_with_the_same_dtypes_vary_together():
    found = [(source.dtype, planes.size, out.dtype) for source, planes, *_, out in EXAMPLE.signatures]
    assert found == [(dtype, planes, dtype) for dtype in ("uint8", "uint16") for planes in (1, 3)]


def test_a_call_finds_its_signature():
    source, out = np.zeros((4, 5, 1), np.uint16), np.zeros((9, 1), np.uint16)
    index, checked = EXAMPLE.check(**arguments(source=source, planes=(0,), start=np.uint8(4), out=out))
    assert index == 2
    assert [type(each) for each in checked[2:4]] == [int, float]
    assert checked[0] is source
    assert checked[-1] is out


@pytest.mark.parametrize(
    "source", [np.arange(120, dtype=np.uint16).reshape(4, 10, 3)[::-1, ::2], misaligned((4, 5, 3))]
)
def test_an_input_arrives_contiguous_and_aligned(source):
    _, (checked, *_) = EXAMPLE.check(**arguments(source=source, out=np.zeros((6, 7), np.uint16)))
    assert checked.flags.carray
    assert np.array_equal(checked, source)


@pytest.mark.parametrize(
    ("error", "changed"),
    [
        (TypeError, {"source": np.zeros((4, 5, 3), np.int8)}),
        (TypeError, {"source": np.zeros((4, 5, 3), np.uint16)}),
        (TypeError, {"source": np.zeros((4, 5, 3), np.dtype("u2").newbyteorder()), "out": np.zeros((6, 7), "u2")}),
        (TypeError, {"source": np.zeros((4, 15), np.uint8)}),
        (TypeError, {"planes": (0, 0)}),
        (TypeError, {"corner": (1, 2, 3)}),
        (TypeError, {"corner": (1, 2.0)}),
        (TypeError, {"start": 1.0}),
        (OverflowError, {"corner": (1, 2**63)}),
        (ValueError, {"planes": (0,)}),
        (ValueError, {"start": 5}),
        (ValueError, {"out": np.zeros((5, 7), np.uint8)}),
        (ValueError, {"out": np.zeros((6, 14), np.uint8)[:, ::2]}),
        (ValueError, {"out": np.frombuffer(bytes(42), np.uint8).reshape(6, 7)}),
        (ValueError, {"out": misaligned((6, 7))}),
        (ValueError, {"out": [[0] * 7] * 6}),
    ],
)
def test_what_does_not_fit_is_refused(error, changed):
    with pytest.raises(error):
        EXAMPLE.check(**arguments(**changed))


def test_a_refusal_shows_shapes_and_no_values():
    with pytest.raises(ValueError, match=r"_example needs 0 <= start <= height.*uint8\[4, 5, 3\]") as raised:
        EXAMPLE.check(**arguments(start=12345))
    assert "12345" not in str(raised.value)


def _returns_an_array(size: int) -> np.ndarray:
    pass


@pytest.mark.parametrize(
    ("function", "declared", "message"),
    [
        (_example, {}, "needs a declaration of 'source'"),
        (_example, {"sauce": "uint8[_]"}, "no parameter 'sauce'"),
        (_returns_an_array, {}, "only None or a scalar"),
    ],
)
def test_a_faulty_declaration_is_explained(function, declared, message):
    with pytest.raises(TypeError, match=message):
        Declaration(function, declared, "")


def test_every_kernel_is_found_and_declared():
    assert {"diffuse_error", "unfilter_rows"} <= {each.__name__ for each in all_kernels()}
    assert all(each.declaration.signatures for each in all_kernels())
