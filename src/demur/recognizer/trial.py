"""A trial image, to show at loading that a recognizer's parts belong together."""

from collections.abc import Sequence

import torch

from demur.imaging.normalisation import SIDE
from demur.recognizer.member import Member
from demur.rejection.rejector import Rejector


@torch.no_grad()
def try_out(members: Sequence[Member], classes: Sequence[str], rejector: Rejector) -> None:
    """Raise ValueError, or whatever scoring raises, unless an image gets an answer."""
    scores = [member.score_images(torch.eye(SIDE)[None, None]) for member in members]
    if len(set(classes)) != len(classes):
        raise ValueError("it names a class twice")
    if {one.classes for one in scores} != {len(classes)}:
        raise ValueError(f"it names {len(classes)} classes, but its models have another number")
    if rejector.kinds and len(rejector.kinds) != len(members):
        raise ValueError(f"it has {len(members)} models, but a method for {len(rejector.kinds)}")
    if rejector.method(scores).confidence.isnan().any():
        raise ValueError("its confidence is not a number")
