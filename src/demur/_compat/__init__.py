"""Names that earlier releases had, and nothing else. They are looked up only when asked for."""
