"""What `label` reads in a work order's own words, and what it learns from a log."""

import json
import tomllib

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from kit import ROOT, cli

import rmareport
from rmareport import ConfigError
from rmareport.ingest.text.labelling import Labeller
from rmareport.ingest.text.logs import LabelledLog
from rmareport.ingest.text.vocabulary import general_vocabulary, parse_vocabulary


def learned(texts):
    return LabelledLog.of(texts, general_vocabulary(), learns=True)


def parts_of(text, among=()):
    return learned([text, *among]).labels[text].parts


def components(texts):
    log = learned(texts)
    return {text: log.labels[text].parts[0].component for text in texts}


@pytest.mark.parametrize(
    ("text", "words", "component", "position", "mode", "work"),
    [
        ("L/H BUCKET CYL LEAKING", "BUCKET CYL", "bucket cylinder", "left", "leak", None),
        ("C/OUT FAN BELTS", "FAN BELTS", "fan belt", None, None, "replace"),
        ("changed out r.h. idler", "idler", "idler", "right", None, "replace"),
        ("Replace hose on boom", "hose", "hose", None, None, "replace"),
        ("repair crack in hand rail", "hand rail", "handrail", None, "crack", "repair"),
        ("oil leak at No.2 pump", "pump", "pump", "number 2", "leak", None),
        ("engine oil leak", "engine", "engine", None, "leak", None),
        ("change engine oil", "engine oil", "engine oil", None, None, "replace"),
        ("hyd. leak", "hyd", "hydraulic system", None, "leak", None),
        ("pump leaking from shaft seal", "shaft seal", "seal", None, "leak", None),
        ("pump tripped, bearing seized", "bearing", "bearing", None, "seized", None),
        ("pump noisy - replaced NDE brgs", "brgs", "bearing", "non-drive end", "noisy", "replace"),
        ("replace seal fuel pump", "seal", "seal", None, None, "replace"),
        ("replace fan belt AHU-109", "fan belt", "fan belt", None, None, "replace"),
        ("belt worn, renewed", "belt", "belt", None, "worn", "replace"),
        ("check and replace O-rings", "O-rings", "o ring", None, None, "replace"),
        ("grease bucket pins", "bucket pins", "bucket pin", None, None, "service"),
        ("grease line broken", "grease line", "grease line", None, "broken", None),
        ("check valve leaking", "check valve", "check valve", None, "leak", None),
        ("check brakes", "brakes", "brake", None, None, "inspect"),
        ("fitting cracked", "fitting", "fitting", None, "crack", None),
        ("wear plate missing", "wear plate", "wear plate", None, "missing", None),
        ("A/C won't cool", "A/C", "air conditioner", None, "not working", None),
        ("inspected gearbox, no leaks", "gearbox", "gearbox", None, None, "inspect"),
        ("seal weeping, not replaced", "seal", "seal", None, "leak", None),
        ("frame cracked, found at inspection", "frame", "frame", None, "crack", None),
        ("tyre flat LHF", "tyre", "tyre", "left front", "holed", None),
        ("replace both rear struts", "struts", "strut", "all rear", None, "replace"),
        ("CYL #2 INTAKE GASKET LEAKING", "CYL #2 INTAKE GASKET", "intake gasket", "number 2", "leak", None),
        ("replace tyre right away, no further action", "tyre", "tyre", None, None, "replace"),
        ("replace 2 x teeth 25/01/08", "teeth", "tooth", None, None, "replace"),
        ("C/O D/E BEARING", "BEARING", "bearing", "drive end", None, "replace"),
        ("repalce altenator", "altenator", "alternator", None, None, "replace"),
        ("slewmotor overheating", "slewmotor", "slew motor", None, "overheating", None),
        ("replace sprag on hoist", "sprag", "sprag", None, None, "replace"),
        ("oil leak", "oil", None, None, "leak", None),
        ("see attached", None, None, None, None, None),
        ("", None, None, None, None, None),
    ],
)
def test_a_text_gives_its_labels(text, words, component, position, mode, work):
    (part,) = parts_of(text)
    assert (part.words, part.component, part.position, part.mode, part.work) == (words, component, position, mode, work)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("replace L & R wipers", [("wiper", "left", None, "replace"), ("wiper", "right", None, "replace")]),
        ("LF and RR tyres", [("tyre", "left front", None, None), ("tyre", "right rear", None, None)]),
        ("lh and rh front struts", [("strut", "left front", None, None), ("strut", "right front", None, None)]),
        ("#1 & 3 injectors", [("injector", "number 1", None, None), ("injector", "number 3", None, None)]),
        ("tyres 1 and 2", [("tyre", "number 1", None, None), ("tyre", "number 2", None, None)]),
        ("left tyre flat, swap both tyres", [("tyre", "left", "holed", "replace"), ("tyre", "all", None, "replace")]),
        ("Replaced belt, seal not replaced", [("belt", None, None, "replace")]),
        ("replace tip & adaptor", [("tip", None, None, "replace"), ("adapter", None, None, "replace")]),
        (
            "oil and fuel filters changed",
            [("oil filter", None, None, "replace"), ("fuel filter", None, None, "replace")],
        ),
        (
            "replace LH idler and weld RH frame",
            [("idler", "left", None, "replace"), ("frame", "right", None, "repair")],
        ),
        (
            "seal leaking, replaced bearing and seal",
            [("seal", None, "leak", "replace"), ("bearing", None, None, "replace")],
        ),
        ("replace worn belt and pulley", [("belt", None, "worn", "replace"), ("pulley", None, "worn", "replace")]),
    ],
)
def test_an_order_may_name_two_parts(text, expected):
    assert [(part.component, part.position, part.mode, part.work) for part in parts_of(text)] == expected


