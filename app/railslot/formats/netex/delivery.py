"""The XML files of a NeTEx delivery, with their objects by id."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from railslot.errors import InputError
from railslot.formats.railml.xml import Element, each, local, place
from railslot.formats.report import placed

# An id need only differ from those of its own kind. Each kind has these elements.
_KINDS = {
    "journey": "ServiceJourney VehicleJourney TemplateServiceJourney DeadRun SpecialService "
    "DatedServiceJourney DatedVehicleJourney NormalDatedVehicleJourney",
    "pattern": "JourneyPattern ServiceJourneyPattern ServicePattern DeadRunJourneyPattern",
    "pattern point": "StopPointInJourneyPattern TimingPointInJourneyPattern PointInJourneyPattern",
    "point": "ScheduledStopPoint TimingPoint",
    "line": "Line FlexibleLine",
    "organisation": "Operator Authority",
    "period": "OperatingPeriod UicOperatingPeriod",
    "condition": "AvailabilityCondition ValidBetween",
    "block": "Block TrainBlock",
    "link": "ServiceLink TimingLink",
    "meeting": "ServiceJourneyInterchange JourneyMeeting",
}
_OWN_KINDS = (
    "Route StopPlace Quay PassengerStopAssignment VehicleJourneyStopAssignment DayType "
    "DayTypeAssignment OperatingDay TrainNumber TimeDemandType HeadwayJourneyGroup FrameDefaults "
    "InterchangeRule JourneyPartCouple TypeOfProductCategory"
)
_KIND_OF = {tag: kind for kind, tags in _KINDS.items() for tag in tags.split()}
_KIND_OF |= {tag: tag for tag in _OWN_KINDS.split()}
_TAGS = [f"{{*}}{tag}" for tag in _KIND_OF]
NO_RAILS = frozenset(("bus", "coach", "trolleyBus", "water", "ferry", "air", "taxi", "cableway"))


@cache
def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def children(element: Element | None) -> dict[str, Element]:
    """By their names, without the namespace."""
    return {} if element is None else {_local(child.tag): child for child in element}


def value_of(element: Element | None) -> str:
    """The id that it refers to, or else its text. From NeTEx 2, a name can hold a `Text`."""
    if element is None:
        return ""
    text = element.get("ref") or element.text
    if not text and len(element) and local(element[0]) == "Text":
        text = element[0].text
    return " ".join(text.split()) if text else ""


def child(element: Element | None, *paths: str) -> Element | None:
    """The element at the first of these paths that has one."""
    for path in paths if element is not None else ():
        if found := each(element, path):
            return found[0]
    return None


def value(element: Element | None, *paths: str) -> str:
    """The first that is not empty."""
    return next(filter(None, (value_of(child(element, path)) for path in paths)), "")


def in_order(elements: list[Element]) -> list[Element]:
    orders = [element.get("order", "").strip() for element in elements]
    if not all(map(str.isdecimal, orders)):
        return elements
    return sorted(elements, key=lambda element: int(element.get("order")))


class Delivery:
    def __init__(self) -> None:
        self.all: dict[str, list[Element]] = defaultdict(list)
        # By mode: the journeys of the files that were passed over.
        self.dropped = Counter[str]()
        self._first: dict[tuple[str, str], Element] = {}
        # For an id that comes more than once: by the root of each file, its objects there.
        self._repeated: dict[tuple[str, str], dict[Element, list[Element]]] = {}
        self._names: dict[Element, str] = {}

    def add_file(self, name: str, root: Element, *, only_rails: bool) -> None:
        self._names[root] = name
        if only_rails:
            self._drop_other_modes(root)
        for element in root.iter(*_TAGS):
            kind = _KIND_OF[_local(element.tag)]
            self.all[kind].append(element)
            key = (kind, element.get("id", "").strip())
            if key[1] and (first := self._first.setdefault(key, element)) is not element:
                if key not in self._repeated:
                    self._repeated[key] = {_root(first): [first]}
                self._repeated[key].setdefault(root, []).append(element)

    def _drop_other_modes(self, root: Element) -> None:
        """A national archive has a file for each line, and most are buses. They need no memory."""
        modes = {value(line, "TransportMode") for line in root.iter("{*}Line", "{*}FlexibleLine")}
        if not modes or modes - NO_RAILS:
            return
        frames = list(root.iter("{*}vehicleJourneys"))
        if not {value_of(mode) for f in frames for mode in f.iter("{*}TransportMode")} - NO_RAILS:
            self.dropped[min(modes)] += sum(len(each(f, "ServiceJourney")) for f in frames)
            for element in (*frames, *root.iter("{*}journeyPatterns")):
                element.clear()

    def get(self, kind: str, ref: Element | None) -> Element | None:
        """What a reference names. Of several, it is that of the same file and version."""
        key = (kind, value_of(ref))
        if ref is None or key not in self._repeated:
            return self._first.get(key)
        files = self._repeated[key]
        found = files.get(_root(ref)) or next(iter(files.values()))
        return next((e for e in found if e.get("version") == ref.get("version")), found[0])

    def follow(self, kind: str, element: Element | None, *paths: str) -> Element | None:
        return self.get(kind, child(element, *paths))

    def file_of(self, element: Element) -> str:
        return self._names[_root(element)]

    @contextmanager
    def at(self, element: Element) -> Iterator[None]:
        """Puts the element's file and line before the message of any bad input found inside."""
        try:
            yield
        except InputError as error:
            where = ", ".join(filter(None, (self.file_of(element), place(element))))
            raise placed(where, error) from None


def _root(element: Element) -> Element:
    return element.getroottree().getroot()


def is_false(element: Element | None) -> bool:
    return value_of(element).lower() in ("false", "0")


def is_true(element: Element | None) -> bool:
    return value_of(element).lower() in ("true", "1")
