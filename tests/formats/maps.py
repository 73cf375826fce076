"""Small maps, drawn in kilometres east and north of a point near the equator."""

import json
import math
from xml.sax.saxutils import quoteattr

KM_A_DEGREE = math.radians(6371.0)


def lat_lon(east_km, north_km):
    return round(0.1234567 + north_km / KM_A_DEGREE, 7), round(-0.07 + east_km / KM_A_DEGREE, 7)


def track(*points, **tags):
    """`maxspeed__forward` stands for `maxspeed:forward`."""
    named = {key.replace("__", ":"): str(value) for key, value in tags.items()}
    return [lat_lon(*point) for point in points], {"railway": "rail", **named}


def node(point, railway, **tags):
    return [lat_lon(*point)], {"railway": railway, **tags}


def stop(name, *point, **tags):
    return node(point, "station", name=name, **tags)


def geojson(things):
    features = []
    for points, tags in things:
        line = [point[::-1] for point in points]
        kind, coordinates = ("LineString", line) if len(line) > 1 else ("Point", line[0])
        geometry = {"type": kind, "coordinates": coordinates}
        features.append({"type": "Feature", "properties": tags, "geometry": geometry})
    return {"type": "FeatureCollection", "features": features}


def overpass(things):
    """The ways come before their nodes, as Overpass gives them."""
    ids, ways, tagged = {}, [], {}
    for points, tags in things:
        nodes = [ids.setdefault(point, len(ids) + 1) for point in points]
        if len(nodes) > 1:
            ways.append({"type": "way", "id": len(ways) + 1, "nodes": nodes, "tags": tags})
        else:
            tagged[nodes[0]] = tags
    nodes = [
        {"type": "node", "id": n, "lat": lat, "lon": lon, "tags": tagged.get(n, {})}
        for (lat, lon), n in ids.items()
    ]
    return {"version": 0.6, "elements": [*ways, *nodes]}


def osm_xml(things):
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for each in sorted(overpass(things)["elements"], key=lambda each: each["type"]):
        place = f' lat="{each["lat"]}" lon="{each["lon"]}"' if "lat" in each else ""
        lines.append(f'<{each["type"]} id="{each["id"]}"{place}>')
        lines += [f'<nd ref="{n}"/>' for n in each.get("nodes", ())]
        lines += [f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in each["tags"].items()]
        lines.append(f"</{each['type']}>")
    return "\n".join((*lines, "</osm>"))


def write_map(folder, *things):
    path = folder / "map.geojson"
    path.write_text(json.dumps(geojson(things)))
    return path


# Two legs of 5 km from A to B, and 6 km of double track on to C.
BENT_LINE = (
    track((0, 0), (4, 3), maxspeed=80),
    track((4, 3), (8, 0), maxspeed=120),
    track((8, 0), (14, 0), maxspeed=160, passenger_lines=2),
    stop("A", 0, 0),
    stop("B", 8, 0),
    stop("C", 14, 0),
)
TIMETABLE = """train,station,arrival,departure
1,A,,6:00
1,B,6:10,6:11
1,C,6:20,
2,C,,7:00
2,B,7:10,7:11
2,A,7:20,
"""
