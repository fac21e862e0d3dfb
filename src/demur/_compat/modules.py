"""Names of earlier releases, which programs and stored configs go on using."""

import functools
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any, cast

# A released module, and the modules that now hold its names. Each is under `demur`.
MODULES = {
    "data.labels": ["tables.labels"],
    "data.source": ["tables.splitting"],
    "evaluation.calibration": ["_compat.calibration"],
    "evaluation.catalogue": ["rejection.catalogue"],
    "evaluation.panel": ["evaluation.inputs.committee"],
    "evaluation.plots": ["evaluation.reporting.plots"],
    "evaluation.report": ["evaluation.reporting.report"],
    "evaluation.score_tables": ["evaluation.inputs.score_tables"],
    "evaluation.sheets": ["evaluation.inputs.run_scores"],
    "evaluation.sources": ["evaluation.inputs.sources"],
    "evaluation.terminal": ["evaluation.reporting.terminal"],
    "evaluation.tracking": ["evaluation.reporting.tracking"],
    "fields": ["training.synthetic.source"],
    "recognizer.recognizer": ["recognizer.base", "recognizer.loading"],
    "recognizer.review": ["_compat.review_sheet"],
    "rejection.combination": ["rejection.fusion.combination"],
    "rejection.criteria": ["rejection.criteria.plain"],
    "rejection.fusion": ["rejection.fusion.voting"],
    "rejection.guarantee": ["guarantee.proofs", "_compat.candidates"],
    "rejection.learned": ["rejection.criteria.learned"],
    "rejection.pooling": ["rejection.fusion.pooling"],
    "rejection.squinting": ["rejection.fusion.squinting"],
    "rejection.thresholds": ["guarantee.thresholds"],
    "rejection.transformation": ["rejection.fusion.transformation"],
    "rejection.two_stage": ["rejection.fusion.two_stage"],
    "reproduction.study": ["reproduction.study", "_compat.studies"],
    "storage.parts": ["storage.storable"],
    "training.averaging": ["training.callbacks.averaging"],
    "training.fitting": ["training.characters"],
    "training.inheriting": ["runs.inheriting", "runs.characters"],
    "training.job": ["runs.job"],
    "training.journal": ["training.callbacks.checkpointer"],
    "training.launch": ["runs.launch"],
    "training.metrics": ["training.callbacks.rejection"],
    "training.overrides": ["runs.overrides"],
    "training.progress": ["training.callbacks.progress"],
    "training.records": ["runs.records", "runs.characters"],
    "training.run": ["runs.characters"],
    "training.settings": ["runs.settings"],
    "training.stopping": ["training.callbacks.stopping"],
    "training.sweep": ["runs.sweep"],
}
NAMES = {
    "Journal": "Checkpointer",
    "Panel": "Committee",
    "Part": "Storable",
    "Sheet": "RunScores",
    "read_panel": "read_committee",
    "read_panels": "read_committees",
    "read_sheet": "read_run_scores",
    "sheets": "read_runs",
}


def _find(module: str, name: str) -> Any:
    homes = MODULES[module.removeprefix("demur.")] if name[:1] != "_" or name == "__all__" else []
    found = []
    for home in homes:
        names = vars(import_module(f"demur.{home}"))
        if NAMES.get(name, name) in names:
            return names[NAMES.get(name, name)]
        found += [*names, *(old for old, new in NAMES.items() if new in names)]
    if name == "__all__":
        return [one for one in (*vars(sys.modules[module]), *found) if one[:1] != "_"]
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class _Gone(Loader):
    """Makes a module that looks up what it lacks in MODULES."""

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        module = ModuleType(spec.name)
        vars(module)["__getattr__"] = functools.partial(_find, spec.name)
        return module

    def exec_module(self, module: ModuleType) -> None:
        pass


class _Remaining(SourceFileLoader):
    create_module = cast(Any, _Gone.create_module)


class ReleasedModules:
    """For `sys.meta_path`."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("demur.") or name.removeprefix("demur.") not in MODULES:
            return None
        if (spec := PathFinder.find_spec(name, path)) is None:
            return ModuleSpec(name, _Gone())
        spec.loader = _Remaining(name, str(spec.origin))
        return spec
