/* Finds the members of a sorted set that lie in an area. */
#pragma once

#include "base/buffer.h"
#include "types/collection.h"
#include "types/geo/geo_area.h"

typedef enum { GEO_UNSORTED, GEO_NEAREST_FIRST, GEO_FARTHEST_FIRST } GeoOrder;

typedef struct {
    GeoArea area;
    GeoOrder order;
    size_t limit; /* the most matches wanted; 0 for all */
    bool any;     /* stop at `limit` matches, and only then sort */
} GeoQuery;

typedef struct {
    double score;
    double meters; /* from the center */
    size_t name_offset;
    size_t name_length;
} GeoMatch;

/* A copy, which stays valid when the set changes. */
typedef struct {
    const GeoMatch *matches;
    size_t count;
    Buffer records;
    Buffer names;
} GeoResult;

/* The caller releases the result. */
GeoResult geo_search(Collection zset, const GeoQuery *query, Heap *heap);
void geo_result_release(GeoResult *result);

Slice geo_result_name(const GeoResult *result, const GeoMatch *match);
