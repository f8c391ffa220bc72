#include "types/geo/geohash.h"

#include <math.h>

/* Moves bit n to bit 2n. */
static uint64_t spread(uint64_t bits) {
    bits = (bits | bits << 16) & 0x0000ffff0000ffffU;
    bits = (bits | bits << 8) & 0x00ff00ff00ff00ffU;
    bits = (bits | bits << 4) & 0x0f0f0f0f0f0f0f0fU;
    bits = (bits | bits << 2) & 0x3333333333333333U;
    return (bits | bits << 1) & 0x5555555555555555U;
}

/* Moves bit 2n to bit n. */
static uint32_t gather(uint64_t bits) {
    bits &= 0x5555555555555555U;
    bits = (bits | bits >> 1) & 0x3333333333333333U;
    bits = (bits | bits >> 2) & 0x0f0f0f0f0f0f0f0fU;
    bits = (bits | bits >> 4) & 0x00ff00ff00ff00ffU;
    bits = (bits | bits >> 8) & 0x0000ffff0000ffffU;
    return (uint32_t)(bits | bits >> 16);
}

static uint64_t interleave(uint32_t column, uint32_t row) {
    return spread(column) << 1 | spread(row);
}

/* Which of 2^depth equal bands from -`limit` to `limit` holds the angle. */
static uint32_t band_of(double degrees, double limit, int depth) {
    return (uint32_t)((degrees + limit) / (2 * limit) * (1 << depth));
}

static double band_start(uint32_t band, double limit, int depth) {
    double from_edge = (double)band / (1 << depth) * (2 * limit);
    return from_edge - limit;
}

static uint64_t hash_of(GeoPoint point, double latitude_limit) {
    return interleave(band_of(point.longitude, GEO_LONGITUDE_MAX, GEOHASH_DEPTH),
                      band_of(point.latitude, latitude_limit, GEOHASH_DEPTH));
}

bool geohash_is_on_map(GeoPoint point) {
    return fabs(point.longitude) <= GEO_LONGITUDE_MAX && fabs(point.latitude) <= GEO_LATITUDE_MAX;
}

double geohash_score_of(GeoPoint point) {
    return (double)hash_of(point, GEO_LATITUDE_MAX);
}

GeoCell geohash_cell_of(GeoPoint point, int depth) {
    uint32_t last = (1U << depth) - 1;
    uint32_t column = band_of(point.longitude, GEO_LONGITUDE_MAX, depth);
    uint32_t row = band_of(point.latitude, GEO_LATITUDE_MAX, depth);
    return (GeoCell){column < last ? column : last, row < last ? row : last, depth};
}

GeoBounds geohash_cell_bounds(GeoCell cell) {
    return (GeoBounds){
        .west = band_start(cell.column, GEO_LONGITUDE_MAX, cell.depth),
        .east = band_start(cell.column + 1, GEO_LONGITUDE_MAX, cell.depth),
        .south = band_start(cell.row, GEO_LATITUDE_MAX, cell.depth),
        .north = band_start(cell.row + 1, GEO_LATITUDE_MAX, cell.depth),
    };
}

GeoScores geohash_cell_scores(GeoCell cell) {
    uint64_t hash = interleave(cell.column, cell.row);
    int finer_bits = 2 * (GEOHASH_DEPTH - cell.depth);
    return (GeoScores){(double)(hash << finer_bits), (double)((hash + 1) << finer_bits)};
}

/* ZADD can give a member any score at all, and C leaves most of their conversions undefined. */
static uint64_t bits_of(double score) {
    if (score < 0) return (uint64_t)(int64_t)fmax(score, -0x1p63);
    return score < 0x1p64 ? (uint64_t)score : 0;
}

GeoPoint geohash_point_of(double score) {
    uint64_t hash = bits_of(score);
    GeoBounds cell = geohash_cell_bounds((GeoCell){gather(hash >> 1), gather(hash), GEOHASH_DEPTH});
    return (GeoPoint){fmin((cell.west + cell.east) / 2, GEO_LONGITUDE_MAX),
                      fmin((cell.south + cell.north) / 2, GEO_LATITUDE_MAX)};
}

Slice geohash_format(char text[GEOHASH_TEXT_LENGTH], GeoPoint point) {
    static const char digits[] = "0123456789bcdefghjkmnpqrstuvwxyz";
    uint64_t hash = hash_of(point, 90);
    for (int i = 0; i < GEOHASH_TEXT_LENGTH - 1; i++) {
        text[i] = digits[(hash >> (2 * GEOHASH_DEPTH - 5 * (i + 1))) % 32];
    }
    text[GEOHASH_TEXT_LENGTH - 1] = '0'; /* too few bits are left for another digit */
    return (Slice){text, GEOHASH_TEXT_LENGTH};
}
