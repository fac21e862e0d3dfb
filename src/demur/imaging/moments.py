"""Moment normalisation: every character upright, centred and of one height."""

import torch
import torch.nn.functional as F
from torch import Tensor

# The result's deviation down the rows, in half frames, and the usual ratio of across to down.
_HEIGHT, _ASPECT = 0.42, 0.8
_WIDENING = 0.6  # how far a character moves towards the usual ratio; at 1, a 1 would be a blob


def upright(images: Tensor) -> Tensor:
    """Shear away the slant of [image, 1, row, column], and scale it by its second moments."""
    steps = torch.linspace(-1, 1, images.shape[-1], device=images.device)
    x, y = (axis.flatten() for axis in torch.meshgrid(steps, steps, indexing="xy"))
    ink = F.normalize(images.flatten(1), p=1)
    mean_x, mean_y, xx, yy, xy = (ink @ torch.stack([x, y, x * x, y * y, x * y], 1)).unbind(1)
    down, together = (yy - mean_y**2).clamp(min=1e-3), xy - mean_x * mean_y
    slant = together / down
    across = (xx - mean_x**2 - slant * together).clamp(min=1e-4)
    tall = down.sqrt() / _HEIGHT
    wide = tall * ((across / down).sqrt() / _ASPECT) ** _WIDENING
    rows = wide, slant * tall, mean_x, torch.zeros_like(tall), tall, mean_y
    grid = F.affine_grid(torch.stack(rows, 1).view(-1, 2, 3), [*images.shape], align_corners=True)
    return F.grid_sample(images, grid, align_corners=True)
