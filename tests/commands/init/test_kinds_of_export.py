"""Exports that header words alone misread. Each is drafted and run, and its figures are counted from its rows."""

import gzip
import itertools
import json
import tomllib
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest
from kit import cli_process, run

import rmareport
from rmareport.commands.init import write_draft
from rmareport.errors import ConfigError, InputError

FIRST = datetime(2023, 1, 13, 6)


def at(days, hours=0):
    return FIRST + timedelta(days=days, hours=hours)


def table(header, rows, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in rows)]) + "\n"


class Drafted:
    def __init__(self, folder, ask=None, **files):
        paths = [folder / ".".join(name.rsplit("_", 1)) for name in files]
        for path, content in zip(paths, files.values(), strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        written = write_draft(folder / "fleet", paths, ask)
        self.folder, self.remarks = folder / "fleet", "\n".join(written.remarks)
        self.text = written.path.read_text(encoding="utf-8")
        self.settings = tomllib.loads(self.text)

    def columns(self, kind="events"):
        return self.settings[kind][0]["columns"]

    def line(self, opening):
        return next(line for line in self.text.splitlines() if line.startswith(opening))

    def results(self, as_of=None):
        return run(self.folder, as_of=as_of).results


def test_a_date_that_is_constant_for_each_site_is_its_in_service_date(tmp_path):
    parts = ["Inverter", "Tracker", "Combiner"]
    rows = [(n % 5, f"201{n % 5}-06-01", at(9 * n), parts[n % 3]) for n in range(40)]
    draft = Drafted(tmp_path, tickets_csv=table("ref,COD,EventStart,Asset", rows))
    assert {"asset": "ref", "start": "EventStart", "component": "Asset"}.items() <= draft.columns().items()
    assert draft.columns("assets")["in_service"] == "COD"
    fleet = draft.results().fleet
    assert (fleet.assets, fleet.failures, fleet.downtime_hours) == (5, 40, None)


SAP_HEADERS = {
    "english": "Order;Equipment;Order Type;Created on;Malfunct. start;Start Malfn (T);Malfunct.end;Malfunction end (T);"
    "Breakdown dur.;Total act.costs;Description;System status",
    "german": "Auftrag;Equipment;Auftragsart;Erfassungsdatum;Störungsbeginn;Störungsbeginn (Uhrzeit);Störungsende;"
    "Störungsende (Uhrzeit);Ausfalldauer;Gesamtkosten Ist;Kurztext;Systemstatus",
    "french": "Ordre;Equipement;Type d'ordre;Date de saisie;Début de panne;Heure début panne;Fin de panne;"
    "Heure fin panne;Durée d'arrêt;Coûts réels totaux;Désignation;Statut système",
    "spanish": "Orden;Equipo;Clase de orden;Fecha entrada;Inicio avería;Hora inicio avería;Fin de avería;"
    "Hora fin avería;Duración parada;Costes reales;Texto breve;Status sistema",
}
SAP_STATUSES = {
    "english": ("TECO CNF", "CRTD", "DLFL"),
    "german": ("TABG RÜCK", "EROF", "LÖVM"),
    "french": ("TCLO CONF", "OUV", "TSUP"),
    "spanish": ("CTEC NOTI", "ABIE", "PTBO"),
}


@pytest.mark.parametrize("language", SAP_HEADERS)
def test_a_list_of_sap_orders_reads_alike_in_four_languages(language, tmp_path):
    """Of 20 orders, the first was never released and the second deleted. Every fourth is planned."""
    rows, hours = [], [1.5, 20, 3.25, 6, 30] * 4
    for n, length in enumerate(hours):
        start, end = at(11 * n, n), at(11 * n, n + length)
        status = SAP_STATUSES[language][n + 1 if n < 2 else 0]
        times = (f"{moment:%d.%m.%Y;%H:%M:%S}" for moment in (start, end))
        type_, entered = "PM02" if n % 4 == 3 else "PM01", f"{start - timedelta(days=n % 3):%d.%m.%Y}"
        amounts = (str(length).replace(".", ","), "1.000,50")
        rows.append((700 + n, f"K{n % 3}", type_, entered, *times, *amounts, "Leak at gland, date unknown", status))
    draft = Drafted(tmp_path, orders_csv=table(SAP_HEADERS[language], rows, ";"))
    fleet = draft.results().fleet
    assert (fleet.failures, fleet.downtime_hours, fleet.cost) == (13, sum(hours[2:]), 18 * 1000.5)
    assert "guess" not in draft.line("start =") + draft.line("end =")


@pytest.mark.sample
def test_a_status_and_an_end_are_read_beside_a_stale_downtime(tmp_path):
    rows = [
        (f"J-{n}", f"V{n % 2}", at(30 * n), at(30 * n, hours), status, f"{stated} Hrs")
        for n, (hours, stated, status) in enumerate(
            [(4, 11, "Completed"), (2, 2, "Completed"), (5, 5, "Cancelled"), (3, 3, "Completed")]
        )
    ]
    draft = Drafted(tmp_path, jobs_csv=table("No,Vehicle,Fault Date,Completion Date,Job Status,Downtime", rows))
    fleet = draft.results().fleet
    assert (fleet.failures, fleet.mttr_hours.value) == (3, 3)


def test_the_asset_is_the_column_that_the_log_and_the_register_share(tmp_path):
    draft = Drafted(
        tmp_path,
        jobs_csv=table("ferry,when,part", [(300 + n % 4, at(15 * n).date(), "shaft") for n in range(12)]),
        ferries_csv=table("ferry,model,bought", [(300 + n, "AB"[n % 2], "2019-05-01") for n in range(6)]),
    )
    assert (draft.columns()["asset"], draft.columns("assets")["in_service"]) == ("ferry", "bought")
    assert [(c.class_, c.assets, c.failures) for c in draft.results().classes] == [("A", 3, 6), ("B", 3, 6)]


def test_a_table_with_one_row_for_each_asset_is_no_log(tmp_path):
    """No pipe bursts twice, so both tables have a key. The one whose dates come first describes the other's assets."""
    bursts = [(90 + n, at(13 * n).date(), ("TRUNK", "BRANCH")[n % 2], 5100 + 7 * n % 30) for n in range(15)]
    pipes = [(5100 + n, f"ZONE {n % 3}", ("IRON", "PVC")[n % 2], f"{1950 + n}-04-01") for n in range(30)]
    draft = Drafted(
        tmp_path,
        bursts_csv=table("Ref,Burst date,Type of Asset,Linked ID", bursts),
        pipes_csv=table("PIPEID,ZONE,MATERIAL,LAID", pipes),
    )
    assert (draft.columns()["asset"], draft.columns("assets")["asset"]) == ("Linked ID", "PIPEID")
    fleet = draft.results().fleet
    assert (fleet.assets, fleet.failures) == (30, 15)


def test_a_registers_key_is_the_column_whose_values_the_log_uses(tmp_path):
    lifts = [(f"Street {n}", f"L{n:03}", f"Place {n}") for n in range(20)]
    stops = [(f"L{n % 21:03}", at(2 * n)) for n in range(63)]
    draft = Drafted(tmp_path, a_csv=table("location,ref,name", lifts), b_csv=table("lift,stopped", stops))
    assert draft.columns("assets")["asset"] == "ref"
    assert "20 of the 21 assets" in draft.text and draft.settings["unregistered"] == "keep"
    assert (draft.results().fleet.assets, draft.results().rows.rejected) == (21, 0)


def test_eight_digits_are_a_date_even_under_a_header_that_says_id(tmp_path):
    rows = [(f"N-{n}", f"{at(8 * n):%Y%m%d}", f"B{n % 3}", 10 + n) for n in range(15)]
    draft = Drafted(tmp_path, facts_csv=table("job_id,day_id,unit_id,total_cost", rows))
    assert draft.columns()["start"] == "day_id"
    assert (draft.results().fleet.failures, draft.results().fleet.cost) == (15, sum(range(10, 25)))


def test_the_type_comes_through_a_lookup_and_damage_is_told_from_failure(tmp_path):
    kinds = [(1, "REPAIR", "WEAR"), (2, "PM", "ROUTINE"), (3, "REPAIR", "ACCIDENT"), (4, "REPAIR", "LEAK")]
    draft = Drafted(
        tmp_path,
        jobs_csv=table("asset,start,kind_id,crew", [(f"T{n % 3}", at(7 * n), 1 + n % 4, 1 + n % 2) for n in range(24)]),
        kinds_csv=table("kind_id;kind;reason", kinds, ";"),
    )
    assert draft.settings["events"][0]["lookups"][0]["column"] == "kind_id"
    fleet = draft.results().fleet
    assert (fleet.failures, fleet.induced, fleet.actions) == (12, 6, 24)


def maximo(rows):
    return table("WONUM,SITEID,ASSETNUM,WORKTYPE,STATUS,ACTSTART,ACTFINISH", rows)


def test_a_maximo_asset_number_counts_within_its_site(tmp_path):
    rows = [(40 + n // 2, ("EAST", "WEST")[n % 2], 7711, "CM", "COMP", at(20 * n), at(20 * n, 3)) for n in range(8)]
    results = Drafted(tmp_path, log_csv=maximo(rows)).results()
    assert sorted((asset.asset, asset.failures) for asset in results.assets) == [("EAST / 7711", 4), ("WEST / 7711", 4)]


def test_an_order_with_an_actual_start_has_begun_though_it_waits_for_parts(tmp_path):
    rows = [(40 + n, "EAST", f"F{n % 2}", "CM", "CLOSE", at(20 * n), at(20 * n, 3)) for n in range(6)]
    rows += [(50, "EAST", "F0", "EM", "WMATL", at(130), ""), (51, "EAST", "F1", "CM", "WMATL", "", "")]
    results = Drafted(tmp_path, log_csv=maximo(rows)).results(as_of=at(140))
    assert (results.fleet.downtime_hours, results.rows.ignored) == (6 * 3 + 240, 1)


def notifications(rows):
    header = "Notification;Notifictn type;Equipment;Malfunct. start;Start Malfn (T);Malfunct.end;Malfunct.end (T);"
    lines = [
        (n, "M2", f"G{n % 2}", f"{start:%d.%m.%Y;%H:%M:%S}", f"{end:%d.%m.%Y;%H:%M:%S}" if end else ";00:00:00", *rest)
        for n, (start, end, *rest) in enumerate(rows, 200)
    ]
    return table(f"{header}Breakdown;Breakdown dur.;System status", lines, ";")


def test_a_notification_without_the_breakdown_flag_stopped_nothing(tmp_path):
    rows = [(at(25 * n), at(25 * n, 4), "X", "4,00", "NOCO") for n in range(4)]
    rows += [(at(25 * n), at(25 * n + 9), "", "0,00", "NOCO") for n in range(4, 8)]
    fleet = Drafted(tmp_path, log_csv=notifications(rows)).results().fleet
    assert (fleet.failures, fleet.downtime_hours, fleet.mttr_hours.value) == (4, 16, 4)


def test_a_breakdown_with_no_end_and_a_duration_of_0_is_still_open(tmp_path):
    rows = [(at(25 * n), at(25 * n, 4), "X", "4,00", "NOCO") for n in range(6)] + [(at(150), None, "X", "0,00", "OSNO")]
    assert Drafted(tmp_path, log_csv=notifications(rows)).results(as_of=at(155)).fleet.downtime_hours == 24 + 120


@pytest.mark.parametrize("text", ["storm did damage outside", "failure at start, date, time", "pump type repair"])
def test_words_in_a_cell_do_not_make_its_row_the_header(text, tmp_path):
    rows = [(n, f"M{n % 3}", at(6 * n).date(), text if n == 4 else "läckage") for n in range(12)]
    draft = Drafted(tmp_path, log_csv=table("nr;maskin;dag;anm", rows, ";"))
    assert (draft.columns()["asset"], draft.columns()["start"], draft.results().fleet.failures) == ("maskin", "dag", 12)


def test_start_and_end_rows_are_one_stop(tmp_path):
    rows = [
        (f"S{n % 3}", at(17 * n, hours), kind) for n in range(9) for hours, kind in ((0, "trip_start"), (7, "trip_end"))
    ]
    results = Drafted(tmp_path, log_csv=table("unit,stamp,what", rows)).results()
    assert (results.fleet.failures, results.fleet.mttr_hours.value, results.rows.used) == (9, 7, 18)


def test_a_log_of_every_state_counts_only_the_stops(tmp_path):
    states = [("Running", 90), ("Breakdown", 6), ("Running", 70), ("Maintenance", 2)] * 5
    rows = []
    for machine in ("M1", "M2"):
        hour = 0
        for state, length in states:
            rows.append((machine, state, at(0, hour), at(0, hour := hour + length)))
    fleet = Drafted(tmp_path, log_csv=table("machine,state,from,to", rows)).results().fleet
    assert (fleet.failures, fleet.downtime_hours) == (10, 80)


@pytest.mark.parametrize("header", ["slot,installed,removed", "a,b,c"])
def test_a_pair_of_fitting_and_removal_dates_is_a_life(header, tmp_path):
    rows = []
    for slot in range(6):
        days = [0, 100 + 9 * slot, 230 + 5 * slot, 400]
        rows += [(f"B{slot}", at(a).date(), at(b).date() if b < 400 else "") for a, b in itertools.pairwise(days)]
    draft = Drafted(tmp_path, parts_csv=table(header, rows))
    (group,) = draft.results(as_of=at(400)).groups
    assert ("events" in draft.settings, group.lives.complete, group.lives.right) == (False, 12, 6)


def test_a_reading_in_which_the_fleet_is_nearly_always_down_loses_to_the_next(tmp_path):
    """Taken as hours, 2 to 14 a day would leave no uptime. The header names no unit."""
    rows = [(f"L{n % 2}", at(0, 2 * n), f"{2.5 + n % 12}") for n in range(60)]
    draft = Drafted(tmp_path, stops_csv=table("machine,start,downtime", rows))
    assert draft.settings["events"][0]["duration_unit"] == "minutes" and "guess" in draft.line("duration_unit")
    assert "passed over. The fleet is down" in draft.remarks


def test_the_end_that_the_duration_bears_out_is_chosen_and_settles_the_unit(tmp_path):
    minutes = [25, 190, 47, 600, 85, 33] * 3
    rows = [
        (f"C{n % 4}", at(9 * n + 3 + n % 4).date(), at(9 * n, length / 60), length, at(9 * n))
        for n, length in enumerate(minutes)
    ]
    draft = Drafted(tmp_path, log_csv=table("c1,c2,c3,c4,c5", rows))
    assert [draft.columns()[field] for field in ("start", "end", "downtime")] == ["c5", "c3", "c4"]
    assert "guess" not in draft.line('duration_unit = "minutes"')
    assert draft.results().fleet.downtime_hours == pytest.approx(sum(minutes) / 60)


def test_a_date_in_three_columns_and_a_placeholder_for_no_asset(tmp_path):
    rows = [(*at(5 * n).timetuple()[:3], 0 if n % 2 else 6100 + n % 14) for n in range(80)]
    draft = Drafted(tmp_path, log_csv=table("Year,Month,Day,Vehicle", rows))
    assert draft.columns()["start"] == ["Year", "Month", "Day"]
    assert (draft.results().fleet.assets, draft.results().fleet.failures) == (7, 40)


def test_assets_that_come_and_go_are_drafted_to_count_only_while_there(tmp_path):
    """Three machines each serve 300 days, one after another, and fail every 5."""
    draft = Drafted(tmp_path, log_csv=table("asset,date", [(f"X{n // 60}", at(5 * n).date()) for n in range(180)]))
    assert draft.results().fleet.mtbf_hours.value == pytest.approx(5 * 24, rel=0.02)


def test_meter_readings_beside_replacements_give_ages_on_the_meter(tmp_path):
    """Each van drives 100 km a day from new, and has one clutch replaced."""
    vans = range(1, 9)
    draft = Drafted(
        tmp_path,
        vans_csv=table("van,bought", [(f"V{van}", at(0).date()) for van in vans]),
        swaps_csv=table("van,date,part", [(f"V{van}", at(150 + 25 * van).date(), "clutch") for van in vans]),
        km_csv=table(
            "van,date,km", [(f"V{van}", at(day).date(), 100 * day) for van in vans for day in range(30, 391, 30)]
        ),
    )
    (group,) = draft.results().groups
    assert (group.unit, group.lives.complete, group.lives.right, group.exposure) == ("km", 8, 8, 8 * 39_000)


def test_the_tables_in_a_zip_a_workbook_and_a_json_document_are_all_found(tmp_path):
    assets = [{"tag": f"H{n}", "model": "AB"[n % 2]} for n in range(6)]
    events = [{"tag": f"H{n % 4}", "date": str(at(9 * n).date())} for n in range(12)]
    tables = {
        name: [list(rows[0]), *(list(row.values()) for row in rows)] for name, rows in (("a", assets), ("e", events))
    }
    book = openpyxl.Workbook()
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("README.md", "About these files")
        for name, rows in tables.items():
            archive.writestr(f"data/{name}.csv", "\n".join(map(",".join, rows)))
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
    book.save(tmp_path / "all.xlsx")
    (tmp_path / "all.json.gz").write_bytes(
        gzip.compress(json.dumps({"assets": assets, "log": {"rows": events}}).encode())
    )
    for name in ("all.zip", "all.xlsx", "all.json.gz"):
        fleet = run(rmareport.init(tmp_path / name.replace(".", "-"), tmp_path / name)).results.fleet
        assert (fleet.assets, fleet.failures) == (6, 12), name


def test_a_poor_draft_is_still_written_and_says_what_it_lacks(tmp_path):
    draft = Drafted(tmp_path, words_csv="colour,shape\nred,round\nblue,square\nred,square\n", page_pdf=b"%PDF-1.7")
    assert draft.line("# start = ...").endswith('candidates: "colour", "shape"')
    assert "cannot be run yet" in draft.remarks and "page.pdf: this is a PDF" in draft.remarks
    with pytest.raises(ConfigError, match="no column for asset or start"):
        draft.results()


def test_files_of_which_none_is_a_table_are_refused(tmp_path):
    with pytest.raises(InputError, match="this is a PDF"):
        Drafted(tmp_path, page_pdf=b"%PDF-1.7")
    assert not (tmp_path / "fleet").exists()


def test_a_column_that_only_bears_a_fields_name_is_not_read(tmp_path):
    rows = [(f"D{n % 3}", at(9 * n), ("north", "south")[n % 2], "bent") for n in range(12)]
    quality = Drafted(tmp_path, log_csv=table("asset,start,end,meter", rows)).results().quality
    assert [check.name for check in quality if check.count] == ["unused_column"]


def test_names_from_the_files_cannot_add_a_setting(tmp_path):
    hostile = 'x"\n[report]\nsite = "taken'
    rows = [
        {"asset": f"A{n % 2}", "start": str(at(9 * n)), "type": hostile if n % 2 else "repair", hostile: 1}
        for n in range(8)
    ]
    draft = Drafted(tmp_path, log_json=json.dumps(rows))
    assert "report" not in draft.settings and draft.results().rows.rejected == 0


def test_the_command_prints_what_the_draft_means_and_waits_for_nothing(tmp_path):
    """Two assets for 100 days and 2 hours, with 11 stops of 2 hours."""
    (tmp_path / "log.csv").write_text(
        table("asset,start,end", [(f"A{n % 2}", at(10 * n), at(10 * n, 2)) for n in range(11)])
    )
    done = cli_process("init", tmp_path / "fleet", tmp_path / "log.csv", input="")
    assert (done.returncode, done.stdout.strip(), "?" in done.stderr) == (
        0,
        str(tmp_path / "fleet/rmareport.toml"),
        False,
    )
    for expected in (
        "2 assets, 11 failures, from 2023-01-13 to 2023-04-23",
        "MTBF 435 h, MTTR 2 h, availability 99.54%",
    ):
        assert expected in done.stderr


def test_a_list_of_places_is_no_register_of_assets(tmp_path):
    draft = Drafted(
        tmp_path,
        log_csv=table("Location,Tag,Date", [(f"Hall {n % 8 // 2}", f"P-{n % 8}", at(4 * n)) for n in range(48)]),
        halls_csv=table("Location,Commissioned", [(f"Hall {n}", f"200{n}-01-01") for n in range(4)]),
    )
    assert (draft.columns()["asset"], draft.results().fleet.assets) == ("Tag", 8)


@pytest.mark.parametrize(("header", "asset"), [("Wind farm", ["Wind farm", "Turbine"]), ("Puisto", "Turbine")])
def test_numbers_that_may_count_within_a_site_are_never_taken_as_proved(header, asset, tmp_path):
    rows = [(("Avon", "Brook")[n % 2], f"WTG0{1 + n // 2 % 4}", at(4 * n)) for n in range(48)]
    draft = Drafted(tmp_path, log_csv=table(f"{header},Turbine,Date", rows))
    assert draft.columns()["asset"] == asset
    assert "guess" in draft.line("asset =")


def test_a_register_keyed_by_a_bare_id_is_found_among_other_numbered_lists(tmp_path):
    draft = Drafted(
        tmp_path,
        jobs_csv=table("id,machine_id,crew_id,started", [(n + 1, 1 + n % 8, 1 + n % 5, at(5 * n)) for n in range(40)]),
        machines_csv=table("id,model,installed", [(n, "AB"[n % 2], f"2019-{n:02}-15") for n in range(1, 11)]),
        crews_csv=table("id,name,hired", [(n, f"Crew {n}", f"2015-{n:02}-01") for n in range(1, 6)]),
    )
    assert (draft.settings["assets"][0]["path"], draft.results().fleet.assets) == ("../machines.csv", 10)


def test_of_an_old_and_a_new_state_the_new_one_counts(tmp_path):
    changes = [(0, "RUNNING,FAULT"), (3, "FAULT,RUNNING")]
    rows = [(at(9 * n, hours), f"K{n % 2}", states) for n in range(10) for hours, states in changes]
    assert (
        Drafted(tmp_path, log_csv=table("time,machine,old_state,new_state", rows)).results().fleet.downtime_hours == 30
    )


@pytest.mark.parametrize(
    ("header", "failures"), [("Planned", 8), ("Unplanned", 4), ("Failure", 4), ("Pressure maintained", 12)]
)
def test_a_flag_may_give_the_type(header, failures, tmp_path):
    rows = [(f"K{n % 2}", "YNN"[n % 3], at(9 * n)) for n in range(12)]
    assert Drafted(tmp_path, log_csv=table(f"Asset,{header},Start", rows)).results().fleet.failures == failures


def test_a_log_with_an_end_and_a_duration_has_its_start_worked_out(tmp_path):
    rows = [(f"K{n % 2}", at(9 * n), 5) for n in range(12)]
    results = Drafted(tmp_path, log_csv=table("Asset,Back in service,Downtime (h)", rows)).results()
    assert (results.observed_from.replace(tzinfo=None), results.fleet.downtime_hours) == (at(0, -5), 60)


def test_each_sheet_or_file_may_be_one_assets(tmp_path):
    files = {
        f"truck{k}_csv": table("Date,Garage", [(at(20 * n + k), ("north", "south")[n % 2]) for n in range(9)])
        for k in range(3)
    }
    assert sorted(asset.asset for asset in Drafted(tmp_path, **files).results().assets) == [
        "truck0",
        "truck1",
        "truck2",
    ]


def test_what_was_done_about_a_failure_is_not_its_type(tmp_path):
    rows = [
        (f"node{n % 4}", f"{at(9 * n):%A, %B %d, %Y}".join('""'), "TEST" if n == 3 else "REPLACE") for n in range(12)
    ]
    assert Drafted(tmp_path, log_csv=table("Hardware,Date,Action taken", rows)).results().fleet.failures == 12


def test_unix_times_are_no_ages_and_a_week_is_no_asset(tmp_path):
    rows = [(f"{n % 5} Mill Lane", 1_700_000_000 + 400_000 * n, 1 + n // 2, "burst") for n in range(20)]
    draft = Drafted(tmp_path, log_csv=table("location,time,week,state", rows))
    assert (draft.columns()["asset"], draft.results().fleet.failures) == ("location", 20)
