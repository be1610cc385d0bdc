"""Runs spark_count.py on one machine, for `make table-spark`, the tests and the benchmarks."""