def test_a_qualifier_makes_a_component_only_where_the_log_needs_it():
    texts = ["lost tooth", "replace bucket tooth"] * 5 + ["boom cyl leaking", "stick cyl leaking"] * 5
    texts += ["fuel pump failed", "water pump failed", "pump failed"] * 5 + ["pump seal", "mech seal", "motor seal"] * 5
    assert components(texts) == {
        "lost tooth": "bucket tooth",
        "replace bucket tooth": "bucket tooth",
        "boom cyl leaking": "boom cylinder",
        "stick cyl leaking": "stick cylinder",
        "fuel pump failed": "fuel pump",
        "water pump failed": "water pump",
        "pump failed": "pump",
        "pump seal": "seal",
        "mech seal": "seal",
        "motor seal": "seal",
    }


def test_the_log_teaches_its_own_words_slips_and_abbreviations():
    usual = ["replace throatbush", "throatbush worn", "replace sprocket", "replace seal", "boom cracked"] * 30
    odd = ["replace throabush", "throat bushes worn", "replace sprkt", "replace seel", "paint room"]
    found = components(usual + odd)
    assert [found[text] for text in odd[:4]] == ["throatbush", "throatbush", "sprocket", "seal"]
    assert found["paint room"] != "boom"


def test_a_habitual_misspelling_is_corrected_however_common():
    assert parts_of("rpair valve", ["rpair valve"] * 20)[0].work == "repair"


def test_a_name_at_the_end_of_texts_is_no_part():
    texts = ["replace seal priya", "belt snapped - priya", "bearing noisy priya", "replace engine priya"] * 5
    assert list(components(texts).values()) == ["seal", "belt", "bearing", "engine"]


def test_an_unknown_part_of_an_assembly_is_not_the_assembly():
    labeller = Labeller(learned(["replace engine"] * 5).vocabulary)
    labels = labeller.label("replace engine sprag")
    assert (labels.parts[0].words, labels.parts[0].component, labels.new_words) == ("engine sprag", None, ("sprag",))


def test_a_bare_entry_takes_no_other_kind_of_its_part():
    labeller = Labeller(learned(["replace fuel pump"] * 9 + ["pump failed"]).vocabulary)
    assert labeller.label("pump leaking").parts[0].component == "fuel pump"
    oil_pump = labeller.label("replace oil pump")
    assert (oil_pump.parts[0].component, oil_pump.new_words) == (None, ("oil pump",))


