"""The tables of the inside of stations, as people write them."""

import pytest

from railslot.errors import InputError
from railslot.formats.files import load, read, save
from railslot.rules.checking import check

TRACKS = "station,track,length_m,platform_m,reoccupation_s,reaches\n"
ROUTES = "station,first,first_line,first_track,second,second_line,second_track,gap_s\n"
TABLES = {
    "stations": "station,name\nÅ,Åby\nB,\nC 1,\n07,\n",
    "sections": "from,to,length_km,tracks,from_side,to_side,section\n"
    "Å,B,10,1,b,a,\nB,C 1,10,1,b,a,\nB,Å,12,2,a,b,new\nB,07,5,1,b,a,\n",
    "station_tracks": TRACKS + "B,01,400,200,60,Å 'C 1' 07\nB,2 west,,0,,\n",
    "route_conflicts": ROUTES + "B,arrival,Å,01,departure,C 1,,90\n",
    "forbidden_turns": "station,from,to\nB,07,C 1\n",
    "restrictions": "kind,from,to,start,end,station_track,section\n"
    "station_closure,B,,1:00,2:00,01,\nclosure,Å,B,1:00,2:00,,new\n",
    "runtimes": "type,from,to,pass_pass_s,pass_stop_s,stop_pass_s,stop_stop_s,section\n"
    "T,Å,B,1,2,3,4,new\n",
    "links": "kind,from_train,to_train,min_time_s\nturnaround,1,2,60\n",
    "timetable": "train,type,station,arrival,departure,platform,allowed_platforms,section\n"
    "1,T,Å,,6:00,x,,new\n1,T,B,6:10,6:12,01,01 '2 west',\n1,T,C 1,6:20,,,,\n"
    "2,T,C 1,,7:00,,,\n2,T,B,7:10,,,,\n",
}


def changed(table, old, new):
    assert old in TABLES[table]
    return TABLES | {table: TABLES[table].replace(old, new, 1)}


def test_the_tables_are_read_and_written_with_the_promised_columns(folder, tmp_path):
    made = load(folder(**TABLES))
    assert [s.label for s in made.network.sections] == ["Å-B", "B-C 1", "B-Å (new)", "B-07"]
    assert made.network.tracks_at["B"]["01"].reaches == ("Å", "C 1", "07")
    assert made.trains[0].calls[1].allowed_platforms == ("01", "2 west")
    assert made.network.station("B").tracks == 2
    assert "tracks" not in made.network.station("B").inferred
    save(made, tmp_path / "out")
    for table in ("route_conflicts", "forbidden_turns", "links"):
        assert (tmp_path / "out" / f"{table}.csv").read_text(encoding="utf-8") == TABLES[table]
    written = (tmp_path / "out" / "station_tracks.csv").read_text(encoding="utf-8")
    assert written == TRACKS + "B,01,400,200,60,Å 'C 1' 07\nB,2 west,,0,0,\n"


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        ("station_tracks", "Å 'C 1' 07", "åby c 1 7"),
        ("station_tracks", "Å 'C 1' 07", '"Å, C 1; 07"'),
        ("station_tracks", "track,length_m,platform_m", "Gleis,Nutzlänge (m),Bahnsteiglänge"),
        ("station_tracks", "B,01,400,200,60", "b,01,400 m,200.0,60 s"),
        ("route_conflicts", "arrival,Å,01,departure", "Arr,Åby,1.0,DEP"),
        ("timetable", "01,01 '2 west'", "1,1 2 West"),
        ("timetable", ",new", ",New"),
        ("restrictions", "2:00,01", "2:00,1"),
        ("links", "1,2", "1.0,2.00E+00"),
        ("sections", "1,b,a", "1,B,A"),
    ],
)
def test_names_as_people_and_spreadsheets_spell_them(folder, table, old, new):
    tidy = load(folder(**TABLES))
    assert load(folder(**changed(table, old, new))) == tidy


