from railslot.formats.tables.schema import record_tables
from railslot.gui.tables.fields import fields_of
from railslot.gui.tables.wording import NO_LIMIT
from railslot.model import Call, Section, Settings, Train

RECORDS = [*(table.record for table in record_tables().values()), Train, Call, Settings]


def test_every_column_has_a_tooltip_without_the_marks_of_code():
    for record in RECORDS:
        assert [each.key for each in fields_of(record) if not each.help or "`" in each.help] == []


def test_a_tooltip_names_another_column_by_its_title():
    tooltips = {each.key: each.help for each in fields_of(Section)}
    assert tooltips["gradient_permille"].startswith("The rise from From towards To,")
    assert "in place of Headway." in tooltips["block_length_m"]


def test_just_the_limits_show_an_empty_cell_as_no_limit():
    found = {
        (r.__name__, each.key) for r in RECORDS for each in fields_of(r) if NO_LIMIT in each.help
    }
    # A new field whose empty cell means no limit belongs in this list.
    assert found == {
        ("Station", "tracks"),
        ("Station", "siding_length_m"),
        ("Section", "blocks"),
        ("StationTrack", "length_m"),
        ("Settings", "connection_wait_s"),
    }
