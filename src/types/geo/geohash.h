/* Places on the map as scores of a sorted set. The map is cut into 2^26 columns and as many rows,
 * and a hash interleaves the bits of the two numbers, the column's first. So every cell of a
 * coarser grid is one range of hashes.
 *
 * The eastern and northern edges themselves are column and row 2^26, so their hashes lie above all
 * the others. They are called the rim here. */
#pragma once

#include "base/slice.h"

#include <stdint.h>

#define GEO_LONGITUDE_MAX 180.0
#define GEO_LATITUDE_MAX 85.05112878 /* where the square Mercator map ends */

enum { GEOHASH_DEPTH = 26, GEOHASH_TEXT_LENGTH = 11 };

/* In degrees. */
typedef struct {
    double longitude;
    double latitude;
} GeoPoint;

/* A cell of the grid that has 2^depth columns and rows, counted from the south-west. */
typedef struct {
    uint32_t column;
    uint32_t row;
    int depth;
} GeoCell;

typedef struct {
    double west;
    double east;
    double south;
    double north;
} GeoBounds;

/* From `low` up to, but not including, `high`. */
typedef struct {
    double low;
    double high;
} GeoScores;

#define GEOHASH_RIM ((GeoScores){0x1p52, 0x1p54})

bool geohash_is_on_map(GeoPoint point);

/* These two take a point that is on the map. The cell is never one of the rim. */
double geohash_score_of(GeoPoint point);
GeoCell geohash_cell_of(GeoPoint point, int depth);

/* The middle of the finest cell. Any score gives some point on the map. */
GeoPoint geohash_point_of(double score);

GeoBounds geohash_cell_bounds(GeoCell cell);
GeoScores geohash_cell_scores(GeoCell cell);

/* The standard geohash, whose rows reach the poles. */
Slice geohash_format(char text[GEOHASH_TEXT_LENGTH], GeoPoint point);
