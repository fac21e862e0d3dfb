"""Settings for the whole process, which have to be made before torch is imported."""

import atexit
import gc
import os
from functools import cache


@cache
def tune_process() -> None:
    # By default an idle OpenMP thread spins for milliseconds. On a busy machine it then holds the
    # very core that the thread it waits for needs. A short spin still bridges most steps' gaps.
    if not {"OMP_WAIT_POLICY", "GOMP_SPINCOUNT"} & os.environ.keys():
        os.environ.update(OMP_WAIT_POLICY="PASSIVE", GOMP_SPINCOUNT="2000")
    # The libraries make a million objects that live to the end. Looking for garbage among them
    # costs a second while they load, and another at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
