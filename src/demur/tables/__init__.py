"""Labels, answers and predictions as files."""
