"""Self-contained HTML. Templates escape everything, so names and labels stay text."""

import base64
import io
import math
from typing import Any

import jinja2
import numpy as np
from PIL import Image


def percent(value: float | None, digits: int = 2) -> str:
    return "\N{EN DASH}" if value is None or math.isnan(value) else f"{100 * value:.{digits}f}%"


def data_url(picture: bytes) -> str:
    kind = "jpeg" if picture.startswith(b"\xff\xd8") else "png"
    return f"data:image/{kind};base64,{base64.b64encode(picture).decode()}"


def frame_png(frame: np.ndarray) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(255 - frame).save(buffer, "png")
    return buffer.getvalue()


def render(package: str, template: str, **values: Any) -> str:
    return environment(package, "demur.storage").get_template(template).render(values)


def environment(*packages: str) -> jinja2.Environment:
    """For the templates of these packages."""
    made = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(one) for one in packages]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.filters.update(percent=percent, data_url=data_url)
    return made
