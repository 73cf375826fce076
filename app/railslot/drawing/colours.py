"""The colours of both themes, as `#rrggbb`. Free of Qt, so that exports can use them too."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from railslot.model import Project

ColourBy = Literal["type", "operator"]


@dataclass(frozen=True, slots=True)
class Colours:
    """`series` is adapted from Okabe and Ito's colour-blind set. Red is left to conflicts."""

    dark: bool
    window: str
    base: str
    stripe: str
    border: str
    grid: str
    text: str
    muted: str
    accent: str
    on_accent: str
    highlight: str
    conflict: str
    warning: str
    good: str
    works: str
    series: tuple[str, ...]
    # From little to much, for figures on the map and in charts.
    ramp: tuple[str, ...]

    def nth(self, index: int) -> str:
        """Past the end of the series, its colours come again in two other shades."""
        turn, place = divmod(index, len(self.series))
        towards, share = ((self.text, 0.0), (self.text, 0.5), (self.base, 0.35))[turn % 3]
        return blend(self.series[place], towards, share)

    def level(self, share: float) -> str:
        """The colour of a figure, from 0 for the least to 1 for the most."""
        position = min(max(share, 0.0), 1.0) * (len(self.ramp) - 1)
        step = min(int(position), len(self.ramp) - 2)
        return blend(self.ramp[step], self.ramp[step + 1], position - step)


LIGHT = Colours(
    dark=False,
    window="#f3f4f6",
    base="#ffffff",
    stripe="#f7f8fa",
    border="#d3d7de",
    grid="#e6e9ee",
    text="#1c2330",
    muted="#5d6778",
    accent="#1763c6",
    on_accent="#ffffff",
    highlight="#d9e7fb",
    conflict="#d1242f",
    warning="#a86400",
    good="#0b7a57",
    works="#7a5bb5",
    series=("#0073c3", "#c88500", "#00a36e", "#b93e96", "#3c4453", "#3ea3df", "#8c6c31", "#582bc4"),
    ramp=("#a9c4de", "#5b8fc9", "#7a5bb5", "#c23f78", "#8f1020"),
)
DARK = Colours(
    dark=True,
    window="#22262e",
    base="#181b21",
    stripe="#1d2128",
    border="#3a414e",
    grid="#292e38",
    text="#e4e8ef",
    muted="#9aa4b5",
    accent="#62a5f7",
    on_accent="#0d1522",
    highlight="#27405f",
    conflict="#ff6369",
    warning="#f0b13c",
    good="#3ecf9b",
    works="#b39af0",
    series=("#54b6f6", "#e69f00", "#30c28a", "#dc8fc4", "#c6d0d7", "#707ef5", "#e6da57", "#b08d57"),
    ramp=("#3f5470", "#5b8fc9", "#a98ae6", "#f58a8a", "#ffdf70"),
)


def blend(one: str, other: str, share: float) -> str:
    """The colour that lies `share` of the way from `one` to `other`."""
    pairs = zip(bytes.fromhex(one[1:]), bytes.fromhex(other[1:]), strict=True)
    return "#" + bytes(round(a + (b - a) * share) for a, b in pairs).hex()


def group_colours(project: Project, by: ColourBy, colours: Colours) -> dict[str, str]:
    """The colour of each train type or operator. A type's own colour comes first."""
    names = list(project.type_index if by == "type" else project.operators)
    if len(names) > len(colours.series):
        # The clearest colours go to those with the most trains.
        counts = Counter(getattr(train, by) for train in project.trains)
        names.sort(key=lambda name: -counts[name])
    found = {name: colours.nth(index) for index, name in enumerate(names)}
    if by == "operator":
        return found | {"": colours.muted}
    own = (each for each in project.types if re.fullmatch("#[0-9a-fA-F]{6}", each.colour))
    return found | {each.id: _visible(each.colour, colours) for each in own}


def _visible(colour: str, colours: Colours) -> str:
    """Files give black to their commonest trains, which a dark theme would hide."""
    pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(colours.base[1:]), strict=True)
    return colour if max(abs(a - b) for a, b in pairs) > 64 else colours.text
