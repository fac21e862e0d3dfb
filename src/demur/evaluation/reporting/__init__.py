"""Results as plots, a page, terminal tables and W&B panels."""
