"""The network: a small U-Net that corrects the plain restoration."""

import torch
from torch import nn
from torch.nn import functional

from trlg_fast.restoration.network import inputs as layout

TO_YUV = torch.tensor([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])
FEATURES, NARROW, WIDE = 16, 32, 64
LEVELS = 16  # gray levels to one unit of a detail, going in and coming out
CELL_TO_LUMA = torch.block_diag(*[TO_YUV[:1]] * 4)
# Chroma needs smaller corrections than luma.
CELL_TO_RGB = torch.kron(TO_YUV.inverse().contiguous() * torch.tensor([1, 0.5, 0.5]) * LEVELS, torch.eye(4))


class Convolution(nn.Module):
    """Keeps its weights as a matrix, which Muon needs. A side of 2 halves the grid."""

    def __init__(self, inputs, outputs, side, gain=1.0):
        super().__init__()
        self.side = side
        self.weight = nn.Parameter(torch.randn(outputs, side * side * inputs) * gain / (side * inputs**0.5))
        self.bias = nn.Parameter(torch.zeros(outputs))

    def forward(self, x):
        weight = self.weight.unflatten(1, (self.side, self.side, -1)).permute(0, 3, 1, 2)
        return functional.conv2d(x, weight, self.bias, 2 if self.side == 2 else 1, (self.side - 1) // 2)


class Residual(nn.Module):
    def __init__(self, channels):
        super().__init__()
        self.first, self.second = Convolution(channels, channels, 3, 1.4), Convolution(channels, channels, 3, 0.3)

    def forward(self, x):
        return x + self.second(self.first(x).relu_())


class Restorer(nn.Module):
    """From N×21×h×w input planes to N×3×2h×2w RGB corrections in gray levels. h and w are multiples of 4."""

    def __init__(self):
        super().__init__()
        self.cells_in = nn.Sequential(Convolution(FEATURES, NARROW, 3), Residual(NARROW))
        self.blocks_in = nn.Sequential(Convolution(NARROW, WIDE, 2), Residual(WIDE))
        self.coarse = nn.Sequential(Convolution(WIDE, WIDE, 2), Residual(WIDE), Residual(WIDE), *_doubling(WIDE, WIDE))
        self.blocks_out = nn.Sequential(Residual(WIDE), Residual(WIDE), *_doubling(WIDE, NARROW))
        self.cells_out = nn.Sequential(Residual(NARROW), Residual(NARROW))
        self.head = Convolution(NARROW, 12, 3, 0.01)

    def forward(self, inputs):
        inputs = inputs.float()
        features = _features(inputs).contiguous(memory_format=torch.channels_last)
        cells = self.cells_in(features)
        blocks = self.blocks_in(cells)
        blocks = blocks + self.coarse(blocks)
        yuv = self.head(self.cells_out(cells + self.blocks_out(blocks)))
        rgb = _mixed(yuv, CELL_TO_RGB)
        return functional.pixel_shuffle(rgb * _near_data(inputs), 2)


def _doubling(inputs, outputs):
    return Convolution(inputs, 4 * outputs, 1, 0.5), nn.PixelShuffle(2)


def _mixed(planes, matrix):
    return functional.conv2d(planes, matrix[:, :, None, None])


def _features(inputs):
    """Show the small differences that matter at full precision, and apart from the brightness that they ride on."""
    kept, from_primary, halftone_known = (
        inputs[:, plane : plane + 1] for plane in (layout.KEPT, layout.FROM_PRIMARY, layout.HALFTONE_KNOWN)
    )
    half = _mixed(inputs[:, layout.HALF], TO_YUV)
    detail = half - functional.avg_pool2d(half, 3, 1, 1, count_include_pad=False)
    halftone = (_mixed(inputs[:, layout.HALFTONE], 255 * TO_YUV) - half) * halftone_known
    pixels = (_mixed(inputs[:, layout.PIXELS], CELL_TO_LUMA) - half[:, :1]) * kept
    centred = half - torch.tensor([128.0, 0, 0])[:, None, None]
    detail = detail * torch.tensor([2.0, 4, 4])[:, None, None]
    planes = centred / 64, detail / LEVELS, halftone / 128, pixels / LEVELS, kept, from_primary, halftone_known
    return torch.cat(planes, 1)


def _near_data(inputs):
    """Fade from 1 near any surviving data to exactly 0 at 32 cells from it: there is nothing to add out there."""
    known = functional.max_pool2d(inputs[:, layout.KEPT :].amax(1, keepdim=True), 4)
    near = functional.avg_pool2d(functional.max_pool2d(known, 11, 1, 5), 5, 1, 2, count_include_pad=False)
    return functional.interpolate(near, scale_factor=4.0)
