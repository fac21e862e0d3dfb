"""HTTP: the API for programs, and the four screens."""
