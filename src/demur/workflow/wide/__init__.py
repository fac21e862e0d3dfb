"""The wide result: one row a form, or each table as its grid, as CSV or an Excel workbook."""

from demur.workflow.wide.lines import Answer, by_page, no_pages
from demur.workflow.wide.writing import require_wide_name, write_wide

__all__ = ["Answer", "by_page", "no_pages", "require_wide_name", "write_wide"]
