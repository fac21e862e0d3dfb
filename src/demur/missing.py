"""What to install when a library is absent, as many are from demur-lite."""

from collections.abc import Iterator
from contextlib import contextmanager

from demur.errors import DemurError

# The modules that demur installs and demur-lite does not.
FULL_ONLY = frozenset(
    {
        *("h5py", "hydra", "libsvm", "matplotlib", "omegaconf", "onnx", "onnxscript"),
        *("pooch", "pytorch_lightning", "scipy", "torch", "torchmetrics", "wandb"),
    }
)


class MissingLibrary(DemurError, ModuleNotFoundError):
    """`name` is the module that could not be imported."""


@contextmanager
def saying_what_to_install() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        library = (error.name or "").partition(".")[0]
        if library not in FULL_ONLY:
            raise
        missing = MissingLibrary(
            f"This needs {library}, which demur-lite leaves out. Install the full demur: run "
            "`pip uninstall demur-lite`, and then `pip install .` in a checkout of demur."
        )
        missing.name = library
        raise missing from None