@pytest.mark.parametrize(
    ("table", "old", "new", "line", "cause"),
    [
        ("timetable", "6:12,01", "6:12,9", 3, "B has no track '9'. Its tracks are 01, 2 west"),
        ("timetable", "7:10,,,", "7:10,,,9", 6, "B has no track '9'"),
        ("timetable", "7:00,,,", "7:00,,,old", 5, "no section 'old' between C 1 and B"),
        ("timetable", "'2 west'", "'2 west", 3, "quote that is not closed"),
        ("station_tracks", "B,2 west", "X,2 west", 3, "Unknown station 'X'"),
        ("station_tracks", "B,2 west", "B,01", 3, "more than one track of this name"),
        ("station_tracks", "B,2 west", "B,", 3, "track cannot be empty"),
        ("station_tracks", "0,,", "0,,Z", 3, "Z is not a neighbour of B"),
        ("station_tracks", "0,,", "0,,B", 3, "B is not a neighbour of B"),
        ("station_tracks", "0,,", "0,,''", 3, "reaches nothing"),
        ("station_tracks", "400", "-400", 2, "length_m must be at least 0"),
        ("route_conflicts", "Å,01", "Å,9", 2, "B has no track '9'"),
        ("route_conflicts", "C 1,", "C,", 2, "C is not a neighbour of B"),
        ("route_conflicts", "B,arrival", "X,arrival", 2, "Unknown station 'X'"),
        ("route_conflicts", "arrival", "pass", 2, "not one of arrival, departure"),
        ("forbidden_turns", "B,07", "Å,07", 2, "07 is not a neighbour of Å"),
        ("restrictions", "2:00,01", "2:00,9", 2, "B has no track '9'"),
        ("restrictions", ",new", ",old", 3, "no section 'old'"),
        ("runtimes", ",new", ",old", 2, "no section 'old'"),
        ("sections", "12,2,a", "12,2,left", 4, "'left' is not one of a, b"),
        ("sections", ",new", ",", 4, "more than one section B-Å"),
        ("links", "1,2", "1,3", 2, "Unknown train '3'"),
    ],
)
def test_bad_data_is_refused_with_its_file_and_row(folder, table, old, new, line, cause):
    with pytest.raises(InputError, match=rf"{table}\.csv, line {line}\b.*{cause}"):
        load(folder(**changed(table, old, new)))


def test_bad_data_in_a_scenario_is_refused_with_its_row(folder, tmp_path):
    made = load(folder(**TABLES))
    save(made.with_scenario("Late", made.with_trains([made.trains[0].shifted(60)])), tmp_path / "p")
    table = tmp_path / "p" / "scenarios" / "1" / "timetable.csv"
    table.write_bytes(table.read_bytes().replace(b",01,", b",9,"))
    with pytest.raises(InputError, match=r"Late: scenarios/1/timetable\.csv, line 3: .*track '9'"):
        load(tmp_path / "p")


def test_a_track_at_a_station_without_sections_is_named(folder):
    tables = changed("stations", "B,\n", "B,\nD,\n")
    tables["station_tracks"] += "D,1,,,,\n"
    (doubt,) = read(folder(**tables)).report.doubts
    assert doubt.startswith("station_tracks.csv, line 4: Track 1 at D reaches nothing")


def test_a_route_conflict_without_a_gap_is_named(folder):
    (doubt,) = read(folder(**changed("route_conflicts", "90", "n/a"))).report.doubts
    assert doubt.endswith("keeps no trains apart: route_conflicts.csv, line 2.")


def test_parallel_sections_get_their_own_tracks_from_their_own_trains(folder):
    runs = [("A", "B", "6:00", "6:10"), ("B", "A", "6:05", "6:15")]
    runs += [("A", "B", "7:00", "7:10"), ("B", "A", "7:05", "7:15")]
    rows = (f"{n},{a},,{t},new\n{n},{b},{u},,\n" for n, (a, b, t, u) in enumerate(runs))
    timetable = "train,station,arrival,departure,section\n" + "".join(rows)
    made = load(folder(timetable=timetable, sections="from,to,section\nA,B,\nB,A,new\n"))
    assert [section.tracks for section in made.network.sections] == [1, 2]
    assert not check(made)


def test_a_link_whose_trains_do_not_meet_is_named_with_its_row(folder):
    timetable = "train,station,arrival,departure\n1,A,,8:00\n1,B,8:10,\n2,B,,9:00\n2,C,9:10,\n"
    links = "kind,from_train,to_train,station\nturnaround,1,2,B\nsplit,1,2,C\n"
    (doubt,) = read(folder(timetable=timetable, links=links)).report.doubts
    assert doubt.endswith("do not meet there: 1 to 2 (links.csv, line 3).")
