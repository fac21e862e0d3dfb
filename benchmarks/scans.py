"""A recognizer on labelled scans and on non-digits: scans.py RECOGNIZER FOLDER..."""

import sys
from pathlib import Path

import numpy as np
from non_digits import non_digits

from demur import Recognizer


def main(recognizer: Recognizer, folders: list[str]) -> None:
    for folder in folders:
        read = list(recognizer.stream(folder))
        right = np.array([one.label == Path(one.path).parent.name for one in read])
        accepted = np.array([one.decision == "accept" for one in read])
        print(
            f"{folder}: {len(read)} images, {right.mean():.2%} right, {accepted.mean():.2%} "
            f"accepted, {(accepted & ~right).sum()} of those wrong"
        )
    for kind, images in non_digits(500, seed=0).items():
        accepted = np.array([one.decision == "accept" for one in recognizer.stream(images)])
        print(f"{kind}: {accepted.mean():.1%} accepted")


if __name__ == "__main__":
    main(Recognizer.load(sys.argv[1]), sys.argv[2:])
