/* Distances and areas on a spherical Earth, and the scores that a search of an area must read. */
#pragma once

#include "types/geo/geohash.h"

/* Along the great circle, in meters. */
double geo_distance(GeoPoint from, GeoPoint to);

/* Sizes are in meters, and may be infinite. A box's width is measured at each point's latitude. */
typedef struct {
    GeoPoint center;
    bool is_box;
    double half_width;  /* of a circle, */
    double half_height; /* both are the radius */
} GeoArea;

/* If so, also gives the distance from the center. */
bool geo_area_contains(const GeoArea *area, GeoPoint point, double *meters);

enum { GEO_COVER_MAX = 10 };

/* Ranges that do not overlap, and that hold the score of every point of an area. */
typedef struct {
    GeoScores ranges[GEO_COVER_MAX];
    size_t count;
} GeoCover;

GeoCover geo_area_cover(const GeoArea *area);
