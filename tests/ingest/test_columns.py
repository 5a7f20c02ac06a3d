"""Every column is read, plainly irrelevant, or named; and no setting is taken and then ignored."""

import tomllib

import pytest
from kit import check_counts, cli, run, write_fleet

import rmareport
from rmareport.config import Assets, Events, Lives, Meters

LOG = "asset,type,start,{}\nA,failure,2024-01-01,{}\nB,failure,2024-01-05,{}\n"


def named(reading, check):
    return [doubt.subject.strip('"') for doubt in reading.doubts if doubt.check == check]


@pytest.mark.parametrize(
    ("kind", "content", "header"),
    [
        (Events, LOG.format("WO Status", "COMP", "CAN"), "WO Status"),
        (Events, LOG.format("Restored", "2024-01-02", "2024-01-07"), "Restored"),
        (Events, LOG.format("Outage hours", "3", "4.5"), "Outage hours"),
        (Events, LOG.format("Qty", "3", "1"), "Qty"),
        (Events, LOG.format("Time", "08:15", "22:30"), "Time"),
        (Events, LOG.format("Deleted", "", "X"), "Deleted"),
        (Events, LOG.format("cost,Currency", "5,EUR", "6,USD"), "Currency"),
        (Events, LOG.format("Time zone", "CET", "EST"), "Time zone"),
        (Events, LOG.format("Valid", "1", "0"), "Valid"),
        (Events, LOG.format("Outcome", "Mended", "Duplicate"), "Outcome"),
        (Events, LOG.format("Cancelled on", "", "2024-01-09") + "C,failure,2024-01-06,\n", "Cancelled on"),
        (Events, LOG.format("end,Stage", ",Closed", "2024-01-06,Open"), "Stage"),
        (Events, LOG.format("asset,start", "C,2024-01-02", "D,2024-01-03"), "asset (2)"),
        (Lives, "time,Start\n5,1\n9,4\n", "Start"),
        (Lives, "time,Machines\n5,3\n9,12\n", "Machines"),
        (Assets, "asset,Commissioned\nA,2020-01-01\nB,2021-01-01\n", "Commissioned"),
        (Assets, "asset,Status\nA,active\nB,scrapped\n", "Status"),
        (Meters, "asset,at,reading,Meter name\nA,2024-01-01,5,odometer\nA,2024-01-02,9,engine\n", "Meter name"),
        (Meters, "asset,reading,at,Scale\nA,5,2024-01-01,km\nB,9,2024-01-02,mi\n", "Scale"),
        (Lives, "time,Counts\n5,7\n9,2\n", "Counts"),
        (Lives, "time,Age at install\n5,1\n9,4\n", "Age at install"),
        (Lives, "time,Last seen good\n5,1\n9,4\n", "Last seen good"),
        (Lives, "time,d\n5,1\n9,0\n", "d"),
        (Lives, "time,event,truncated\n5,1,yes\n9,0,no\n", "truncated"),
        (Lives, "time,event,censored\n5,F,0\n7,F,1\n9,S,1\n", "censored"),
    ],
)
def test_a_column_that_could_change_the_figures_is_named_with_a_remedy_that_works(kind, content, header, read):
    (doubt,) = (doubt for doubt in read(content, kind)[2].doubts if doubt.check == "unread_column")
    assert doubt.subject == f'"{header}"'
    for remedy in doubt.detail.replace("; if not,", "").split(" add ")[1:]:
        for setting in remedy.split(" or "):
            assert (
                named(
                    read(content, kind, fleet_units=("days", "km"), **tomllib.loads(setting.replace(" and ", "\n")))[2],
                    "unread_column",
                )
                == []
            )


def test_other_columns_are_noted_unless_they_plainly_cannot_matter(read):
    content = LOG.format("Technician,Comments,Plant,Vibration,Empty", "AB,ok,1,0.3,", "CD,late,1,0.9,")
    reading = read(content)[2]
    assert (named(reading, "unused_column"), named(reading, "unread_column")) == (["Vibration"], [])
    assert "not read: Technician, Comments, Plant, Vibration" in reading.notes


@pytest.mark.parametrize(
    ("settings", "subject"),
    [
        ({"sheet": "Log"}, "`sheet`"),
        ({"codes": {"status": {"ignore": ["X"]}}}, "codes.status"),
        ({"codes": {"start": {"2024-01-01": ["x"]}}}, "codes.start"),
        ({"units": {"meter": "km"}}, "units.meter"),
        ({"unread": ["nothing"]}, 'unread = ["nothing"]'),
        ({"duration_unit": "days"}, "`duration_unit`"),
    ],
)
def test_a_setting_without_effect_is_named(settings, subject, read):
    reading = read(LOG.format("down (min)", 5, 6), columns={"downtime": "down (min)"}, **settings)[2]
    assert [(doubt.subject, "has no effect" in doubt.detail) for doubt in reading.doubts] == [(subject, True)]


def test_any_name_can_be_ignored_in_a_log_and_none_elsewhere(read):
    rows = read(LOG.format("component", "seal", "misc"), codes={"component": {"ignore": ["misc"]}})[0]
    assert rows["ignored_for"].to_list() == [None, "its component is ignored"]
    assert named(read("asset\nA\n0\n", Assets, codes={"asset": {"ignore": ["0"]}})[2], "doubtful_reading") == [
        "codes.asset.ignore"
    ]


def test_run_and_check_warn_and_a_stored_file_keeps_its_warning(tmp_path):
    fleet = write_fleet(
        tmp_path, '[[events]]\npath = "e.csv"', e_csv=LOG.format("State,downtime", "done,3", "cancelled,4")
    )
    warning = '"State" is not read, but may hold statuses'
    said = cli("run", fleet, "--formats", "json").stderr
    assert warning in said and 'Assumed: e.csv: plain numbers in "downtime" are hours' in said
    assert warning in rmareport.check(fleet) and check_counts(run(fleet)) == {"unread_column": 1}


def test_a_column_that_another_source_reads_from_the_same_file_is_not_named(tmp_path):
    settings = '[[events]]\npath = "e.csv"\n[[assets]]\npath = "e.csv"\ncolumns.in_service = "Built"'
    fleet = write_fleet(tmp_path, settings, e_csv=LOG.format("Built", "2020-01-01", "2021-01-01"))
    assert check_counts(run(fleet)) == {}


def test_the_remedy_for_a_mark_of_withdrawal_leaves_out_the_marked_rows(read):
    content = LOG.format("Void", "N", "Y")
    remedy = read(content)[2].doubts[0].detail.split("If so, add ")[1].split(";")[0]
    assert read(content, **tomllib.loads(remedy.replace(" and ", "\n")))[0]["ignored_for"].is_null().to_list() == [
        True,
        False,
    ]
    assert "holds only yes and no" in read(content, columns={"status": "Void"})[2].doubts[0].detail


def test_a_status_may_have_a_number_or_another_word_beside_it(read):
    rows = read(LOG.format("status", "90 - Cancelled", "Closed - Cancelled") + "C,failure,2024-01-06,80 - Closed\n")[0]
    assert rows["ignored_for"].is_null().to_list() == [False, False, True]
