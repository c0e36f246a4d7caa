"""The built-in policies, one algorithm a file. Make them by name, with `osm.make_policy`."""

import importlib
import pkgutil

# Importing a file registers its policies, so a new one needs no entry anywhere.
for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__: list[str] = []
