"""Images are shared out to processes, so OpenCV and BLAS each keep to one thread meanwhile.

On arrays this small their threads mostly wait for each other, by spinning. On a busy machine that
took forty times the CPU time.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import cv2
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_inside: list[None] = []
_undo = ExitStack()


@cache
def _libraries() -> ThreadpoolController:
    """Finding them is slow."""
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """The limits are the whole process's, so the last caller to leave lifts them."""
    with _lock:
        if not _inside:
            _undo.enter_context(_libraries().limit(limits=1, user_api="blas"))
            _undo.callback(cv2.setNumThreads, cv2.getNumThreads())
            cv2.setNumThreads(1)
        _inside.append(None)
    try:
        yield
    finally:
        with _lock:
            _inside.pop()
            if not _inside:
                _undo.close()
