"""Weights & Biases. Whatever goes wrong here is a warning, and never costs a run."""

import io
import logging
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from PIL import Image

from demur.errors import require_choice
from demur.evaluation.reporting import paper
from demur.evaluation.reporting.report import Report
from demur.evaluation.settings_table import SettingsTable
from demur.rejection import Curve

log = logging.getLogger(__name__)

_MODES = "disabled", "offline", "online"
_VIEWS = {
    "reliability": ("rejection", "reliability"),
    "error": ("rejection", "risk"),
    "roc": ("false_positive_rate", "sensitivity"),
}
_LONGEST_GROUP = 128  # characters
_POINTS = 24  # a curve; W&B checks the type of every cell, which is slow


@dataclass
class Tracker:
    """One W&B run. `mode` is offline, online or disabled."""

    mode: str = "disabled"
    project: str = "demur"
    entity: str | None = None
    tags: list[str] | None = None
    timeout: float = 60.0  # seconds to wait for W&B at the start and at the end

    def __post_init__(self) -> None:
        require_choice("logger.mode", self.mode, _MODES)
        self.run: Any = None

    @contextmanager
    def running(
        self, folder: Path, name: str, group: str | None, job_type: str, config: Mapping[str, Any]
    ) -> Iterator[None]:
        if self._allowed_mode() != "disabled":
            with self._guarded():
                self._start(folder, name=name, group=group, job_type=job_type, config=dict(config))
        run, failed = self.run, True
        try:
            yield
            failed = False
        finally:
            if run is not None:  # Unfinished, it would swallow the next job of a sweep.
                with self._guarded():
                    run.finish(exit_code=int(failed))
            self.run = None

    def _allowed_mode(self) -> str:
        """The user's WANDB_MODE may hold back what the config asks for, but never sends more."""
        asked = os.environ.get("WANDB_MODE", "").lower().replace("dryrun", "offline")
        return min(self.mode, asked if asked in _MODES else self.mode, key=_MODES.index)

    def _start(self, folder: Path, **identity: Any) -> None:
        # Read at import, and even offline it would otherwise report errors to a server.
        os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
        # Tables are staged here, and an offline run cannot be synced without them.
        os.environ["WANDB_DATA_DIR"] = str(folder.resolve() / "wandb")
        import wandb

        mode: Any = self._allowed_mode()
        if mode == "online" and not _has_key():
            log.warning("W&B has no API key, so this run is logged offline. See `wandb login`.")
            mode = "offline"
        settings = wandb.Settings(
            silent=mode == "offline",
            console="off",
            init_timeout=self.timeout,
            finish_timeout=self.timeout,
            x_disable_stats=mode == "offline",
        )
        common = {"dir": folder, "project": self.project, "entity": self.entity, "tags": self.tags}
        options: dict[str, Any] = {
            **common,
            **identity,
            "settings": settings,
            "reinit": "create_new",
        }
        try:
            self.run = wandb.init(mode=mode, **options)
        except wandb.Error as error:
            if mode == "offline":
                raise
            log.warning("W&B cannot be reached, so this run is logged offline: %s", error)
            self.run = wandb.init(mode="offline", **options)
        self.run.define_metric("*", step_metric="epoch")

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            log.warning("W&B failed, and the run goes on without it: %s", error)
            self.run = None

    def log_epoch(self, scalars: Mapping[str, float], curves: Mapping[str, Curve]) -> None:
        if self.run is not None:
            with self._guarded():
                known = {name: value for name, value in scalars.items() if not math.isnan(value)}
                self.run.log(known | _charts("val", curves))

    def log_report(self, report: Report) -> None:
        if self.run is None:
            return
        with self._guarded():
            import wandb

            evaluation = report.evaluation
            curves = report.curves | {member.name: member.curve for member in evaluation.members}
            panels: dict[str, Any] = {"test/results": _table(evaluation.rows)}
            for figures in report.figures.values():
                for caption, png in figures.items():
                    panels[f"figures/{caption}"] = wandb.Image(Image.open(io.BytesIO(png)))
            if pictures := [
                wandb.Image(
                    Image.fromarray(255 - one.frame), caption=f"{one.truth} as {one.answer}"
                )
                for one in report.mistakes[:16]
                if one.frame is not None
            ]:
                panels["test/confident_errors"] = pictures
            self.run.log(panels | _charts("test", curves))
            scalars = {f"test/{k}": _finite(v) for k, v in evaluation.best.row.items()}
            for row in evaluation.rows:
                scalars |= {
                    f"test/{row['method']}/{name}": value
                    for name, value in row.items()
                    if isinstance(value, float) and math.isfinite(value)
                    if not name.endswith(("_low", "_high"))
                }
            self.run.summary.update(scalars)

    def log_settings(self, table: SettingsTable) -> None:
        """A sweep's table, and the mean curve of each setting's best method in one chart."""
        if self.run is None:
            return
        with self._guarded():
            import wandb

            points = paper.REJECTIONS[::2]
            lines = [
                [paper.name_of(key), *point]
                for key in table.leaders()
                for point in torch.stack([points, table.risks(key, points).mean(0)], 1).tolist()
            ]
            axes = "rejection", "risk", "system"
            curves = wandb.plot.line(wandb.Table(["system", *axes[:2]], lines), *axes, "test error")
            self.run.log({"sweep/table": _table(table.rows), "sweep/curves": curves})


def group_name(sweep: str, setting: str) -> str:
    """The runs of one setting share a group, over which W&B draws a mean and a band."""
    return (f"{sweep}: {setting}" if setting else sweep)[:_LONGEST_GROUP]


def _table(rows: Sequence[Mapping[str, Any]]) -> Any:
    import wandb

    columns: list[Any] = list(dict.fromkeys(column for row in rows for column in row))
    return wandb.Table(columns, [[_finite(row.get(name)) for name in columns] for row in rows])


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _has_key() -> bool:
    import wandb

    try:
        return wandb.login(prompt=False, verify=False)
    except wandb.Error:
        return False


def _charts(split: str, curves: Mapping[str, Curve]) -> dict[str, Any]:
    """The papers' three views, each with a line for every method."""
    import wandb

    points = {name: curve.corners(_POINTS) for name, curve in curves.items()}
    charts = {}
    for view, (x, y) in _VIEWS.items() if curves else ():
        rows = [
            [name, *point]
            for name, curve in curves.items()
            for point in zip(
                *(getattr(curve, a)[points[name]].tolist() for a in (x, y)), strict=True
            )
        ]
        table = wandb.Table(["method", x, y], rows)
        charts[f"{split}_curves/{view}"] = wandb.plot.line(table, x, y, "method", f"{split} {view}")
    return charts
