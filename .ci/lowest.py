"""Print pip constraints for the lowest release series of each dependency in pyproject.toml.

Packages that are named as arguments are left out.
"""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["dask"]:
    name, version = requirement.split(">=")
    if (name := name.partition("[")[0]) not in sys.argv[1:]:
        print(f"{name}=={version}.*")
