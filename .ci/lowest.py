"""Print pip constraints for the lowest release series of each dependency in pyproject.toml.

The extras count too. Packages that are named as arguments are left out.
"""

import sys
import tomllib
from itertools import chain
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in chain(project["dependencies"], *project["optional-dependencies"].values()):
    name, _, version = requirement.partition(">=")
    if version and (name := name.partition("[")[0]) not in sys.argv[1:]:
        print(f"{name}=={version}.*")
