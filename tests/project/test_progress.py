"""A long step says how far it has got."""

import pytest
from kit import cli, many_groups

from rmareport.foundation import progress


@pytest.mark.parametrize(
    ("done", "total", "seconds", "expected"),
    [
        (400, 2000, 45, "400 of 2,000 groups, about 3 min left"),
        (1500, 2000, 45, "1,500 of 2,000 groups, about 15 s left"),
        (10, 2000, 45, "10 of 2,000 groups"),
        (400, 2000, None, "400 of 2,000 groups"),
        (400, None, 45, "400 groups"),
    ],
)
def test_the_time_left_is_told_only_where_the_pace_so_far_can_tell_it(done, total, seconds, expected):
    assert progress.progress_line("groups", done, total, seconds) == expected


def test_a_quick_count_says_nothing():
    lines = []
    with progress.progress_shown(lines.append, seconds_between=3600):
        assert list(progress.counted("abc", "letters", 3)) == ["a", "b", "c"]
    assert lines == []


@pytest.mark.parametrize("command", ["run", "fit"])
def test_a_command_counts_on_standard_error(command, tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LOG_LINES", 0)
    fleet = many_groups(tmp_path, 7)
    arguments = (fleet, "--formats", "json") if command == "run" else (fleet / "l.csv", "--by", "class", "--json")
    done = cli(command, *arguments, "--workers", "1")
    assert "210 rows read" in done.stderr and "5 of 7 groups fitted, about" in done.stderr
    assert "groups fitted" not in done.stdout
