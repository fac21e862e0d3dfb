"""Finds the ruled tables of a page, with no template. `finding.py` names the steps."""
