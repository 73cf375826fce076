"""railML's rosterings become links, and its train groups series."""

from railslot.model import Series
from railslot.rules.checking import check
from tests.formats.test_railml import call, document, part, train
from tests.formats.test_railml_days import calendar, period, week


def run(key, way, leaves, arrives, days=""):
    return part(key, call(way[0], "", f"{leaves}:00"), call(way[1], f"{arrives}:00"), days=days)


def rostering(blocks, circulations="", more=""):
    """A block is the ids of its train parts. `-` is cleaning."""
    keys = {key for listed in blocks.values() for key in listed.split()} - {"-"}
    parts = "".join(f'<blockPart id="b{key}" trainPartRef="{key}"/>' for key in sorted(keys))
    listed = "".join(
        f'<block id="{name}">'
        + "".join(
            f'<blockPartSequence sequence="{n}"><blockPartRef ref="b{key}"/></blockPartSequence>'
            for n, key in reversed(list(enumerate(own.split(), 1)))
        )
        + "</block>"
        for name, own in blocks.items()
    )
    return (
        f'<rosterings><rostering {more}><blockParts>{parts}<blockPart id="b-" mission="cleaning"/>'
        f"</blockParts><blocks>{listed}</blocks><circulations>{circulations}</circulations>"
        "</rostering></rosterings>"
    )


def step(block, following, days=""):
    return (
        f'<circulation blockRef="{block}" nextBlockRef="{following}" operatingPeriodRef="{days}"/>'
    )


def links(imported):
    return [(k.kind, k.from_train, k.to_train, k.min_time_s) for k in imported.project.links]


PARTS = run("p", "AB", "06:00", "06:10") + run("q", "BA", "06:30", "06:40")
PARTS += run("r", "AB", "06:44", "06:54")
TRAINS = train(1, "p") + train(2, "q") + train(3, "r")


def test_the_trains_of_a_block_turn_into_each_other(read_text):
    imported = read_text(document(PARTS, TRAINS, more=rostering({"x": "p - q r gone"})))
    assert links(imported) == [("turnaround", "1", "2", 300), ("turnaround", "2", "3", 240)]
    assert not check(imported.project)
    assert "no train of the file runs: gone" in str(imported.report)
    assert "These elements" not in str(imported.report)


def test_a_circulation_joins_blocks_with_the_stated_times(read_text):
    times = 'defaultPreProcessingTime="PT2M" defaultPostProcessingTime="PT1M"'
    more = rostering({"x": "p", "y": "q"}, step("x", "y"), times)
    assert links(read_text(document(PARTS, TRAINS, more=more))) == [("turnaround", "1", "2", 180)]


def test_a_vehicle_turns_over_midnight_but_does_not_wait_for_the_next_day(read_text):
    parts = run("p", "AB", "23:40", "23:50") + run("q", "BA", "00:20", "00:30")
    more = rostering({"x": "p", "y": "q"}, step("x", "y") + step("y", "x"))
    imported = read_text(document(parts, train(1, "p") + train(2, "q"), more=more))
    assert links(imported) == [("turnaround", "1", "2", 300)]
    assert not check(imported.project)
    assert "waits for a later day, or cannot reach its train: 2 to 1" in str(imported.report)


def test_a_link_must_hold_on_all_days_on_which_both_trains_run(read_text):
    days = calendar(period("wk", week("1111100")), period("we", week("0000011")))
    steps = step("x", "y", "wk") + step("x", "y", "we") + step("y", "z", "wk")
    more = days + rostering({"x": "p", "y": "q", "z": "r"}, steps)
    imported = read_text(document(PARTS, TRAINS, more=more))
    assert links(imported) == [("turnaround", "1", "2", 300)]
    assert "only some of the days on which both trains run: 2 to 3" in str(imported.report)


def test_a_vehicle_may_leave_a_train_that_goes_on(read_text):
    parts = PARTS + run("s", "BC", "06:12", "06:20")
    trains = train(1, "p", "s") + train(2, "q")
    imported = read_text(document(parts, trains, more=rostering({"x": "p q", "y": "p s"})))
    assert links(imported) == [("wagons", "1", "2", 300)]
    assert imported.project.links[0].station == "B"


def test_a_train_group_is_a_series_of_those_that_keep_its_interval(read_text):
    hours = ("06", "07", "09")
    parts = "".join(run(f"p{h}", "AB", f"{h}:00", f"{h}:10") for h in hours)
    trains = "".join(train(h, f"p{h}").replace("<train ", f'<train id="t{h}" ') for h in hours)
    members = "".join(f'<trainRef ref="t{h}"/>' for h in hours)
    groups = (
        f'<trainGroups><trainGroup code="S1" type="interval">{members}</trainGroup></trainGroups>'
    )
    made = read_text(document(parts, trains, more=groups)).project
    assert made.series == (Series("S1", 3600),)
    assert {each.series for each in made.trains} == {"S1"}
