"""OuDia and OuDiaSecond, on a line with a branch: 東-中-西, and 中-能登."""

import pytest

from railslot.errors import InputError
from railslot.formats.oudia.day_types import weeks_of
from railslot.formats.oudia.tree import Node
from railslot.rules.checking import check
from tests.formats.described import calls_of, links_of


def part(name, *children, **values):
    lines = (f"{key}={value}" for key, value in values.items())
    return "\n".join((f"{name}.", *lines, *children, "."))


def station(name, *tracks, **values):
    own = (part("EkiTrack2", TrackName=f"{t}番線", TrackRyakusyou=t) for t in tracks)
    return part("Eki", *([part("EkiTrack2Cont", *own)] if tracks else []), Ekimei=name, **values)


def train(number, cells, **values):
    return part("Ressya", Ressyabangou=number, EkiJikoku=cells, **values)


def dia(name, down=(), up=()):
    return part("Dia", part("Kudari", *down), part("Nobori", *up), DiaName=name)


ROWS = [station(name) for name in ("東", "中", "西", "中", "能登")]
TYPES = [
    part("Ressyasyubetsu", Syubetsumei="普通", DiagramSenColor="00000000"),
    part("Ressyasyubetsu", Syubetsumei="貨物", DiagramSenColor="000080FF"),
]


def oudia(*dias, rows=ROWS, version="OuDia.1.02", **values):
    line = part("Rosen", *rows, *TYPES, *dias, Rosenmei="試験線", KitenJikoku=400, **values)
    return f"FileType={version}\n{line}\n{part('DispProp')}\n"


OLD = oudia(
    dia(
        "平日",
        [
            train("1", "1;600,1;604/605,1;610/", Ressyamei="あさひ", Gousuu=3),
            train("3", "1;700,1;704/,3,1;706,1;71530/"),
            part("Ressya"),
            train("5", "1;2355,2,1;005/", Syubetsu=1),
            train("7", "1;010,2;014/016,1;020/", Syubetsu=1),
        ],
        [train("2", ",,1;630,1;635,1;640/")],
    ),
    dia("土休日", [train("1", "1;800,1;805,1;810/")]),
)
TRACKS = [
    station("東", 1, 2, 3, DownMain=0, UpMain=1),
    station("中", 1, 2, 3, DownMain=0, UpMain=1),
    station("西", 1, 2, 3, DownMain=0, UpMain=1),
    station("中(支線)", 1, 2, 3, BrunchCoreEkiIndex=1),
    station("能登", 1),
]
SECOND = oudia(
    dia(
        "ダイヤ",
        [
            train(
                "1",
                "1;600$0,1;605/610$2,1;615/$1",
                **{"Operation1B": "2/0$1/605", "Operation1B.0A": "5/$0"},
                Operation2A="0/2$617/$0,5/$0",
            ),
            train("3", ",,,1;614$2,1;620/$0", Operation3B="5/$"),
            train("5", "1;700$9,2$0,1;710/$0", Operation2A="3/712$"),
            train("9", "1;900$0,1;905/$0", Canceled=1),
        ],
        [
            train("2", ",,1;630$0,1;635$1,1;640/$1", Operation2B="5/$,0/2$627/$0"),
            train("4", ",,1;730$0,1;735$1,1;740/$1", Operation2B="5/$"),
        ],
    ),
    rows=TRACKS,
    version="OuDiaSecond.1.17",
    EnableOperation=2,
)


def test_calls_run_in_both_directions_onto_the_branch_and_past_midnight(read_text):
    project = read_text(OLD, "a.oud").project
    assert calls_of(project, "1") == "東 06:00, 中 06:04-06:05, 西 06:10"
    assert calls_of(project, "2") == "西 06:30, 中 06:35, 東 06:40"
    assert calls_of(project, "3") == "東 07:00, 中 07:04-07:06, 能登 07:15:30"
    assert calls_of(project, "7") == "東 24:10, 中 24:14-24:16 technical, 西 24:20"
    night = project.train("5")
    assert (night.runtime_s, night.calls[1].stop, night.calls[1].inferred) == (600, "pass", True)
    assert [each.name for each in project.network.sections] == ["東-中", "中-西", "中-能登"]
    assert (project.name, project.train("1").route_name) == ("試験線", "あさひ 3")
    assert not check(project, all_dates=True)


def test_types_have_their_colours_and_days_follow_from_names(read_text):
    project = read_text(OLD, "a.oud").project
    found = [(each.id, each.colour, each.train_class) for each in project.types]
    assert found == [("普通", "#000000", "passenger"), ("貨物", "#ff8000", "freight")]
    days = [project.days_by_id[t.days].weekdays for t in project.trains if t.label == "1"]
    assert days == ["1111100", "0000011"]


@pytest.mark.parametrize(
    ("names", "weeks"),
    [
        ("平日 休日", [["01234", "56"]]),
        ("休日 土曜 平日", [["6", "5", "01234"]]),
        ("3月14日(土)改正平日 土・日・祝", [["01234", "56"]]),
        ("案 平日 土休日 旧平日", [["01234", "56"], ["01234"], ["0123456"]]),
        ("Weekdays Sundays", [["01234", "6"]]),
    ],
)
def test_names_give_weekdays_and_alternatives(names, weeks):
    found = weeks_of([Node(0, {"DiaName": name}) for name in names.split()])
    assert [["".join(map(str, sorted(d.weekdays))) for d in week] for week in found] == weeks


