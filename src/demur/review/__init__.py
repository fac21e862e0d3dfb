"""A person's part: the review page and the audit."""
