"""The manual's examples run, and it names every command, setting and public name."""

import re
import shlex

import pytest
import typer
from kit import ROOT, cli
from typer.testing import CliRunner

import rmareport
from rmareport import config
from rmareport.cli import app
from rmareport.config.fleet import parse_config
from rmareport.ingest.text.vocabulary import parse_vocabulary


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


@pytest.mark.slow
def test_every_example_command_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "seals.csv").write_text(blocks("commands.md", "csv")[0])
    for line in "".join(blocks("commands.md", "sh")).splitlines():
        done = CliRunner().invoke(app, shlex.split(line)[1:])
        assert done.exit_code == 0, f"{line}\n{done.output}\n{done.exception!r}"


@pytest.mark.slow
def test_the_guide_gives_the_figures_that_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "orders.csv").write_text(blocks("guide.md", "csv")[0])
    init, *others = (cli(*shlex.split(line)[1:]) for line in "".join(blocks("guide.md", "sh")).splitlines())
    assert blocks("guide.md", "text")[0] in init.stderr
    assert [done.returncode for done in others] == [0, 0]
    assert 'start = "Stopped"  # end minus start is "Minutes"' in (tmp_path / "plant/rmareport.toml").read_text()


@pytest.mark.slow
def test_the_page_on_texts_gives_the_labels_that_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "orders.csv").write_text(blocks("text.md", "csv")[0])
    label, *others = (cli(*shlex.split(line)[1:]) for line in "".join(blocks("text.md", "sh")).splitlines())
    assert label.stdout.startswith(blocks("text.md", "text")[0])
    assert [done.returncode for done in others] == [0, 0]
    assert parse_vocabulary(blocks("text.md", "toml")[0].encode(), "example").components["hose"] == ("hose",)


@pytest.mark.slow
def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(blocks("python.md", "python")[0], {})
    assert "493.04" in capsys.readouterr().out


def test_the_example_configuration_is_valid():
    whole, with_lookup = (parse_config(block.encode()) for block in blocks("configuration.md", "toml"))
    assert (whole.name, with_lookup.events[0].lookups[0].key) == ("North works", ("job_kind_id",))


def test_nothing_public_is_undocumented():
    commands = typer.main.get_command(app).commands
    names = [*commands, *(f"calc {name}" for name in commands["calc"].commands)]
    assert [name for name in names if not re.search(rf"(rmareport |`){name}\b", page("commands.md"))] == []
    assert [name for name in rmareport.__all__ if not re.search(rf"`{name}\b", page("python.md"))] == []
    assert all(getattr(rmareport, name) for name in rmareport.__all__)
    tables = [
        table for table in vars(config).values() if isinstance(table, type) and issubclass(table, config.Settings)
    ]
    keys = {field.alias or name for table in tables for name, field in table.model_fields.items()}
    assert [key for key in keys if not re.search(rf"[`\[ ]{key}[`\], ]", page("configuration.md"))] == []


@pytest.mark.parametrize(
    "path", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda path: path.name
)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", path.read_text(encoding="utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []
