"""Latitudes and longitudes from national grids."""

from math import asin, atan, atan2, cos, cosh, degrees, exp, hypot, log, pi, radians, sin, sinh, tan


def from_british_grid(east_m: float, north_m: float) -> tuple[float, float]:
    """From the Ordnance Survey's National Grid, to within about 20 m."""
    # A transverse Mercator projection of Airy's ellipsoid, by the first terms of Krüger's series.
    flattening = 1 / 299.3249646
    n = flattening / (2 - flattening)
    radius_m = 0.9996012717 * 6377563.396 / (1 + n) * (1 + n**2 / 4)
    origin = radians(49)
    origin += -1.5 * n * sin(2 * origin) + 15 / 16 * n**2 * sin(4 * origin)
    xi, eta = (north_m + 100_000) / radius_m + origin, (east_m - 400_000) / radius_m
    beta = n / 2 - 2 * n**2 / 3
    xi, eta = xi - beta * sin(2 * xi) * cosh(2 * eta), eta - beta * cos(2 * xi) * sinh(2 * eta)
    lat = asin(sin(xi) / cosh(eta))
    lat += (2 * n - 2 * n**2 / 3) * sin(2 * lat) + 7 * n**2 / 3 * sin(4 * lat)
    lon = radians(-2) + atan(sinh(eta) / cos(xi))
    # Molodensky's shift from that ellipsoid to the one of satellite navigation.
    x_m, y_m, z_m, ellipsoids_m = 375, -111, 431, 78.2
    north = z_m * cos(lat) - (x_m * cos(lon) + y_m * sin(lon)) * sin(lat)
    north += ellipsoids_m * sin(2 * lat)
    east = (y_m * cos(lon) - x_m * sin(lon)) / cos(lat)
    return round(degrees(lat + north / radius_m), 5), round(degrees(lon + east / radius_m), 5)


def from_lambert_93(east_m: float, north_m: float) -> tuple[float, float]:
    """From the French grid, EPSG:2154."""
    cone, scale_m, eccentricity = 0.7256077650532670, 11754255.426096, 0.0818191910428158
    across, down = east_m - 700_000, 12655612.049876 - north_m
    isometric = -log(max(hypot(across, down), 1) / scale_m) / cone
    lat = 0.0
    for _ in range(6):
        part = tan(pi / 4 + asin(eccentricity * sin(lat)) / 2) ** eccentricity
        lat = 2 * atan(part * exp(isometric)) - pi / 2
    return round(degrees(lat), 6), round(3 + degrees(atan2(across, down) / cone), 6)
