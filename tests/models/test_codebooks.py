from itertools import islice

import numpy as np
import pytest
import torch
import yaml
from support import ROOT

from demur.errors import DemurError
from demur.models import codebooks
from demur.models.codebook_search import find_codebook, general_codebook
from demur.models.heads import decode
from demur.rejection import HammingDistance, Scores
from demur.reproduction.codebook_tables import CODES, exhaustive_sizes
from demur.reproduction.page import published


def assert_valid(words, distance):
    assert min((a != b).sum() for i, a in enumerate(words) for b in words[:i]) >= distance
    assert len({column.tobytes() for column in words.T}) == words.shape[1]
    assert words.any(0).all()
    assert not words.all(0).any()


def test_algorithm_2():
    later = [word for word in codebooks.words_of_weight(8, 3) if word > 0b01011000]
    expected = "01100001 01100010 01100100 01101000 01110000 10000011"
    assert " ".join(f"{word:08b}" for word in islice(later, 6)) == expected


@pytest.mark.parametrize("length", range(7, 23, 2))
def test_algorithm_1_gives_table_5_9(length):
    table = next(iter(published()["codebooks"]["tables"].values()))
    printed = dict(zip(table["columns"], table["rows"][f"N = {length}"], strict=True))
    found = exhaustive_sizes(length)
    assert {name: found[name] for name, size in printed.items() if size} == {
        name: size for name, size in printed.items() if size
    }


def test_algorithm_1_keeps_the_same_words_as_the_plain_loop():
    kept = []
    for word in codebooks.words_of_weight(18, 8):
        if all((word ^ other).bit_count() >= 7 for other in kept):
            kept.append(word)
    assert codebooks.as_text(codebooks.exhaustive_search(18, 8, 7)).split() == [
        f"{w:018b}" for w in kept
    ]


def test_algorithm_3_reaches_the_thesis_column_separation():
    words = codebooks.prune(codebooks.exhaustive_search(15, 8, 7), 10, tries=500)
    assert_valid(words, 7)
    assert codebooks.distances(words.T).min() == 4


@pytest.mark.parametrize("number", CODES)
def test_the_ten_codebooks(number):
    classes, *parameters = CODES[number]
    config = yaml.safe_load((ROOT / f"conf/head/ecoc{number}.yaml").read_text())
    assert [config[key] for key in ("length", "weight", "distance")] == parameters
    words = find_codebook(classes, *parameters)
    assert words.shape == (classes, parameters[0])
    assert set(words.sum(1)) == {parameters[1]}
    assert_valid(words, parameters[2])
    assert np.array_equal(words, find_codebook(classes, *parameters))


@pytest.mark.parametrize(
    ("classes", "distance"), [(2, 1), (3, 2), (7, 32), (8, 22), (26, 20), (100, 16)]
)
def test_any_number_of_classes_gets_a_code(classes, distance):
    assert_valid(general_codebook(classes), distance)


@pytest.mark.parametrize(
    "parameters",
    [
        (10, 9, 4, 9),
        (12, 11, 5, 5),
        (3, 45, 23, 21),
        (200, 9, 4, 2),
        (10, 8, 8, 1),
        (10**6, 9, 4, 2),
    ],
)
def test_impossible_codes_are_refused(parameters):
    with pytest.raises(DemurError, match=r"Impossible|must"):
        find_codebook(*parameters)


def test_a_search_that_gives_up_says_so():
    with pytest.raises(DemurError, match="gave up"):
        find_codebook(82, 12, 5, 4)  # At most 80 such words exist.


def test_confused_classes_get_distant_words():
    words, confusions = find_codebook(*CODES[4]), np.zeros((10, 10))
    confusions[4, 9] = 30
    assigned = codebooks.assign_by_confusion(words, confusions)
    assert (assigned[4] != assigned[9]).sum() == codebooks.distances(words).max()
    assert sorted(map(tuple, assigned)) == sorted(map(tuple, words))


def test_the_decoding_example():
    bits, words = (
        torch.tensor([[-0.1, 0.1, 0.9, -0.9]]),
        torch.tensor([[0.0, 1, 1, 1], [1, 0, 1, 0]]),
    )
    assert decode(bits, words, "hard").tolist() == [[1, 2]]
    soft = decode(bits, words, "soft")
    assert soft[0].tolist() == pytest.approx([1.1446, 0.7810], abs=5e-5)
    missed = HammingDistance()(Scores(-soft[None], "distances", bits[None], words))
    assert HammingDistance(limit=1).own_threshold > missed == HammingDistance(limit=2).own_threshold


@pytest.mark.parametrize("extra", [[], ["--exhaustive"]])
def test_the_command(extra, demur, tmp_path):
    parameters = ["--classes", 10, "--length", 11, "--weight", 5, "--distance", 5, *extra]
    code, out, err = demur("codebook", *parameters, "--draw", "code.png")
    assert_valid(np.array([list(map(int, line)) for line in out.split()]), 5)
    assert (code, err) == (0, "Row distances: 6 to 6\nColumn distances: 5 to 6\n")
    assert (tmp_path / "code.png").read_bytes().startswith(b"\x89PNG")
