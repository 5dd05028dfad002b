"""The same work done by other tools, for the benchmarks."""
