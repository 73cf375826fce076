"""The elements and attributes that a project keeps, to tell when a file holds more."""

import re
from itertools import chain

from railslot.formats.railml.connections import LINK_KINDS
from railslot.formats.railml.xml import EXTENSION, Element, text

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
    valueLine values platformEdges platformEdge connections connection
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
    additionalTrainNumber
"""
_NAME = re.compile(rb"<([\w:.\x80-\xff-]+)")


def unread_elements(content: bytes) -> list[str]:
    """By a search of the text, which is several times faster than a walk of the tree."""
    uncommented = re.sub(rb"(?s)<!--.*?-->", b"", content) if b"<!--" in content else content
    tags = set(_NAME.findall(uncommented))
    names = {tag.decode(errors="replace").rpartition(":")[2] for tag in tags}
    return sorted(names.difference(_ELEMENTS.split()))


def unread_attributes(root: Element) -> list[str]:
    standard = (e for e in root.iter("{*}*") if EXTENSION not in e.tag)
    names = set(chain.from_iterable(element.keys() for element in standard))
    unknown = names.difference(_ATTRIBUTES.split())
    return sorted(name for name in unknown if EXTENSION not in name and "XMLSchema" not in name)


def unread_uses(root: Element) -> list[str]:
    """Names that we write too, where they say something that a project does not keep."""
    tracks = list(root.iter("{*}track"))
    named = {track.get("id") for track in tracks if track.get("code")}
    edges = (edge for t in tracks if not t.get("code") for edge in t.iter("{*}platformEdge"))
    operations = (text(each, "connOperation").casefold() for each in root.iter("{*}connection"))
    found = {
        "connection": any(operation not in LINK_KINDS for operation in operations),
        "platformEdge": next(edges, None) is not None,
        "trackRef": not named.issuperset(root.xpath("//@trackRef", smart_strings=False)),
    }
    return [name for name, is_unread in found.items() if is_unread]
