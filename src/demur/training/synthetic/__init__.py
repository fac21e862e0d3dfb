"""Synthetic forms: something is written on stationery, and then scanned, faxed or photographed."""
