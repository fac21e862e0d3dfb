"""All that knows Hydra: overrides, a job, a sweep and a run's folder."""
