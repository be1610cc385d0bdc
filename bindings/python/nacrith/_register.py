"""Making other libraries know `.nac` by name."""

import importlib
import importlib.util


def register() -> None:
    """Makes pandas and fsspec read and write a name that ends in `.nac` as they do one in `.gz`.

    Both also take `compression="nacrith"`, and pandas takes the keywords of `NacrithFile` as in
    `compression={"method": "nacrith", "level": "turbo"}`. A library that isn't installed is passed
    over. This lasts for the process, and calling it again changes nothing.
    """
    for library, glue in (("fsspec", ".fsspec"), ("pandas", "._pandas")):
        if importlib.util.find_spec(library):
            importlib.import_module(glue, __package__)
