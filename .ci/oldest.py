"""Print pip constraints that hold each dependency, and Dask, to the oldest release that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
    name, least = re.match(r"([\w-]+).*?>=([\d.]+)", requirement).groups()
    print(f"{name}=={least}")
