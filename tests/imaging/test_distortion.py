import numpy as np
import pytest
import torch
from scipy import ndimage

from demur.imaging import Distortion
from demur.imaging.distortion import Squints, warp

CPU = torch.device("cpu")


def fields(count, **settings):
    return Distortion(**settings).fields(count, torch.Generator().manual_seed(0), CPU)


def test_the_thesis_example():
    image = torch.zeros(5, 5, dtype=torch.float64)
    image[1:4, 1:4] = torch.tensor([[247, 248, 249], [250, 255, 251], [252, 253, 254]])
    dx = torch.tensor([1.2, 0.6, 0, -0.6, -1.2], dtype=torch.float64).expand(5, 5)
    expected = np.pad([[39.52, 99.2, 39.84], [100, 255, 100.4], [40.32, 101.2, 40.64]], 1)
    warped = warp(image[None, None], torch.stack([dx, dx.T])[None])
    np.testing.assert_allclose(warped[0, 0], expected, atol=1e-9)


def test_rotation_keeps_every_distance_from_the_centre():
    offsets = torch.stack(torch.meshgrid(*[torch.arange(28.0) - 14] * 2, indexing="xy"))
    moved = offsets + fields(20, rotation=40)
    torch.testing.assert_close(moved.norm(dim=1), offsets.norm(dim=0).expand(20, -1, -1))
    assert (moved - offsets).abs().max() > 5


def test_elastic_fields_are_like_the_thesis_convolution():
    distance = np.arange(21) - 10
    kernel = np.exp(-(distance[:, None] ** 2 + distance**2) / 32) / (4 * np.sqrt(2 * np.pi))
    noise = np.random.default_rng(0).uniform(-1, 1, (300, 28, 28))
    printed = 0.34 * ndimage.convolve(noise, kernel[None], mode="wrap")
    ours = fields(300, elastic=0.14, sigma=4)[:, 0].numpy()
    assert ours.std() == pytest.approx(printed.std(), rel=0.06)
    for lag in (2, 6):
        correlations = [(f[..., lag:] * f[..., :-lag]).mean() / f.var() for f in (ours, printed)]
        assert correlations[0] == pytest.approx(correlations[1], abs=0.04)


def test_thickness_goes_both_ways(mnist):
    images = (torch.from_numpy(mnist.splits["val"].frames[:1])[:, None] / 255).expand(
        50, -1, -1, -1
    )
    ink = Distortion(thickness=0.8)(images, torch.Generator().manual_seed(0)).sum((1, 2, 3))
    assert ink.min() < 0.9 * images[0].sum() < 1.3 * images[0].sum() < ink.max()


def test_squints_depend_on_neither_batch_nor_position():
    images = torch.rand(9, 1, 28, 28)
    few, many = (Squints.draw(count, Distortion(rotation=10, elastic=1)) for count in (2, 5))
    alone, together = few.views(images[6:7]), many.views(images)
    assert len(together) == 6
    assert all(torch.equal(one[0], other[6]) for one, other in zip(alone, together, strict=False))
    assert not torch.equal(together[1], together[2])
