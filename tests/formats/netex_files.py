"""Small NeTEx files. All their trains and times are constructed."""


def tag(name, *content, **attributes):
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{written}>{''.join(content)}</{name}>\n"


def values(**texts):
    """Elements whose names end in `Ref` refer to an id. The others hold a text."""
    return "".join(
        f'<{name} ref="{text}"/>' if name.endswith("Ref") else f"<{name}>{text}</{name}>"
        for name, text in texts.items()
        if text is not None
    )


def thing(name, key, *content, **texts):
    return tag(name, values(**texts), *content, id=key, version="1")


def delivery(*objects, zone="Europe/Oslo"):
    defaults = tag("FrameDefaults", tag("DefaultLocale", values(TimeZone=zone))) * bool(zone)
    frame = tag("CompositeFrame", defaults, tag("frames", *objects), id="frame")
    root = tag(
        "PublicationDelivery", tag("dataObjects", frame), xmlns="http://www.netex.org.uk/netex"
    )
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + root


def station(key, name, lat, *more):
    """With platforms 1 and 2, whose stop points are such as `A1`."""
    centroid = tag("Centroid", tag("Location", values(Longitude=10, Latitude=lat)))
    quays = [thing("Quay", f"quay {key}{n}", PublicCode=n) for n in (1, 2)]
    found = [thing("StopPlace", key, centroid, *more, tag("quays", *quays), Name=name)]
    for point in (f"{key}1", f"{key}2"):
        refs = {"ScheduledStopPointRef": point, "QuayRef": f"quay {point}"}
        found += [
            thing("ScheduledStopPoint", point),
            thing("PassengerStopAssignment", point, **refs),
        ]
    return "".join(found)


def pattern(key, *points, line="R1"):
    stops = (
        tag(
            "StopPointInJourneyPattern",
            values(ScheduledStopPointRef=point, OnwardTimingLinkRef=f"from {point}"),
            id=f"{key}-{n}",
            order=n,
        )
        for n, point in enumerate(points, 1)
    )
    route = thing("Route", f"route {key}", LineRef=line)
    return route + thing(
        "JourneyPattern", key, tag("pointsInSequence", *stops), RouteRef=f"route {key}"
    )


def passing_times(key, *times):
    """Each is an arrival and a departure, such as `23:58-00:01+1`."""
    found = []
    for n, both in enumerate(times, 1):
        texts = {"StopPointInJourneyPatternRef": f"{key}-{n}"}
        for side, time in zip(("Arrival", "Departure"), both.split("-"), strict=True):
            texts |= (
                {f"{side}Time": f"{time[:5]}:00", f"{side}DayOffset": time[6:] or None}
                if time
                else {}
            )
        found.append(tag("TimetabledPassingTime", values(**texts)))
    return values(JourneyPatternRef=key) + tag("passingTimes", *found)


def calls(*stops):
    """Each is a stop point and its times, such as `A1 10:00-10:02`."""
    found = []
    for point, both in map(str.split, stops):
        sides = zip(("Arrival", "Departure"), both.split("-"), strict=True)
        times = (tag(side, values(Time=f"{time}:00")) for side, time in sides if time)
        found.append(tag("Call", values(ScheduledStopPointRef=point), *times))
    return tag("calls", *found)


def day_types(*keys):
    return tag("dayTypes", *(values(DayTypeRef=key) for key in keys))


def assigned(day_type, **texts):
    return tag("DayTypeAssignment", values(**texts, DayTypeRef=day_type))


def journey(number, *content, days=("work",), key=None, name="ServiceJourney", **texts):
    listed = day_types(*days) if days else ""
    return thing(name, key or f"journey {number}", listed, *content, PrivateCode=number, **texts)


def timetable(*journeys):
    return tag("TimetableFrame", tag("vehicleJourneys", *journeys), id="timetable")


def period(key, first, last, name="OperatingPeriod", **texts):
    dates = {"FromDate": f"2027-01-{first:02}T00:00:00", "ToDate": f"2027-01-{last:02}T00:00:00"}
    return thing(name, key, **dates, **texts)


SHARED = "".join(
    (
        station("A", "Åby", 60.0),
        station("B", "Bø", 60.1),
        station("C", "Colle", 60.2),
        thing("Operator", "operator", Name="North Rail"),
        thing(
            "Line",
            "R1",
            tag("TransportSubmode", values(RailSubmode="regionalRail")),
            TransportMode="rail",
            PublicCode="R1",
            OperatorRef="operator",
        ),
        thing(
            "DayType",
            "work",
            tag("properties", tag("PropertyOfDay", values(DaysOfWeek="Weekdays"))),
        ),
        period("two weeks", 4, 17),
        assigned("work", OperatingPeriodRef="two weeks"),
    )
)
NORTH = pattern("north", "A1", "B2", "C1")
TIMES = passing_times("north", "-23:45", "23:58-00:01+1", "00:15+1-")
LINE = delivery(SHARED, NORTH, timetable(journey("101", TIMES)))
