"""A project as railML 2.4, with our extension or plain."""

from lxml import etree

from railslot.errors import InputError
from railslot.formats.columns import cells_of
from railslot.formats.railml import extension, write_network, xml
from railslot.formats.railml.infrastructure import read_infrastructure
from railslot.formats.railml.vehicles import RollingStock
from railslot.formats.railml.write_network import NetworkWriter, PeriodWriter
from railslot.formats.railml.xml import Element, add, decimal, put, time_of_day
from railslot.formats.report import ImportReport
from railslot.formats.tables import schema
from railslot.formats.tables.write import record_rows, scenario_tables, setting_rows
from railslot.model import Call, Project, Train, TrainType
from railslot.model.directed_sections import DirectedSection, sections_of
from railslot.rules.events import stop_pattern
from railslot.rules.running_times import known_times
from railslot.rules.tracks import line_tracks

CREATOR = "Railslot"
_IN_STANDARD = ("stations", "sections", "train_types", "calendar")


def railml_bytes(
    project: Project, *, plain: bool = False, simulated: Project | None = None
) -> bytes:
    try:
        root = _document(project, plain, simulated)
    except InputError:
        raise
    except ValueError:
        raise InputError("A name or note holds a control character, which XML cannot.") from None
    etree.indent(root, " ")
    declaration = b'<?xml version="1.0" encoding="UTF-8"?>\n'
    return declaration + etree.tostring(root, encoding="utf-8") + b"\n"


def _document(project: Project, plain: bool, simulated: Project | None) -> Element:
    prefixes = {None: xml.RAILML, "dc": xml.DUBLIN_CORE} | ({} if plain else {"rs": xml.EXTENSION})
    root = etree.Element(f"{{{xml.RAILML}}}railml", nsmap=prefixes, version="2.4")
    metadata = add(root, "metadata")
    for tag, value in (("title", project.name), ("creator", CREATOR)):
        if value:
            etree.SubElement(metadata, f"{{{xml.DUBLIN_CORE}}}{tag}").text = value
    periods = PeriodWriter(project)
    NetworkWriter(project, periods).write(add(root, "infrastructure", id="infrastructure"))
    if project.types:
        _rolling_stock(add(root, "rollingstock", id="rollingstock"), project)
    timetable = add(root, "timetable", id="timetable")
    periods.write(timetable)
    categories = add(timetable, "categories") if project.types else None
    for number, kind in enumerate(project.types, 1):
        usage = "goods" if kind.train_class == "freight" else "passenger"
        role = {"trainUsage": usage, "categoryPriority": kind.priority}
        add(categories, "category", id=f"category_{number}", code=kind.id, **role)
    if not plain:
        _add_extension(root, timetable, project)
    if project.trains:
        _TrainWriter(project, periods, plain, simulated).write(timetable)
    return root


def _rolling_stock(stock: Element, project: Project) -> None:
    """Each type is a formation of one vehicle, which stands for the whole train."""
    vehicles, formations = add(stock, "vehicles"), add(stock, "formations")
    for number, kind in enumerate(project.types, 1):
        vehicle = add(vehicles, "vehicle", id=f"vehicle_{number}", name=kind.id)
        put(vehicle, length=decimal(kind.length_m, 3), speed=decimal(kind.speed_kmh, 1))
        put(vehicle, bruttoWeight=decimal(kind.mass_t, 3))
        if kind.power_kw or kind.traction:
            most_kw = max((p.speed_kmh * p.force_kn / 3.6 for p in kind.traction), default=0)
            factor = None if kind.rotating_mass_pct is None else 1 + kind.rotating_mass_pct / 100
            propulsion = add(add(vehicle, "engine"), "propulsion", id=f"propulsion_{number}")
            put(propulsion, power=decimal(kind.power_kw or most_kw, 0, 1000), powerType="electric")
            put(propulsion, rotationMassFactor=decimal(factor, 3))
            if kind.traction:
                _traction(add(propulsion, "tractiveEffort"), kind)
        formation = add(formations, "formation", id=f"formation_{number}", name=kind.id)
        _formation(formation, kind, number)


def _traction(effort: Element, kind: TrainType) -> None:
    names = {"xValueName": "Speed", "yValueName": "Tractive Effort"}
    table = add(effort, "valueTable", xValueUnit="km/h", yValueUnit="N", **names)
    for point in kind.traction:
        line = add(table, "valueLine", xValue=decimal(point.speed_kmh, 6))
        add(line, "values", yValue=decimal(point.force_kn, 3, 1000))


def _formation(formation: Element, kind: TrainType, number: int) -> None:
    order = add(formation, "trainOrder")
    add(order, "vehicleRef", orderNumber=1, vehicleRef=f"vehicle_{number}", vehicleCount=1)
    if kind.acceleration_ms2:
        add(formation, "trainEngine", trainMaxAcceleration=decimal(kind.acceleration_ms2, 3))
    if kind.braking_ms2:
        braking = decimal(kind.braking_ms2, 3)
        add(formation, "trainBrakes", brakeType="compressedAir", meanDeceleration=braking)
    factors = (kind.resistance_a, kind.resistance_b, kind.resistance_c)
    if None not in factors:
        a, b, c = (decimal(factor, 6) for factor in factors)
        add(formation, "trainResistance", daviesFactorA=a, daviesFactorB=b, daviesFactorC=c)


