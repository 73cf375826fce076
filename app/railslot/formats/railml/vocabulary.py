"""The elements and attributes that a project keeps, to tell when a file holds more."""

import re
from collections.abc import Iterable
from itertools import chain

from railslot.formats.railml.connections import LINK_KINDS
from railslot.formats.railml.xml import EXTENSION, Element, is_ours, local, text
from railslot.formats.report import ImportReport, some
from railslot.model.sources import MAP_LICENCE

_ELEMENTS = """
    railml metadata title creator infrastructure tracks track states state from to trackTopology
    trackBegin trackEnd macroscopicNode crossSections crossSection trackElements speedChanges
    speedChange gradientChanges gradientChange trackGroups line trackRef operationControlPoints ocp
    propOperational propEquipment geoCoord speedProfiles speedProfile rollingstock vehicles vehicle
    engine propulsion formations formation trainOrder vehicleRef trainEngine trainBrakes
    trainResistance timetable timetablePeriods timetablePeriod operatingPeriods operatingPeriod
    operatingDay specialService categories category trainParts trainPart formationTT
    operatingPeriodRef ocpsTT ocpTT times sectionTT runTimes stopDescription stopTimes trains train
    trainPartSequence trainPartRef project table row fields standard tractiveEffort valueTable
    valueLine values platformEdges platformEdge connections connection trainGroups trainGroup
    trainRef
"""
_ATTRIBUTES = """
    version id code name type ref sequence position pos dir mainDir ocpRef disabled remarks
    operatingPeriodRef startTime endTime endDayOffset vMax profileRef slope operationalType
    trafficType orderChangeable coord epsgCode influence length speed bruttoWeight power powerType
    rotationMassFactor orderNumber vehicleRef vehicleCount trainMaxAcceleration brakeType
    meanDeceleration daviesFactorA daviesFactorB daviesFactorC startDate endDate singleDate bitMask
    timetablePeriodRef dayOffset operatingCode trainUsage categoryPriority trainNumber categoryRef
    operator formationRef ocpType trackInfo scope arrival departure arrivalDay departureDay lineRef
    distance minimalTime commercial xValueName xValueUnit yValueName yValueUnit xValue yValue
    trackRef trainReverse trainRef trainPartRef minConnTime connType connOperation
    additionalTrainNumber line
"""
# These are read too, but a project does not keep them as they are.
_ELEMENTS_READ = """
    holidays holiday operatingDayDeviance rosterings rostering blockParts blockPart blocks block
    blockPartSequence blockPartRef circulations circulation organizationalUnits railwayUndertaking
    operationalUndertaking organizationalUnitBinding designator platformEdgeRef trackInfo
"""
_ATTRIBUTES_READ = """
    abbrevation abbreviation entry status startDateTime endDateTime weight load timetableLoad
    tareWeight holidayDate holidayOffset ranking trainLine cancellation percentageSupplement
    blockRef nextBlockRef nextOperatingPeriodRef preProcessingTime postProcessingTime
    defaultPreProcessingTime defaultPostProcessingTime nonConnection track numberDrivenAxles
    nettoWeight infrastructureRef rollingstockRef timetableRef
"""
# What holds on some days only is read as holding on all.
_OF_SOME_DAYS = ("stopDescription", "trackInfo", "connection")
# A save writes it again, so nothing is lost with it.
_OUR_CREDIT = f"<dc:rights>{MAP_LICENCE}<".encode()
_NAME = re.compile(rb"<([\w:.\x80-\xff-]+)")


def unread_elements(content: bytes) -> list[str]:
    """By a search of the text, which is several times faster than a walk of the tree."""
    uncommented = re.sub(rb"(?s)<!--.*?-->", b"", content) if b"<!--" in content else content
    tags = set(_NAME.findall(uncommented.replace(_OUR_CREDIT, b"")))
    names = {tag.decode(errors="replace").rpartition(":")[2] for tag in tags}
    return sorted(names.difference(_ELEMENTS.split()))


def unread_attributes(root: Element) -> list[str]:
    standard = (e for e in root.iter("{*}*") if EXTENSION not in e.tag)
    return _unknown(chain.from_iterable(element.keys() for element in standard))


def _unknown(attributes: Iterable[str]) -> list[str]:
    unknown = set(attributes).difference(_ATTRIBUTES.split())
    return sorted(name for name in unknown if EXTENSION not in name and "XMLSchema" not in name)


def report_unread(root: Element, elements: list[str], report: ImportReport) -> None:
    """`elements` are those that a project does not keep."""
    if unread := [name for name in elements if name not in _ELEMENTS_READ.split()]:
        report.left_out.append(f"These elements: {some(unread, 30)}.")
    if is_ours(root):
        return
    forms = {(element.tag, *element.keys()) for element in root.iter("{*}*")}
    used = {(tag.rpartition("}")[2], name) for tag, *names in forms for name in names}
    names = _unknown(name for tag, name in used if tag not in unread)
    if names := [n.rpartition("}")[2] for n in names if n not in _ATTRIBUTES_READ.split()]:
        report.left_out.append(f"These attributes: {some(names, 30)}.")
    if dated := [tag for tag in _OF_SOME_DAYS if (tag, "operatingPeriodRef") in used]:
        report.doubts.append(
            f"Some of these hold on certain days only, and were read as holding whenever their "
            f"train runs: {some(dated)}."
        )
    owners = {local(states.getparent()) for states in root.iter("{*}states")} - {"track", "line"}
    if owners:
        report.left_out.append(f"The states of these elements: {some(sorted(owners))}.")


def unread_uses(root: Element) -> list[str]:
    """Names that we write too, where they say something that a project does not keep."""
    tracks = list(root.iter("{*}track"))
    named = {track.get("id") for track in tracks if track.get("code")}
    edges = (edge for t in tracks if not t.get("code") for edge in t.iter("{*}platformEdge"))
    operations = (text(each, "connOperation").casefold() for each in root.iter("{*}connection"))
    found = {
        "trainGroup": any(text(each, "type") != "interval" for each in root.iter("{*}trainGroup")),
        "connection": any(operation not in LINK_KINDS for operation in operations),
        "platformEdge": next(edges, None) is not None,
        "trackRef": not named.issuperset(root.xpath("//@trackRef", smart_strings=False)),
    }
    return [name for name, is_unread in found.items() if is_unread]