def test_a_real_word_is_not_corrected_to_a_part_that_the_log_lacks():
    assert "cutter" not in components([f"replace cotter WR{n}" for n in range(100)]).values()


LOG = [
    "L/H boom cyl leaking",
    "replce fan belt",
    "fan belts snapped",
    'say "replace" seal\\\n\x00',
    "rh sprag worn",
] * 3


def test_the_file_gives_the_labels_that_were_learned_and_does_not_depend_on_the_order_of_rows():
    log = learned(LOG)
    file = log.vocabulary_file()
    assert LabelledLog.of(LOG, parse_vocabulary(file, "v"), learns=False).labels == log.labels
    assert learned(LOG[::-1]).vocabulary_file() == file
    assert next(iter(tomllib.loads(file.decode())["components"])) == "fan belt"
    assert '# 6 orders: "fan belts snapped", "replce fan belt"\n"fan belt" = ' in file.decode()


def test_an_edited_vocabulary_joins_splits_adds_and_drops(tmp_path):
    rmareport.label(
        {"t": ["tip lost", "tooth lost", "replace hose", "replace bolt"]}, text="t", save=tmp_path / "v.toml"
    )
    text = (
        (tmp_path / "v.toml").read_text().replace('tip = ["tip"]', 'Sprag = ["sprag"]').replace('bolt = ["bolt"]', "")
    )
    text = text.replace('tooth = ["tooth"]', '"Bucket tooth" = ["teeth", "Tips"]\n"boom hose" = "boom hose"')
    (tmp_path / "v.toml").write_text(text)
    texts = ["tip lost", "tooth lost", "hose on boom", "blown hose", "replace pump bolt", "hoist sprags worn"]
    labelled = rmareport.label({"t": texts}, text="t", vocabulary=tmp_path / "v.toml")
    assert [row.component for row in labelled.rows] == [*["Bucket tooth"] * 2, "boom hose", "hose", None, "Sprag"]
    assert [new.word for new in labelled.coverage.new_words] == ["bolt"]
    extended = rmareport.label({"t": texts}, text="t", vocabulary=tmp_path / "v.toml", save=tmp_path / "w.toml")
    assert (extended.rows[0].component, extended.rows[4].component) == ("Bucket tooth", "pump bolt")


def test_a_vocabulary_may_be_in_another_language(tmp_path):
    german = 'language = "german"\n[work]\nreplace = "getauscht"\n[modes]\nleak = "undicht"\n[positions.side]\n'
    (tmp_path / "v.toml").write_text(german + 'links = "links"\n[words]\nparts = "kühler"\nplural_endings = "en"')
    texts = ["KU\u0308HLER links undicht", "Dichtungen getauscht", "Dichtung undicht"]
    rows = rmareport.label({"t": texts}, text="t", vocabulary=tmp_path / "v.toml", save=tmp_path / "w.toml").rows
    assert [(row.component, row.position, row.mode, row.work) for row in rows] == [
        ("kuhler", "links", "leak", None),
        ("dichtung", None, None, "replace"),
        ("dichtung", None, "leak", None),
    ]


WORDS = [
    "replace",
    "new",
    "no",
    "not",
    "both",
    "l/h",
    "and",
    ",",
    ".",
    "/",
    "2",
    "#",
    "seal",
    "oil",
    "system",
    "grease",
    "of",
    "leak",
    "alarm",
    "pump",
    "xyzzy",
    "ß",
    "²",
    "٣",
    "泵",
    "<id>",
    "1/2",
]
LABELLER = Labeller(learned(WORDS).vocabulary)


@given(st.lists(st.lists(st.sampled_from(WORDS) | st.text(max_size=4), max_size=9).map(" ".join), max_size=12))
def test_any_texts_are_read_and_their_words_are_their_own(texts):
    log = learned(texts)
    assert LabelledLog.of(texts, parse_vocabulary(log.vocabulary_file(), "v"), learns=False).labels == log.labels
    for text in texts:
        for labels in (log.labels[text], LABELLER.label(text)):
            assert all((part.words or "") in text for part in labels.parts)


