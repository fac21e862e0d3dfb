import numpy as np
import pytest
import torch
from scipy import stats

from demur import models
from demur.errors import DemurError
from demur.imaging import StatisticalFeatures
from demur.imaging.outliers import make_outliers
from demur.models.base import as_images
from demur.rejection import RelativeDistance, SoleClaim
from demur.storage import storable


def tensors(samples):
    return torch.from_numpy(samples.frames), torch.from_numpy(samples.labels)


def blobs(count=400, features=6, classes=4):
    generator = torch.Generator().manual_seed(0)
    labels = torch.randint(classes, (count,), generator=generator)
    vectors = (
        torch.randn(count, features, generator=generator) + 2 * torch.eye(classes, features)[labels]
    )
    return vectors, labels, classes, generator


@pytest.mark.parametrize(
    ("model", "least"),
    [
        (models.Mlp(hidden=50, epochs=10), 0.94),
        (models.Mlp(StatisticalFeatures(), hidden=50, epochs=15, rate=0.01, prune=0.15), 0.8),
        (models.Mqdf(axes=20), 0.95),
        (models.Svm(components=40), 0.95),
        (models.Glvq(per_class=5, steps=100), 0.93),
        (models.ModularGlvq(per_class=5, others=20, steps=100), 0.9),
    ],
)
def test_each_learns_and_is_stored_whole(model, least, mnist, tmp_path):
    model.fit(*tensors(mnist.splits["train"][:1000]), classes=10)
    frames, labels = tensors(mnist.splits["val"][:400])
    scores = model.score(as_images(frames))
    assert (scores.predicted() == labels).float().mean() > least
    storable.save_file(tmp_path / "model", model, 1)
    assert torch.equal(
        storable.load_file(tmp_path / "model", 1).score(as_images(frames)).values, scores.values
    )


@pytest.mark.parametrize("classes", [2, 4])
def test_the_svm_gives_libsvms_probabilities(classes):
    svm_predict = pytest.importorskip("libsvm.svmutil").svm_predict
    vectors, labels, *rest = blobs(classes=classes)
    svm = models.Svm()
    svm.fit_vectors(vectors, labels, *rest)
    points = svm.project(vectors)
    reference = svm.train_libsvm(points, labels, seed=0)
    expected = np.array(svm_predict([], points.double().numpy(), reference, "-q -b 1")[2])
    ours = svm.score_vectors(vectors).plain[:, reference.get_labels()]
    np.testing.assert_allclose(ours, expected, atol=5e-3)  # libsvm's coupling stops at this


def test_mqdf_with_every_axis_is_a_gaussian():
    vectors, labels, *rest = blobs()
    mqdf = models.Mqdf(axes=6, minor=0.01)
    mqdf.fit_vectors(vectors, labels, *rest)
    groups = [vectors[labels == label].numpy() for label in range(4)]
    expected = [
        stats.multivariate_normal(g.mean(0), np.cov(g.T, ddof=0)).logpdf(vectors) for g in groups
    ]
    assert np.ptp(mqdf.score_vectors(vectors).plain.numpy() - np.transpose(expected)) < 0.01


def test_pruning_deletes_the_useless_inputs():
    mlp = models.Mlp(hidden=8, rate=0.02, prune=0.5)
    mlp.fit_vectors(*blobs(2000, features=8))
    assert mlp.kept.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("make", "criterion"),
    [
        (lambda: models.Glvq(per_class=10, steps=150), RelativeDistance()),
        (lambda: models.ModularGlvq(per_class=5, others=25, steps=150), SoleClaim()),
    ],
)
def test_learning_outliers_turns_more_away(make, criterion, mnist):
    frames, labels = tensors(mnist.splits["train"][:1000])
    extra = torch.from_numpy(make_outliers(frames.numpy(), 300)[0])
    digits = mnist.splits["val"].frames[:300]
    unseen = make_outliers(digits, 150)[0]
    accepted = []
    for data in (
        (frames, labels),
        (torch.cat([frames, extra]), torch.cat([labels, torch.full((300,), -1)])),
    ):
        (model := make()).fit(*data, classes=10)
        sure, odd = (
            criterion(model.score(as_images(torch.from_numpy(x)))) for x in (digits, unseen)
        )
        accepted.append((odd >= sure.sort().values[15]).sum())
    assert accepted[1] < 0.6 * accepted[0]


def test_a_model_that_cannot_learn_outliers_says_so():
    with pytest.raises(DemurError, match="cannot learn outliers"):
        models.Mqdf().fit(torch.zeros(2, 28, 28), torch.tensor([0, -1]), classes=2)


def test_m0_has_the_thesis_layers():
    layers = models.SimpleCnn([25, 50, 100]).build()
    shapes = [tuple(weights.shape) for weights in layers.parameters() if weights.ndim > 1]
    assert shapes == [(25, 1, 5, 5), (50, 25, 5, 5), (100, 1250)]
    assert layers[0](torch.zeros(1, 1, 29, 29)).shape[2:] == (13, 13)


@pytest.mark.parametrize("body", [models.SimpleCnn([3, 4, 5]), models.LeNet5([3, 4, 5, 6])])
def test_folding_the_activations_constants_changes_nothing(body):
    layers, images = body.build(), torch.randn(4, 1, body.side, body.side)
    torch.testing.assert_close(layers(images), torch.nn.Sequential(*layers)(images))