def _add_extension(root: Element, timetable: Element, project: Project) -> None:
    """Reads the standard parts back, and adds whatever they do not give."""
    found, stock = read_infrastructure(root, ImportReport()), RollingStock(root)
    stock.name_types(())
    for station, name in zip(project.network.stations, found.stations, strict=True):
        extension.add_fields(found.ocps[name], station, found.stations[name])
    for section, ends in zip(project.network.sections, found.sections, strict=True):
        extension.add_fields(found.line_of(ends), section, found.sections[ends])
    for kind, name in zip(project.types, stock.types, strict=True):
        extension.add_fields(stock.category_of[name], kind, stock.types[name])
    tables = {"settings": [row for row in setting_rows(project) if row[0] != "name"]}
    for name, table in schema.record_tables().items():
        if name not in _IN_STANDARD and table.of(project):
            tables[name] = record_rows(table, table.of(project))
    extension.add_tables(timetable, schema.FORMAT_VERSION, tables | scenario_tables(project))


class _TrainWriter:
    """Each train is one operational train with one part."""

    def __init__(
        self, project: Project, periods: PeriodWriter, plain: bool, simulated: Project | None
    ) -> None:
        self._project, self._periods, self._plain = project, periods, plain
        self._simulated = {train.id: train for train in simulated.trains} if simulated else {}
        self._known = known_times(project)

    def write(self, timetable: Element) -> None:
        parts, trains = add(timetable, "trainParts"), add(timetable, "trains")
        for number, train in enumerate(self._project.trains, 1):
            self._part(parts, f"part_{number}", train)
            element = add(trains, "train", id=f"train_{number}", type="operational")
            put(element, trainNumber=train.label)
            in_standard = ["type", "operator", "days", "number"]
            if not train.number:
                in_standard.append("train")
            cells = {k: text for k, text in cells_of(train).items() if k not in in_standard}
            if cells and not self._plain:
                etree.SubElement(element, extension.FIELDS, cells)
            sequence = add(element, "trainPartSequence", sequence=1)
            add(sequence, "trainPartRef", ref=f"part_{number}", position=1)

    def _part(self, parts: Element, key: str, train: Train) -> None:
        kind = self._project.type_index[train.type] + 1
        part = add(parts, "trainPart", id=key, trainNumber=train.label)
        put(part, categoryRef=f"category_{kind}", operator=train.operator)
        add(part, "formationTT", formationRef=f"formation_{kind}")
        if train.days:
            add(part, "operatingPeriodRef", ref=self._periods.reference(train.days))
        ran = self._simulated.get(train.id)
        ran_calls = ran.calls if ran and ran.route == train.route else ()
        # Only our extension knows that a run with no track is on the default one.
        given = [call.line_track for call in train.calls]
        tracks = line_tracks(self._project.network, train) if self._plain else given
        least = self._known.of_calls(train.type, train.calls) if self._plain else None
        sections = sections_of(self._project.network, train.calls)
        calls = add(part, "ocpsTT")
        for position, call in enumerate(train.calls):
            ocp = write_network.ocp_id(self._project, call.station)
            use = "stop" if call.stops else "pass"
            element = add(
                calls,
                "ocpTT",
                sequence=position + 1,
                ocpRef=ocp,
                ocpType=use,
                trackInfo=call.platform,
            )
            if call.inferred and not self._plain:
                element.set(extension.INFERRED, "true")
            _times(element, "scheduled", call)
            if ran_calls:
                _times(element, "calculated", ran_calls[position])
            if position + 1 < len(train.calls):
                times = least[position] if least else None
                least_s = (
                    times[stop_pattern(call.stops, train.calls[position + 1].stops)]
                    if times
                    else None
                )
                _run(element, sections[position], tracks[position], least_s)
            _stop(element, call, marked=not self._plain)


def _run(
    element: Element, over: DirectedSection, line_track: int | None, least_s: int | None
) -> None:
    distance = decimal(over.section.length_km, 3, 1000)
    run = add(element, "sectionTT", lineRef=write_network.line_id(over.number), distance=distance)
    if line_track:
        direction = "up" if over.forward else "down"
        add(run, "trackRef", ref=write_network.track_id(over.number, line_track), dir=direction)
    if least_s is not None:
        add(run, "runTimes", minimalTime=f"PT{least_s}S")


def _times(element: Element, scope: str, call: Call) -> None:
    arrival, arrival_day = time_of_day(call.arrival)
    departure, departure_day = time_of_day(call.departure)
    add(
        element,
        "times",
        scope=scope,
        arrival=arrival,
        arrivalDay=arrival_day,
        departure=departure,
        departureDay=departure_day,
    )


def _stop(element: Element, call: Call, *, marked: bool) -> None:
    if call.stops or call.min_dwell_s is not None:
        stop = add(element, "stopDescription", commercial=str(call.stop == "commercial").lower())
        if call.min_dwell_s is not None:
            times = add(stop, "stopTimes", minimalTime=f"PT{call.min_dwell_s}S")
            if marked and call.min_dwell_inferred:
                times.set(extension.INFERRED, "true")
