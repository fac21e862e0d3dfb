"""Whole fields of a form: synthetic forms, the line network, decoding and patterns."""
