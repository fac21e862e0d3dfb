"""Whole fields: synthetic forms, the line network, decoding and patterns."""

from typing import TYPE_CHECKING

from demur.lazy import on_first_use

if TYPE_CHECKING:
    from demur.fields.network import LineReader
    from demur.fields.synthetic.source import SyntheticForms
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["LineReader", "SyntheticForms"]
