"""Checks of imports, packages and other platforms, which .ci/run and the Makefile run."""
