"""Small networks with sides, forbidden turns and parallel lines."""

from dataclasses import replace

from railslot.model import ForbiddenTurn, Network, Project, RunningTime, Section, Station, TrainType
from tests.builders import line, project


def network(text, junctions="", **layout):
    """From `"A.b-H.a 10, H-C 5"`: each section's ends, with any sides, and its length."""
    sections = []
    for part in text.split(","):
        ends, km = part.split()
        (one, _, side), (other, _, other_side) = (end.partition(".") for end in ends.split("-"))
        sides = {"from_side": side or None, "to_side": other_side or None}
        sections.append(Section(one, other, float(km), **sides))
    names = dict.fromkeys(name for each in sections for name in each.name.split("-"))
    stations = (Station(n, kind="junction" if n in junctions.split() else "station") for n in names)
    return Network(tuple(stations), tuple(sections), **layout)


def fork(*more, **keywords):
    """The lines from S and E enter H on one side, and that from N on the other."""
    return network(", ".join(("S-H.a 10", "E-H.a 10", "H.b-N 10", *more)), **keywords)


def two_lines(*trains, **fields) -> Project:
    """A-B-C-D at 10 min a section. Beside the single track B-C lies `fast`: double track, 6 min.

    It is defined from C to B.
    """
    slow = line("A B C D", speed_kmh=60.0)
    fast = Section("C", "B", 10.0, 2, 100.0, headway_s=120, section="fast")
    made = project(replace(slow, sections=(*slow.sections, fast)), types=(TrainType("T"),))
    rows = (RunningTime("T", *ends, *[360] * 4, section="fast") for ends in ("BC", "CB"))
    return replace(made, runtimes=(*made.runtimes, *rows), trains=trains, **fields)


def on_line(train, name="fast", at="B"):
    """The train with a named section from its call at this station."""
    calls = (replace(call, section=name) if call.station == at else call for call in train.calls)
    return replace(train, calls=tuple(calls))


def random_network(draw):
    """Six stations, with sides, forbidden turns and often parallel lines."""
    names = "ABCDEF"
    pairs = [(name, draw.choice(names[:n])) for n, name in enumerate(names) if n]
    pairs += [tuple(draw.sample(names, 2)) for _ in range(3)]
    sections = tuple(
        Section(
            *ends,
            float(draw.randint(1, 20)),
            from_side=draw.choice("ab"),
            to_side=draw.choice("ab"),
            section=f"line {n}",
        )
        for n, ends in enumerate(pairs)
    )
    made = Network(tuple(map(Station, names)), sections)
    turns = (
        ForbiddenTurn(name, one, other)
        for name, beside in made.neighbours.items()
        for one in beside
        for other in beside
        if draw.random() < 0.3
    )
    return replace(made, forbidden_turns=tuple(turns))
