"""Where the SQL, the templates and the flows are: inside the package once installed, beside it in a checkout."""

from pathlib import Path
from typing import Literal


def folder(name: Literal["sql", "templates", "pipelines"]) -> Path:
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name
