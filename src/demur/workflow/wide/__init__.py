"""The wide result: one row a form, or each table as its grid, as CSV or an Excel workbook."""

from demur.workflow.wide.lines import Answer, by_page
from demur.workflow.wide.writing import SUFFIXES, require_wide_name, write_wide

__all__ = ["SUFFIXES", "Answer", "by_page", "require_wide_name", "write_wide"]
