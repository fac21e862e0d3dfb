"""The four splits, and drawing them for samples that came without the ones that are needed."""

from collections.abc import Collection, Mapping

import numpy as np

SPLITS = ("train", "val", "calibration", "test")
SPLIT_SPELLINGS = {name: name for name in SPLITS} | {
    "training": "train",
    "valid": "val",
    "validation": "val",
    "testing": "test",
    "t10k": "test",
}
UNSPLIT = "all"  # stands for the split of samples that came without one


def next_division(
    splits: Collection[str], need_test: bool, of_a_run: bool, need_val: bool = True
) -> tuple[str, dict[str, float]] | None:
    """A split to divide, and the shares to make of it; None once nothing is lacking."""
    if UNSPLIT in splits:
        val = 0.2 * need_val
        test = (1 - val) / 2 * need_test
        shares = {"val": val, "calibration": 1 - val - test, "test": test}
        return UNSPLIT, {name: round(share, 9) for name, share in shares.items() if share}
    if need_test and "test" not in splits:
        source = next(name for name in ("calibration", "val", "train") if name in splits)
        return source, {source: 0.5, "test": 0.5}
    # A run that has no calibration split was asked for none.
    if "val" in splits and "calibration" not in splits and not of_a_run:
        return "val", {"val": 0.3, "calibration": 0.7}
    return None


def divide(order: np.ndarray, shares: Mapping[str, float]) -> dict[str, np.ndarray]:
    """The samples of each new split that gets any, from a shuffled order."""
    cuts = (np.cumsum(list(shares.values()))[:-1] * len(order)).astype(int)
    return {
        name: part for name, part in zip(shares, np.split(order, cuts), strict=True) if len(part)
    }


def division_note(source: str, parts: Mapping[str, np.ndarray], seed: int) -> str:
    what = "The samples have no splits, so they" if source == UNSPLIT else f"The {source} samples"
    sizes = ", ".join(f"{len(index):,} {name}" for name, index in parts.items())
    return f"{what} were split by seed {seed}: {sizes}."
