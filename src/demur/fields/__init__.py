"""Whole fields: finding the writing, the line network, decoding and types."""

from typing import TYPE_CHECKING

from demur.lazy import on_first_use

if TYPE_CHECKING:
    from demur.fields.network import LineReader
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["LineReader", "SyntheticForms"]  # The second is now in demur.training.
