"""The service for tests: a real server on loopback, and a small form with copies to send it."""

import io
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import numpy as np
from paper import questions
from PIL import Image

from demur.service.web.app import Server, listen

SAMPLES = Path(__file__).parents[1] / "docs" / "samples"
NAMES = "first", "second", "total"
BOXES = dict(zip(NAMES, questions().fractions, strict=False))
FORM = "\n".join(
    [
        "version: 1\npage: blank.png\nfields:",
        *(
            f"  {name}: {{box: {[box.left, box.top, box.right, box.bottom]}, type: integer}}"
            for name, box in BOXES.items()
        ),
        "checks:\n  - total == first + second\n",
    ]
)


def png(pixels):
    content = io.BytesIO()
    Image.fromarray(np.asarray(pixels)).save(content, "png")
    return content.getvalue()


def filled(*values):
    """A copy of the form with these numbers in it. With none, it is the blank."""
    paper = questions()
    for value, (left, top, _, _) in zip(values, paper.boxes.values(), strict=False):
        paper.text(left + 70, top + 5, str(value), 42)
    return png(paper.blank)


def write_form(folder):
    Path(folder).mkdir(parents=True)
    Path(folder, "blank.png").write_bytes(filled())
    Path(folder, "form.yaml").write_text(FORM)
    return Path(folder, "form.yaml")


@contextmanager
def served(office, token=None):
    """A client of a server in this process."""
    with listen("127.0.0.1", 0, token) as listener:
        server = Server(office, token)
        thread = threading.Thread(target=server.run, args=([listener],))
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread.start()
        try:
            with httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


def eventually(look):
    deadline = time.monotonic() + 180
    while not (found := look()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found