def test_the_command_prints_every_row_in_order(tmp_path):
    texts = ["Total failure of LH fan", "", "Report of brakes not holding", "note: replace belt", "Page holder bent"]
    pl.DataFrame({"id": range(5), "Text": texts}).write_csv(tmp_path / "log.csv")
    done = cli("label", tmp_path / "log.csv", "--text", "text", "--json")
    rows = json.loads(done.stdout)["rows"]
    assert [row["component"] for row in rows] == ["fan", None, "brake", "belt", "holder"]
    assert rows[0] == {
        "words": "fan", "component": "fan", "position": "left", "mode": "failed", "work": None, "also": [], "line": 2,
        "text": texts[0],
    }  # fmt: skip
    assert "Of 5 rows, the text gives: 80% a component" in done.stderr


def test_a_file_of_texts_alone_keeps_every_line(tmp_path):
    texts = ["replace belt", "Report of brakes not holding", "seal leaking; pump off", "Total loss of steering"] * 2
    (tmp_path / "log.csv").write_text("\n".join(["text", *texts, "source valve stuck"]))
    assert [row.text for row in rmareport.label(tmp_path / "log.csv", text="text").rows] == [
        *texts,
        "source valve stuck",
    ]


def test_several_columns_are_one_text():
    table = {"problem": ["pump noisy", None], "remedy": ["replaced bearing", "cleaned filter"]}
    rows = rmareport.label(table, text=["problem", "remedy"]).rows
    assert [(row.component, row.mode, row.work) for row in rows] == [
        ("bearing", "noisy", "replace"),
        ("filter", None, "service"),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[components]\nfan belt = 1", "is not valid TOML"),
        ('[work]\nreplaced = ["x"]', "work.replaced should be 'replace', 'repair', 'service' or 'inspect'"),
        ('[word]\nparts = ["x"]', "word is unknown"),
        ('language = "englisch"', 'Did you mean "english"?'),
        ("format = 2", "Upgrade rmareport"),
        ('[work]\nreplace = "rebuild"\nrepair = "rebuild"', '"rebuild" stands for more than one work'),
        ("", "is not a whole vocabulary"),
        ('work.replace = "fit"\n[components]\na = ["hose"]\nb = ["hoses"]', '"hoses" names both "a" and "b"'),
    ],
)
def test_a_faulty_vocabulary_is_explained(content, message, tmp_path):
    (tmp_path / "v.toml").write_text(content + '\n[words]\nparts = "hose"\nplural_endings = "s"')
    with pytest.raises(ConfigError) as error:
        rmareport.label({"t": ["x"]}, text="t", vocabulary=tmp_path / "v.toml")
    assert message in str(error.value)


def test_a_wrong_column_is_explained_and_no_file_is_overwritten(tmp_path):
    with pytest.raises(ConfigError, match='Did you mean "Short text"'):
        rmareport.label({"Short text": ["x"]}, text="shorttxt")
    (tmp_path / "v.toml").write_text("mine")
    with pytest.raises(ConfigError, match="exists already"):
        rmareport.label({"t": ["x"]}, text="t", save=tmp_path / "v.toml")
    assert (tmp_path / "v.toml").read_text() == "mine"


def test_most_of_the_model_labelled_orders_are_read_rightly():
    orders = pl.read_csv(ROOT / "tests/data/model_labelled_orders.csv", infer_schema=False)
    rows = rmareport.label(orders.select("text"), text="text").rows
    parts = [
        (row.words or "").lower().split()[-1:] == (part or "").lower().split()[-1:]
        for row, part in zip(rows, orders["part"], strict=True)
    ]
    works = [row.work == work for row, work in zip(rows, orders["work"], strict=True) if work]
    assert sum(parts) >= 0.8 * len(parts) and sum(works) >= 0.92 * len(works)
