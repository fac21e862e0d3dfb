"""`demur serve`: the loop of `workflow/` for a team, with its state in one folder."""
