"""Tests of the scripts and the docs: `python -m unittest discover --start-directory scripts`."""
