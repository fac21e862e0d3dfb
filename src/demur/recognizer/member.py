"""One trained model with its squints."""

from dataclasses import dataclass, field

import torch
import torch.nn.functional as F
from torch import Tensor

from demur.imaging.distortion import Squints
from demur.models.base import Classifier, as_images
from demur.rejection.scores import Scores
from demur.storage.storable import Storable


@dataclass
class Member(Storable):
    classifier: Classifier
    squints: Squints = field(default_factory=Squints)

    def score_images(self, images: Tensor) -> Scores:
        return Scores.cat([self.classifier.score(view) for view in self.squints.views(images)], 0)

    @torch.no_grad()
    def score(self, frames: Tensor) -> Scores:
        """The scores of any number of frames, on their device."""
        size = 64 if frames.device.type == "cpu" else 1024
        # Kernels round differently at different batch sizes, so every batch is padded to one size.
        batches = (F.pad(one, (0, 0, 0, 0, 0, size - len(one))) for one in frames.split(size))
        scores = Scores.cat([self.score_images(as_images(batch)) for batch in batches])
        return scores.take(slice(len(frames)))
