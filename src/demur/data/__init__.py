"""Data sets: readers, downloads and the four splits."""

from typing import TYPE_CHECKING

from demur.lazy import on_first_use

if TYPE_CHECKING:
    from demur.data.own import Cenparmi, Folder
    from demur.data.printed import CenparmiMpc, Printed
    from demur.data.public import CenparmiLike, EmbeddedMnist, Mnist, Usps, UspsV2
    from demur.data.source import Pool, Samples, Source
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "Cenparmi",
    "CenparmiLike",
    "CenparmiMpc",
    "EmbeddedMnist",
    "Folder",
    "Mnist",
    "Pool",
    "Printed",
    "Samples",
    "Source",
    "Usps",
    "UspsV2",
]
