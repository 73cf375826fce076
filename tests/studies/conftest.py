import pytest

SMALL = """
runs = 10
seed = 3

[line]
length_km = 40
loop_spacing_km = 10

[types.Fast]
class = "passenger"
speed_kmh = 160
acceleration_ms2 = 0.6

[types.Slow]
class = "freight"
priority = 2
speed_kmh = 80
acceleration_ms2 = 0.2

[groups]
F = { type = "Fast", from = "A", to = "B", stops = ["K20"], min_dwell_s = 30 }
S = { type = "Slow", from = "A", to = "B" }

[pattern]
order = ["F", "S"]
cycles = 5
unmeasured = 1

[factors.headway]
key = "pattern.headway_pct"
levels = [100, 150]

[factors.day.levels]
calm = { delay_pct = 50 }
rough = { delay_pct = 200 }
"""


@pytest.fixture
def study_file(tmp_path):
    """Writes a study of four scenarios, with each pair of texts given as a replacement."""

    def write(*changes, text=SMALL):
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        path = tmp_path / "small.toml"
        path.write_text(text, encoding="utf-8")
        return path

    return write
