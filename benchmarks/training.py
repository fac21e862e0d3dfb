"""M0 on MNIST three ways, in turn and at one batch size: demur, the usual recipe, a bare loop.

training.py [--workers 0 1 2]
"""

import argparse
import logging
import statistics
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pytorch_lightning as pl
import torch
from hydra import compose, initialize_config_module
from omegaconf import OmegaConf
from scipy import ndimage
from timing import epochs
from torch.utils.data import DataLoader, Dataset

from demur.data.source import DataSet, Samples
from demur.imaging import Distortion
from demur.models.base import as_images
from demur.runs.settings import Settings
from demur.training import characters, hardware

CPU = torch.device("cpu")


def settings_for(*overrides: str) -> Settings:
    common = [
        "data=mnist",
        "logger=csv",
        "trainer.enable_progress_bar=false",
        "trainer.accelerator=cpu",
    ]
    with initialize_config_module("demur.conf", version_base="1.3"):
        config = compose("config", [*common, *overrides])
    return Settings.of(OmegaConf.to_container(config, resolve=True))


def demur(
    dataset: DataSet, *overrides: str, between: pl.Callback | None = None
) -> list[tuple[float, float]]:
    """Seconds and validation error, by epoch, with every criterion tracked."""
    with tempfile.TemporaryDirectory() as folder:
        settings = settings_for(*overrides)
        settings.callbacks += [between] if between else []
        characters.trained(settings, dataset, Path(folder), CPU)
        return epochs(Path(folder))


class ScipyDistorted(Dataset):
    """The same distortion as demur's, made the usual way: one image at a time."""

    def __init__(self, samples: Samples, distortion: Distortion) -> None:
        self.samples, self.d = samples, distortion
        self.grid = np.mgrid[-14:14, -14:14].astype(float)

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, index: int) -> tuple[torch.Tensor, int]:
        d, rng = self.d, np.random.default_rng(torch.randint(2**31, ()).item())
        limits = [d.stretch, d.stretch, np.radians(d.rotation), d.slant, d.shift, d.shift]
        wide, tall, angle, slant, right, down = rng.uniform(-1, 1, 6) * limits
        y, x = self.grid
        gain = d.elastic * 2 * d.sigma * np.sqrt(3 * np.pi)
        dy, dx = (
            gain * ndimage.gaussian_filter(rng.uniform(-1, 1, (28, 28)), d.sigma, mode="wrap")
            for _ in "yx"
        )
        dx += (wide + np.cos(angle) - 1) * x + (slant + np.sin(angle)) * y + right
        dy += -np.sin(angle) * x + (tall + np.cos(angle) - 1) * y + down
        image = self.samples.frames[index].astype(np.float32) / 255
        warped = ndimage.map_coordinates(image, [y + 14 - dy, x + 14 - dx], order=1)
        return torch.from_numpy(warped)[None], int(self.samples.labels[index])


class Usual(pl.LightningModule):
    def __init__(self, settings: Settings, dataset: DataSet) -> None:
        super().__init__()
        self.recipe, self.val, self.history = settings.recipe, dataset.splits["val"], []
        self.network = characters.make_network(settings, dataset).to(
            memory_format=torch.contiguous_format
        )

    def configure_optimizers(self):
        both = self.recipe.optimisers(self.network, self.trainer.estimated_stepping_batches)
        both["optimizer"].param_groups[0]["fused"] = None
        return both

    def on_train_epoch_start(self) -> None:
        self.started = time.perf_counter()

    def training_step(self, batch, _):
        loss = self.network.loss(*batch)
        self.log("train/loss", loss)
        return loss

    @torch.no_grad()
    def on_train_epoch_end(self) -> None:
        batches = torch.from_numpy(self.val.frames).split(self.recipe.batch_size)
        answers = torch.cat([self.network(as_images(batch)).argmax(1) for batch in batches])
        error = (answers.numpy() != self.val.labels).mean()
        self.history.append((time.perf_counter() - self.started, error))
        self.trainer.should_stop = bool(error <= 0.01)


def usual(dataset: DataSet, workers: int, length: int, seed: int = 0) -> list[tuple[float, float]]:
    settings = settings_for()
    torch.manual_seed(seed)
    module, data = (
        Usual(settings, dataset),
        ScipyDistorted(dataset.splits["train"], settings.distortion),
    )
    loader = DataLoader(
        data,
        settings.recipe.batch_size,
        shuffle=True,
        num_workers=workers,
        persistent_workers=workers > 0,
    )
    quiet = {"logger": False, "enable_progress_bar": False, "enable_model_summary": False}
    pl.Trainer("cpu", max_epochs=length, enable_checkpointing=False, **quiet).fit(module, loader)
    return module.history


def bare(dataset: DataSet) -> float:
    """The seconds of an epoch with no distortion, validation or metrics."""
    settings, train = settings_for(), dataset.splits["train"]
    network = characters.make_network(settings, dataset)
    optimiser = torch.optim.AdamW(network.parameters(), fused=True)
    images, labels = as_images(torch.from_numpy(train.frames)), torch.from_numpy(train.labels)
    mixed, started = hardware.choose_precision(CPU) != "32-true", time.perf_counter()
    for batch in torch.randperm(len(labels)).split(settings.recipe.batch_size)[:-1]:
        with torch.autocast("cpu", enabled=mixed):
            loss = network.loss(images[batch], labels[batch])
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    return time.perf_counter() - started


class BareInTurn(pl.Callback):
    """Times a bare epoch before every other one of demur's, so that both meet the same load."""

    def __init__(self, dataset: DataSet) -> None:
        self.dataset, self.seconds = dataset, {}

    def on_train_epoch_start(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        if trainer.current_epoch % 2:
            self.seconds[trainer.current_epoch] = bare(self.dataset)


def main(workers: list[int]) -> None:
    dataset = settings_for().data.load()
    count = len(dataset.splits["train"])
    # The usual recipe goes first, since demur's tuning of the allocator would help it too.
    by_workers = {number: usual(dataset, number, 1)[0][0] for number in workers}
    best = min(by_workers, key=by_workers.get)
    hardware.keep_freed_memory()
    loops = BareInTurn(dataset)
    history = demur(dataset, "recipe.epochs=6", between=loops)
    ours = statistics.median(seconds for seconds, _ in history)
    loop = statistics.median(loops.seconds.values())
    print(f"demur: {count / ours:,.0f} images/s at {hardware.choose_precision(CPU)}")
    for number, seconds in by_workers.items():
        print(f"usual recipe, {number} workers: {count / seconds:,.0f} images/s")
    print(f"bare loop: {count / loop:,.0f} images/s")
    print(
        f"demur: {by_workers[best] / ours:.2f} times the usual, {loop / ours:.0%} of the bare loop"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.getLogger("pytorch_lightning").setLevel(logging.ERROR)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", nargs="+", type=int, default=[0, 1, 2])
    main(**vars(parser.parse_args()))
