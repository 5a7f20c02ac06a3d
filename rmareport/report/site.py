"""A site's own templates and logo. They are copied into the run, and the reports are made from that copy."""

import base64
import re
import shutil
from pathlib import Path

from jinja2 import Environment, TemplateSyntaxError

from rmareport.config.fleet import Fleet
from rmareport.errors import ConfigError

_LOGO_TYPES = {".png": "image/png", ".jpg": "image/jpeg", ".jpeg": "image/jpeg", ".svg": "image/svg+xml"}
_TEMPLATE_SUFFIXES = (".j2", ".css", ".js")
# Hidden files and editors' backups, whose names start with a dot or have other signs in them, are passed over.
_PLAIN_NAME = re.compile(r"\w[\w./ -]*")
_LARGEST_BYTES = 2 * 2**20


def site_files(fleet: Fleet) -> dict[str, Path]:
    """The site's templates and logo, each by the name that it has in a run's `overrides` folder."""
    files = _template_files(fleet) | _logo_file(fleet)
    for path in files.values():
        is_inside = path.resolve().is_relative_to(fleet.folder)
        if not (is_inside and path.is_file() and path.stat().st_size <= _LARGEST_BYTES):
            raise ConfigError(f"{path} must be a file inside the fleet's folder, of at most 2 MB.")
    return files


def _template_files(fleet: Fleet) -> dict[str, Path]:
    folder = fleet.folder / "templates"
    return {
        path.relative_to(fleet.folder).as_posix(): path
        for path in sorted(folder.rglob("*"))
        if path.suffix in _TEMPLATE_SUFFIXES and _PLAIN_NAME.fullmatch(path.relative_to(folder).as_posix())
    }


def _logo_file(fleet: Fleet) -> dict[str, Path]:
    logo = fleet.config.report.logo
    if not logo:
        return {}
    suffix = Path(logo).suffix.lower()
    if suffix not in _LOGO_TYPES:
        raise ConfigError(f'The logo "{logo}" must be a PNG, JPEG or SVG file.')
    return {f"logo{suffix}": fleet.folder / logo}


def check_site_files(fleet: Fleet) -> None:
    """Raise an error for a file that cannot be used, or for a template whose syntax is wrong."""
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
    """The logo as a data: address, so that a page needs no other file. None if the site has no logo."""
    for path in overrides.glob("logo.*"):
        return f"data:{_LOGO_TYPES[path.suffix]};base64,{base64.b64encode(path.read_bytes()).decode()}"
    return None
