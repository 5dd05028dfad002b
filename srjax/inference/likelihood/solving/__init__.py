"""Finding a maximum: `search` hands each problem to the `solver`, which `compiled` runs."""
