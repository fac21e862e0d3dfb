import numpy as np
import pytest
import torch

from demur.errors import DemurError
from demur.imaging import DirectionHistogram, Distortion, StatisticalFeatures, StructuralFeatures
from demur.imaging.moments import upright
from demur.imaging.outliers import make_outliers
from demur.imaging.strokes import regional_forms
from demur.imaging.structure import PRIMITIVES, Primitive, outline, similarity
from demur.models.architectures import DirectionMaps
from demur.models.base import as_images


@pytest.mark.parametrize(
    ("features", "count"),
    [(DirectionHistogram(), 400), (StatisticalFeatures(), 62), (StructuralFeatures(), 54)],
)
def test_size_range_and_independence_of_the_batch(features, count, mnist):
    images = as_images(torch.from_numpy(mnist.splits["val"].frames[:100]))
    vectors = features(torch.cat([images, torch.zeros(1, 1, 28, 28)]))
    assert vectors.shape == (101, count)
    assert 0 <= vectors.min() < vectors.max() <= 1
    assert (vectors.std(0) > 0).all()
    torch.testing.assert_close(features(images[7:8])[0], vectors[7])


def test_moment_normalisation_undoes_slant_size_and_place(mnist):
    images = as_images(torch.from_numpy(mnist.splits["train"].frames[:100]))
    moved = Distortion(scale=0.15, slant=0.3, shift=1.5)(images, torch.Generator().manual_seed(0))
    assert (upright(moved) - upright(images)).abs().mean() < (moved - images).abs().mean() / 4
    rows, columns = np.indices((28, 28)).reshape(2, -1)
    for ink in upright(moved).flatten(1).numpy():
        assert np.average(columns, weights=ink) == pytest.approx(13.5, abs=0.3)
        assert abs(np.cov(rows, columns, aweights=ink)[0, 1]) < 1.5
    assert not upright(torch.zeros(1, 1, 28, 28)).any()


def test_direction_maps_see_edges_but_not_paper():
    image = torch.full((1, 1, 28, 28), -0.4)
    assert DirectionMaps()(image).max() < 1e-3
    image[..., 14:] = 0.6  # brighter to the right, which is direction 0
    strengths = DirectionMaps()(image)[0, :, 5, 6].square() * 2
    assert strengths.tolist() == pytest.approx([1, 0.5**0.5, 0, 0, 0, 0, 0, 0.5**0.5], abs=1e-5)


def test_an_upright_bar():
    image = torch.zeros(1, 1, 28, 28)
    image[..., 12:17] = 1
    by_direction = DirectionHistogram(power=1)(image).view(16, 5, 5)[:, 2].sum(1)
    assert set(by_direction.topk(2).indices.tolist()) == {0, 8}
    columns, rows = StatisticalFeatures()(image)[0, :32].view(2, 16)
    assert columns.tolist() == [0] * 6 + [1] * 4 + [0] * 6
    assert rows.tolist() == [0.25] * 16


@pytest.mark.parametrize("shape", ["line", "bulge", "hollow", "rising", "falling"])
def test_a_drawn_shape_matches_its_own_primitive_best(shape):
    shapes = sorted({one.shape for one in PRIMITIVES})
    probes = {name: Primitive((0, 16), (0, 16), "left", name) for name in shapes}
    depth = outline(probes[shape])
    lit = (torch.arange(16) >= (depth - depth.min()).round()[:, None] + 1).float()[None]
    matches = {name: similarity(lit, probe).item() for name, probe in probes.items()}
    assert max(matches, key=matches.get) == shape
    assert similarity(torch.zeros_like(lit), probes[shape]) == 0


def test_outliers_are_seeded_frames_of_each_kind(mnist):
    source, kinds = (
        mnist.splits["val"].frames,
        ["cut", "pair", "struck", "overlaid", "turned", "jumbled"],
    )
    frames, names = make_outliers(source, 120, kinds, seed=3)
    assert names == kinds * 20
    assert np.array_equal(frames, make_outliers(source, 120, kinds, seed=3)[0])
    assert len({frame.tobytes() for frame in frames}) == 120
    assert {max(frame.any(0).sum(), frame.any(1).sum()) for frame in frames} <= set(range(12, 21))
    with pytest.raises(DemurError, match="struck"):
        make_outliers(source, 1, ["smudge"])


def test_regional_forms_widen_a_one(mnist):
    samples = mnist.splits["val"]
    made, origins = regional_forms(samples.frames, samples.labels.astype(str), 1.0)
    assert set(samples.labels[origins]) == {1, 4, 7, 9}
    ones = samples.labels[origins] == 1
    assert made[ones].any(1).sum() > 1.3 * samples.frames[origins][ones].any(1).sum()
