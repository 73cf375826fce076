"""Opening CIF and NeTEx, also at ten times the size of the samples."""

import re
import tempfile
from pathlib import Path

from railslot.formats.files import read
from railslot.formats.members import members
from tests.bench.diagram_files import processor_s
from tests.bench.every_timetable import parse_alone
from tests.bench.harness import SHARED, Figures

SAMPLES = (
    "cif/RJTTF293.ZIP",
    "cif/network-rail-update.cif",
    "netex/bergen-line.zip",
    "netex/eurostar.xml",
)
# Where each record has the UIDs of trains and the codes of places.
_CODES = {"BS": [(3, 9)], "AA": [(3, 9), (9, 15), (37, 44)], "A ": [(36, 43)]}
_CODES |= {kind: [(2, 9)] for kind in ("TI", "LO", "LI", "LT", "CR")}


def cif_copy(text, copy, codes):
    lines = text.splitlines()
    for n, line in enumerate(lines):
        for start, end in _CODES.get(line[:2], ()):
            code = codes.setdefault((copy, line[start:end]), len(codes))
            lines[n] = f"{lines[n][:start]}{code:0{end - start}X}{line[end:]}"
    return "\n".join(lines)


def netex_copy(text, copy, _):
    return re.sub(r'( id="| ref="|<Name[^>/]*>|<P\w+Code>)', rf"\g<1>{copy}", text)


def side_by_side(path, folder, copies):
    """Copies of all its trains and places, under other ids."""
    copy_of, codes = cif_copy if path.parent.name == "cif" else netex_copy, {}
    with members(path) as found:
        for member in found:
            text, name = member.content().decode(), member.name or path.name
            for n in range(copies) if name.lower().endswith(("mca", "msn", "cif", "xml")) else ():
                (folder / f"{n}{name}").write_text(copy_of(text, n, codes), encoding="utf-8")


def measure(path, copies):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        side_by_side(path, folder, copies)
        calls = sum(len(train.calls) for train in read(folder).project.trains)
        return calls, processor_s(lambda: read(folder)), processor_s(lambda: parse_alone(folder))


def main():
    figures = Figures("european_files", "Files in CIF and NeTEx")
    for name in SAMPLES:
        (calls, small_s, parse_s), (more, large_s, _) = (
            measure(SHARED / "data" / name, n) for n in (1, 10)
        )
        parser = "`csv`" if name.startswith("cif") else "`lxml`"
        figures.add(
            f"Open `{name}`, {calls:,} calls",
            f"{small_s:.2f} s",
            baseline=f"{parser} alone: {1000 * parse_s:.0f} ms",
            target="10 s",
            met=small_s < 10,
        )
        figures.add(
            f"Ten copies side by side, {more:,} calls",
            f"{large_s:.2f} s, {large_s / small_s:.1f} times as long",
        )
    figures.note(
        "Processor time, as the median of three runs, from a folder with the files that are read. "
        "Opening includes all inference."
    )
    figures.write()


if __name__ == "__main__":
    main()
