"""The benchmarks that write the figures in the docs. `make bench` runs them, by bench.mk."""
