"""What `init` asks at a terminal."""

import os
import subprocess
import sys

import pytest
from test_kinds_of_export import Drafted, at, table


def answering(**answers):
    """Answers each question that has one of these words, in turn. The questions asked are kept in `asked`."""

    def ask(question):
        ask.asked.append(question)
        word = next((word for word in answers if word in question.splitlines()[-1]), None)
        return answers[word] if word else ""

    ask.asked = []
    return ask


def test_codes_are_asked_with_samples_and_only_an_answer_removes_a_mark(tmp_path):
    texts = {"Z1": "seal burst", "Z2": "oil changed", "Z3": "painted"}
    rows = [(f"P{n % 2}", at(9 * n), f"Z{1 + n % 3}", texts[f"Z{1 + n % 3}"]) for n in range(12)]
    ask = answering(Z1="f", Z2="serv")
    draft = Drafted(tmp_path, ask, log_csv=table("asset,start,work type,description", rows))
    assert 'What is "Z1", on 4 rows such as "seal burst"?' in ask.asked[0]
    assert draft.settings["events"][0]["codes"]["type"] == {"failure": ["Z1", "Z3"], "service": ["Z2"]}
    assert ["guess" in draft.line(f'    "{code}"') for code in texts] == [False, False, True]
    assert "2 assets, 8 failures" in draft.remarks


def test_the_origin_and_the_fleets_size_are_asked_again_until_they_make_sense(tmp_path):
    answers = iter(["hours", "soon", "2024-03-01", "failure", "2", "10"])
    rows = [(f"N{n % 3}", 24.5 * n) for n in range(12)]
    draft = Drafted(tmp_path, lambda question: next(answers), log_csv=table("node,event_time", rows))
    results = draft.results()
    assert (str(results.observed_from.date()), results.fleet.assets) == ("2024-03-01", 10)
    assert results.fleet.period_hours == 10 * 24.5 * 11


def test_the_order_of_day_and_month_and_identical_rows_are_asked(tmp_path):
    rows = [("A", "01/02/2024"), ("A", "01/02/2024"), ("A", "03/04/2024")]
    draft = Drafted(tmp_path, answering(dmy="mdy", separate="y"), log_csv=table("asset,date", rows))
    assert (str(draft.results().as_of.date()), draft.results().fleet.failures) == ("2024-03-04", 3)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_at_a_real_terminal(tmp_path):
    (tmp_path / "log.csv").write_text(table("asset,date", [(f"A{n % 2}", at(9 * n)) for n in range(6)]))
    keyboard, terminal = os.openpty()
    command = [sys.executable, "-m", "rmareport", "init", tmp_path, tmp_path / "log.csv"]
    os.write(keyboard, b"induced\n\x04")  # one answer, and then the end of input
    done = subprocess.run(command, stdin=terminal, stderr=terminal, stdout=subprocess.PIPE, timeout=300)
    shown = os.read(keyboard, 65536).decode()
    os.close(keyboard)
    os.close(terminal)
    assert done.returncode == 0 and "What is each row of log.csv" in shown
    assert 'defaults.type = "induced"  # as answered' in (tmp_path / "rmareport.toml").read_text()


def test_the_asset_is_asked_for_where_no_header_or_value_settles_it(tmp_path):
    rows = [(f"K{n % 7}", ("oak", "elm", "ash")[n % 3], at(9 * n)) for n in range(21)]
    ask = answering(**{"names the asset": "B"})
    draft = Drafted(tmp_path, ask, log_csv=table("a,b,c", rows))
    assert "  b: oak, elm, ash" in ask.asked[0]
    assert (draft.line("asset ="), draft.results().fleet.assets) == ('asset = "b"  # as answered', 3)
