#include "types/geo/geo_area.h"

#include <math.h>

#define EARTH_RADIUS_METERS 6372797.560856
#define HALF_MAP_METERS 20037726.37 /* half the width of the Mercator map */

/* Far more than any rounding error, and about a tenth of a millimeter. */
#define MARGIN_DEGREES 1e-9

static double radians(double angle) {
    return angle * (M_PI / 180);
}

static double degrees(double angle) {
    return angle / (M_PI / 180);
}

static double meridian_distance(GeoPoint from, GeoPoint to) {
    return EARTH_RADIUS_METERS * fabs(radians(to.latitude) - radians(from.latitude));
}

/* The haversine formula. */
double geo_distance(GeoPoint from, GeoPoint to) {
    double across = sin((radians(to.longitude) - radians(from.longitude)) / 2);
    if (across == 0) return meridian_distance(from, to);
    double along = sin((radians(to.latitude) - radians(from.latitude)) / 2);
    double narrowing = cos(radians(from.latitude)) * cos(radians(to.latitude));
    double haversine = along * along + narrowing * across * across;
    return 2 * EARTH_RADIUS_METERS * asin(sqrt(fmin(haversine, 1)));
}

bool geo_area_contains(const GeoArea *area, GeoPoint point, double *meters) {
    if (area->is_box) {
        GeoPoint abreast = {area->center.longitude, point.latitude};
        if (meridian_distance(point, area->center) > area->half_height) return false;
        if (geo_distance(point, abreast) > area->half_width) return false;
    }
    *meters = geo_distance(area->center, point);
    return area->is_box || *meters <= area->half_width;
}

/* ---- Covering an area with the cell of its center and the eight around that ---- */

/* How far east or west of the center the area gets, in degrees. `poleward` is its highest latitude,
 * without the sign. */
static double longitude_reach(const GeoArea *area, double poleward) {
    double arc = area->half_width / EARTH_RADIUS_METERS;
    if (area->is_box) {
        double sine = sin(fmin(arc, M_PI) / 2) / cos(radians(fmin(poleward, GEO_LATITUDE_MAX)));
        return degrees(2 * asin(fmin(sine, 1)));
    }
    if (poleward >= 90) return 180; /* the circle holds a pole */
    return degrees(asin(fmin(sin(arc) / cos(radians(area->center.latitude)), 1)));
}

/* West and east may pass the date line, and south and north the edges of the map. */
static GeoBounds bounds_of(const GeoArea *area) {
    GeoPoint center = area->center;
    double up = degrees(area->half_height / EARTH_RADIUS_METERS) + MARGIN_DEGREES;
    double out = longitude_reach(area, fabs(center.latitude) + up) + MARGIN_DEGREES;
    return (GeoBounds){center.longitude - out, center.longitude + out, center.latitude - up,
                       center.latitude + up};
}

/* The bounds of the cell that is so many cells away, as if the map went on for ever. */
static GeoBounds shifted(GeoBounds cell, int east, int north) {
    double across = east * (cell.east - cell.west);
    double up = north * (cell.north - cell.south);
    return (GeoBounds){cell.west + across, cell.east + across, cell.south + up, cell.north + up};
}

static bool overlap(GeoBounds a, GeoBounds b) {
    return a.west <= b.east && b.west <= a.east && a.south <= b.north && b.south <= a.north;
}

/* Whether the cell and its neighbours are enough. */
static bool block_covers(GeoCell cell, GeoBounds wanted) {
    GeoBounds low = shifted(geohash_cell_bounds(cell), -1, -1);
    GeoBounds high = shifted(geohash_cell_bounds(cell), 1, 1);
    return low.west <= wanted.west && wanted.east <= high.east &&
           low.south <= fmax(wanted.south, -GEO_LATITUDE_MAX) &&
           fmin(wanted.north, GEO_LATITUDE_MAX) <= high.north;
}

static GeoCell neighbour(GeoCell cell, int east, int north) {
    uint32_t last = (1U << cell.depth) - 1;
    return (GeoCell){(cell.column + (uint32_t)east) & last, (cell.row + (uint32_t)north) & last,
                     cell.depth};
}

/* The depth at which cells are a few times the area's size. The depth decides the order of unsorted
 * results, so it is estimated as Redis does, a step coarser at the edges of the map included. */
static int estimate_depth(const GeoArea *area) {
    double radius = area->is_box ? hypot(area->half_width, area->half_height) : area->half_width;
    if (radius == 0) return GEOHASH_DEPTH;
    int depth = -1;
    while (radius < HALF_MAP_METERS) {
        radius *= 2;
        depth++;
    }
    double latitude = fabs(area->center.latitude);
    depth -= (latitude > 66) + (latitude > 80);
    if (depth <= 1) return 1;
    if (depth > GEOHASH_DEPTH) depth = GEOHASH_DEPTH;
    GeoCell cell = geohash_cell_of(area->center, depth);
    uint32_t last = (1U << depth) - 1;
    return depth - (cell.column % last == 0 || cell.row % last == 0);
}

static void add_once(GeoCover *cover, GeoScores range) {
    for (size_t i = 0; i < cover->count; i++) {
        if (cover->ranges[i].low == range.low) return;
    }
    cover->ranges[cover->count++] = range;
}

GeoCover geo_area_cover(const GeoArea *area) {
    static const struct {
        int east;
        int north;
    } steps[] = {{0, 0}, {0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}};

    GeoBounds wanted = bounds_of(area);
    GeoCell middle = geohash_cell_of(area->center, estimate_depth(area));
    while (middle.depth > 1 && !block_covers(middle, wanted)) {
        middle = geohash_cell_of(area->center, middle.depth - 1);
    }

    GeoCover cover = {0};
    GeoBounds bounds = geohash_cell_bounds(middle);
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        if (middle.depth == 1 || overlap(shifted(bounds, steps[i].east, steps[i].north), wanted)) {
            add_once(&cover, geohash_cell_scores(neighbour(middle, steps[i].east, steps[i].north)));
        }
    }
    if (wanted.west <= -GEO_LONGITUDE_MAX || wanted.east >= GEO_LONGITUDE_MAX ||
        wanted.north >= GEO_LATITUDE_MAX) {
        add_once(&cover, GEOHASH_RIM);
    }
    return cover;
}
