"""What the workflow's rules run: one module per job, each importing only what it needs."""
