"""Problem builders. Each file registers its kinds, for experiment files and `osm.make_problem`."""

import importlib
import pkgutil

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