def test_timetables_for_the_same_days_are_scenarios(read_text):
    names = ("基準運転時分", "現行", "改正案")
    text = oudia(*(dia(name, [train("1", f"1;{n}00,1;{n}05/")]) for n, name in enumerate(names, 5)))
    imported = read_text(text, "a.oud")
    (scenario,) = imported.project.scenarios
    assert calls_of(imported.project, "1") == "東 06:00, 中 06:05"
    assert (scenario.name, calls_of(scenario.project, "1")) == ("改正案", "東 07:00, 中 07:05")
    assert "基準運転時分" in imported.report.left_out[0]


def test_stated_tracks_and_the_sets_that_wait_on_them(read_text):
    imported = read_text(SECOND, "a.oud2")
    project = imported.project
    assert calls_of(project, "1") == "東 06:00 @1, 中 06:05-06:10 @3, 西 06:15 @2"
    assert project.train("5").calls[0].platform == "1"
    assert list(project.network.tracks_at["中"]) == ["1", "2", "3"]
    assert links_of(project) == {("turnaround", "1", "2"), ("split", "1", "3")}
    assert "1 train marked as cancelled: 9." in imported.report.left_out
    assert not check(project)


def test_a_portion_that_waits_is_joined_to_the_train_that_takes_it(read_text):
    joins = {"Operation3A": "1/0$610", "Operation3A.0B": "5/$"}
    up = [
        train("2", "1;555$0,1;602/$1", Operation1A="5/$0"),
        train("4", ",,1;600$0,1;606/612$1,1;618/$1", **joins),
    ]
    text = oudia(dia("ダイヤ", up=up), rows=TRACKS, version="OuDiaSecond.1.10", EnableOperation=1)
    project = read_text(text, "a.oud2").project
    assert links_of(project) == {("join", "2", "4")}
    assert not check(project)


def test_early_versions_count_tracks_from_one_and_number_their_rotations(read_text):
    rows = [station(name, 1, 2, 3, DownMain=1, UpMain=2) for name in "東西"]
    down = [train("1", "1;600,1;610/", RessyaTrack="0;2/A,3", OperationNumber="A")]
    up = [train("2", "1;620,1;630/", RessyaTrack="3,0", OperationNumber="A")]
    text = oudia(dia("ダイヤ", down, up), rows=rows, version="OuDiaSecond.1.03")
    project = read_text(text, "a.oud2").project
    assert calls_of(project, "1") == "東 06:00 @1, 西 06:10 @3"
    assert calls_of(project, "2") == "西 06:20 @3, 東 06:30 @2"
    assert links_of(project) == {("turnaround", "1", "2")}


def test_a_train_with_only_departures_waits_where_it_is_overtaken(read_text):
    down = [
        train("1", "1;500,1;505,1;510/"),
        train("3", "1;600,1;612,1;617/"),
        train("5", "1;604,2;608,1;612/", Syubetsu=1),
    ]
    project = read_text(oudia(dia("ダイヤ", down)), "a.oud").project
    assert calls_of(project, "3") == "東 06:00, 中 06:05-06:12, 西 06:17"
    assert not check(project)


def test_a_line_round_some_rows_is_a_section_and_a_loop_closes(read_text):
    rows = [*map(station, "甲乙丙丁"), station("甲(環)", LoopOriginEkiIndex=0)]
    down = [train("1", "1;600,1;605,1;610,1;615,1;620/"), train("3", "1;700,3,1;708/")]
    sections = read_text(oudia(dia("ダイヤ", down), rows=rows), "a.oud").project.network.sections
    assert {each.name for each in sections} == {"甲-乙", "乙-丙", "丙-丁", "丁-甲", "甲-丙"}


def test_the_backslash_that_oudia_puts_after_some_letters_goes(read_text):
    saved = OLD.encode("cp932").replace(b"\\", b"\\\\")
    assert read_text(saved, "a.oud").project == read_text(OLD, "b.oud").project


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ("北京南", "天津西")),
        ("cp949", ("서울역", "영등포")),
        ("cp950", ("臺北", "板橋")),
        ("cp1252", ("Genève", "Vallée")),
    ],
)
def test_users_abroad_save_in_their_own_code_page(read_text, encoding, names):
    line = part("Rosen", *map(station, names), dia("A", [train("1", "1;600,1;610/")]))
    imported = read_text(f"FileType=OuDia.1.02\n{line}".encode(encoding), "a.oud")
    assert imported.project.trains[0].route == names
    assert "does not say its encoding" in imported.report.doubts[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1;604/605", "1;664/605", r"line \d+: Train 1: '664' is not a time"),
        ("1;604/605", "7;604/605", "At 中, '7;604/605' is neither a stop"),
        ("1;71530/", "1;715,1;720/", "Train 3: It has times for 6 stations, but the line has 5"),
        ("Syubetsu=1", "Syubetsu=2", "Train 5: The file has no train type 2"),
    ],
)
def test_a_fault_is_named(read_text, old, new, message):
    with pytest.raises(InputError, match=message):
        read_text(OLD.replace(old, new), "a.oud")
