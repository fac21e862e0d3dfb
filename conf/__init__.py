"""The Hydra configs. Hydra reads them from a package, which this file makes of the folder."""
