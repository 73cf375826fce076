"""Opening the files of Netzgrafik-Editor, OuDia and qETRC, also at ten times their size."""

import json
import re
import statistics
import tempfile
import time
import timeit
from pathlib import Path

from railslot.formats.encodings import decode
from railslot.formats.files import read
from tests.bench.harness import SHARED, Figures

COPIES = range(10)
_ID = re.compile(
    r'("(?:id|(?:source|target)(?:Node|Port)Id|trainrun(?:Section)?Id|port.Id)": )(\d+)'
)
_STATION = re.compile(r'("(?:zhanming|fazhan|daozhan|sfz|zdz|betriebspunktName)": ")')


def larger_netzgrafik(text):
    content = json.loads(text)
    for key in ("nodes", "trainrunSections", "trainruns"):
        own = json.dumps(content[key])
        copies = (_ID.sub(rf"\g<1>{n + 1}0\2", _STATION.sub(rf"\g<1>{n}", own)) for n in COPIES)
        content[key] = [each for copy in copies for each in json.loads(copy)]
    return json.dumps(content)


def larger_qetrc(text):
    own = json.dumps(json.loads(text), ensure_ascii=False)
    copies = [json.loads(_STATION.sub(rf"\g<1>{n}", own)) for n in COPIES]
    trains = [train for copy in copies for train in copy["trains"]]
    return json.dumps({"lines": [copy["line"] for copy in copies], "trains": trains})


def larger_oudia(text):
    """The copies of the line follow each other, and each train runs on one of them."""
    text = text.replace("\r", "")
    stations = re.search(r"^Eki\.\n.*?(?=^Ressyasyubetsu\.)", text, re.MULTILINE | re.DOTALL)[0]
    rows = stations.count("Ekimei=")

    def row_copy(n):
        named = stations.replace("Ekimei=", f"Ekimei={n}")
        return re.sub(r"(?<=EkiIndex=)\d+", lambda m: str(int(m[0]) + n * rows), named)

    def train_copies(match):
        keys = "EkiJikoku=|RessyaTrack="
        moved = (re.sub(keys, r"\g<0>" + "," * (n * rows), match[0]) for n in COPIES)
        return "".join(moved)

    text = text.replace(stations, "".join(map(row_copy, COPIES)))
    return re.sub(r"^Ressya\.\n.*?^\.\n", train_copies, text, flags=re.MULTILINE | re.DOTALL)


def processor_s(work):
    return statistics.median(timeit.repeat(work, "gc.enable()", time.process_time, 3, 1))


def measure(figures, path, larger, folder):
    text = decode(path.read_bytes(), usual="cp932")[0]
    large = Path(folder, path.name)
    large.write_text(larger(text), encoding="utf-8")
    is_json = larger is not larger_oudia
    parse_s = processor_s(lambda: json.loads(text) if is_json else text.splitlines())
    small_s, large_s = processor_s(lambda: read(path)), processor_s(lambda: read(large))
    calls = [sum(len(t.calls) for t in read(each).project.trains) for each in (path, large)]
    figures.add(
        f"Open `{path.name}`, {calls[0]:,} calls",
        f"{small_s:.2f} s",
        baseline=f"{'`json.loads`' if is_json else '`str.splitlines`'}: {1000 * parse_s:.1f} ms",
        target="10 s",
        met=small_s < 10,
    )
    figures.add(
        f"Ten copies side by side, {calls[1]:,} calls",
        f"{large_s:.2f} s, {large_s / small_s:.1f} times as long",
    )


def main():
    figures = Figures("diagram_files", "Files of Netzgrafik-Editor, OuDia and qETRC")
    kinds = {"netzgrafik": larger_netzgrafik, "oudia": larger_oudia, "qetrc": larger_qetrc}
    with tempfile.TemporaryDirectory() as folder:
        for name, larger in kinds.items():
            for path in sorted((SHARED / "data" / name).iterdir()):
                measure(figures, path, larger, folder)
    figures.note("Processor time, as the median of three runs. Opening includes all inference.")
    figures.write()


if __name__ == "__main__":
    main()
