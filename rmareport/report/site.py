"""A site's own templates and logo. They are copied into the run, and the reports are made from that copy."""

import base64
import re
import shutil
from pathlib import Path

from jinja2 import Environment, TemplateSyntaxError

from rmareport.config.fleet import Fleet
from rmareport.errors import ConfigError

_LOGO_TYPES = {".png": "image/png", ".jpg": "image/jpeg", ".jpeg": "image/jpeg", ".svg": "image/svg+xml"}
_LARGEST_BYTES = 2 * 2**20


def site_files(fleet: Fleet) -> dict[str, Path]:
    """Each by its name in the run's `overrides` folder."""
    templates = fleet.folder / "templates"
    files = {
        path.relative_to(fleet.folder).as_posix(): path
        for path in sorted(templates.rglob("*"))
        if path.suffix in (".j2", ".css", ".js")
        and re.fullmatch(r"\w[\w./ -]*", path.relative_to(templates).as_posix())
    }
    if logo := fleet.config.report.logo:
        if Path(logo).suffix.lower() not in _LOGO_TYPES:
            raise ConfigError(f'The logo "{logo}" must be a PNG, JPEG or SVG file.')
        files[f"logo{Path(logo).suffix.lower()}"] = fleet.folder / logo
    for path in files.values():
        if not (
            path.resolve().is_relative_to(fleet.folder) and path.is_file() and path.stat().st_size <= _LARGEST_BYTES
        ):
            raise ConfigError(f"{path} must be a file inside the fleet's folder, of at most 2 MB.")
    return files


def check_site_files(fleet: Fleet) -> None:
    for name, path in site_files(fleet).items():
        if path.suffix == ".j2":
            try:
                Environment(autoescape=True).parse(path.read_text("utf-8-sig", "replace"))
            except TemplateSyntaxError as error:
                raise ConfigError(f"{name}, line {error.lineno}: {error.message}") from None


def copy_site_files(fleet: Fleet, overrides: Path) -> None:
    for name, path in site_files(fleet).items():
        (overrides / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, overrides / name)


def logo_address(overrides: Path) -> str | None:
    for path in overrides.glob("logo.*"):
        return f"data:{_LOGO_TYPES[path.suffix]};base64,{base64.b64encode(path.read_bytes()).decode()}"
    return None
