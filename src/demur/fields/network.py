"""The line network: a strip in, and out the symbols' log probabilities at every second column."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from demur.errors import DemurError
from demur.fields.strips import HEIGHT, STRIDE
from demur.fields.text import LINES, SYMBOLS_V2, UNREADABLE

_FRAMES = 2  # for each step of the network: narrow twins such as 11 need a blank between them
_HOPELESS = 200.0  # a loss beside which any spelling that fits counts for everything


@dataclass
class LineReader:
    """The maps at half, a quarter and an eighth of the strip's height, then along the line."""

    widths: list[int] = field(default_factory=lambda: [32, 64, 128, 192])

    def __post_init__(self) -> None:
        if len(self.widths) != 4 or min(self.widths) < 1:
            raise DemurError("model.widths of a line reader is four numbers above 0.")


def _convolution(
    inputs: int, outputs: int, kernel: tuple[int, int] = (3, 3), stride: int = 1, reach: int = 1
) -> nn.Sequential:
    padding = (kernel[0] - 1) // 2, reach * ((kernel[1] - 1) // 2)
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, kernel, stride, padding, (1, reach), bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


class _Residual(nn.Sequential):
    def forward(self, maps: Tensor) -> Tensor:
        return maps + super().forward(maps)


class _Contrast(nn.Module):
    """Each pixel against the paper around it, with the ink made positive whatever its polarity.

    One channel is scaled to the strip's own contrast, so that pencil reads like ink. The other
    is scaled to the paper's tone, because faintness tells the back of a sheet from its front.
    """

    def forward(self, strips: Tensor) -> Tensor:
        coarse = F.avg_pool2d(F.avg_pool2d(strips, STRIDE), 5, 1, 2, count_include_pad=False)
        detail = strips - F.interpolate(coarse, scale_factor=float(STRIDE), mode="bilinear")
        squares = detail * detail
        # Ink is the rarer tone, so the third moment has its sign.
        detail = detail * (squares * detail).mean((2, 3), keepdim=True).sign()
        spread = (squares.mean((2, 3), keepdim=True) + 1e-5).sqrt()
        paper = 0.5 + (coarse.mean((2, 3), keepdim=True) - 0.5).abs()
        return torch.cat([detail / spread, (5 * detail / paper).tanh()], 1)


class _WholeLine(nn.Module):
    """Tells every step what the rest of the line is like: its pen, its size, its clutter."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.mix = nn.Conv2d(width, width, 1)

    def forward(self, maps: Tensor) -> Tensor:
        return maps + 0.25 * self.mix(maps.amax(3, keepdim=True))


class _EitherSide(nn.Module):
    """Tells every step how much writing lies before it and after it, however far away.

    That is what tells a minus from a closing dash, and a wide gap from a margin.
    """

    def __init__(self, width: int, kinds: int = 8) -> None:
        super().__init__()
        self.notice, self.mix = nn.Linear(width, kinds), nn.Linear(2 * kinds, width, bias=False)
        nn.init.zeros_(self.mix.weight)

    def forward(self, steps: Tensor) -> Tensor:
        here = (self.notice(steps).float() - 2).sigmoid()
        before = here.cumsum(1) - here
        after = here.sum(1, keepdim=True) - here - before
        return steps + self.mix(torch.cat([before, after], 2).tanh())


class _RowsAsChannels(nn.Module):
    def forward(self, maps: Tensor) -> Tensor:
        return torch.cat(maps.split(1, dim=2), 1)


class LineNetwork(nn.Module):
    def __init__(self, architecture: LineReader) -> None:
        super().__init__()
        self.architecture = architecture
        half, quarter, eighth, line = architecture.widths
        self.contrast = _Contrast()
        self.body = nn.Sequential(
            _convolution(2, half, (4, 4), stride=2),
            _convolution(half, half),
            _convolution(half, quarter, stride=2),
            _Residual(_convolution(quarter, quarter)),
            _Residual(_convolution(quarter, quarter)),
            nn.MaxPool2d((2, 1)),
            _convolution(quarter, eighth),
            _Residual(_convolution(eighth, eighth)),
            _RowsAsChannels(),
            _convolution(eighth * HEIGHT // 8, line, (1, 1)),
            _Residual(_convolution(line, line, (1, 3))),
            _WholeLine(line),
            _Residual(_convolution(line, line, (1, 3), reach=2)),
            _Residual(_convolution(line, line, (1, 3))),
        )
        self.sides = _EitherSide(line)
        self.output = nn.Linear(line, _FRAMES * len(SYMBOLS_V2))

    def forward(self, strips: Tensor) -> Tensor:
        """[strip, 1, 32, column] in [0, 1] to [strip, column / 2, symbol]."""
        maps = self.contrast(strips)
        if maps.device.type == "cpu" and not torch.compiler.is_exporting():
            maps = maps.contiguous(memory_format=torch.channels_last)
        *early, wider, last = self.body
        for layer in early:
            maps = layer(maps)
        maps = self.sides(maps.permute(0, 2, 3, 1)[:, 0])[:, None].permute(0, 3, 1, 2)
        steps = self.output(last(wider(maps)).permute(0, 2, 3, 1)).float()
        return steps.reshape(steps.shape[0], -1, len(SYMBOLS_V2)).log_softmax(2)

    def loss(self, strips: Tensor, spellings: Sequence[Sequence[str]]) -> Tensor:
        """Per 64 columns, so that batches of any width weigh the same."""
        return (losses(self(strips), spellings).mean() * 64 / strips.shape[3]).to(strips.device)


def losses(frames: Tensor, spellings: Sequence[Sequence[str]]) -> Tensor:
    """Minus the log probability that each field says one of its spellings (Graves 2006).

    A field that cannot be read, or has several lines, only has to say so somewhere.
    """
    frames = frames.cpu()  # MPS has no CTC, and on CUDA it is not deterministic.
    texts = [text for own in spellings for text in own]
    owners = torch.tensor([index for index, own in enumerate(spellings) for _ in own])
    frames = frames[owners] if len(texts) > len(spellings) else frames
    each = F.ctc_loss(
        frames.transpose(0, 1),
        torch.tensor([SYMBOLS_V2.index(symbol) for symbol in "".join(texts)], dtype=torch.long),
        torch.full((len(texts),), frames.shape[1]),
        torch.tensor([len(text) for text in texts]),
        reduction="none",
        zero_infinity=True,
    )
    for symbol in (UNREADABLE, LINES):
        refused = torch.tensor([text == symbol for text in texts])
        each = each.masked_scatter(refused, _somewhere(frames[refused], SYMBOLS_V2.index(symbol)))
    # CTC gives no loss for a spelling that is too long for its strip, which must not win.
    too_long = torch.tensor([_frames_needed(text) > frames.shape[1] for text in texts])
    groups = each.masked_fill(too_long, _HOPELESS).split([len(own) for own in spellings])
    table = nn.utils.rnn.pad_sequence(list(groups), batch_first=True, padding_value=_HOPELESS)
    return -(-table).logsumexp(1)


def _frames_needed(text: str) -> int:
    return len(text) + sum(a == b for a, b in pairwise(text))


def _somewhere(frames: Tensor, symbol: int) -> Tensor:
    """With odds o in each frame, the chance of no such frame is the product of 1 / (1 + o)."""
    others = torch.cat([frames[..., :symbol], frames[..., symbol + 1 :]], 2).logsumexp(2)
    surprise = F.softplus((frames[..., symbol] - others).clamp(min=-30)).sum(1)
    return -(-torch.expm1(-surprise)).log()
