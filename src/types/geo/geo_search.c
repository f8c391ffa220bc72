#include "types/geo/geo_search.h"

#include "types/zset/zset.h"

#include <stdlib.h>

static void collect(GeoResult *result, Collection zset, const GeoQuery *query, GeoScores scores) {
    RankRange ranks = ranks_between(zset_cut_at_score(zset, scores.low, BEFORE_EQUALS),
                                    zset_cut_at_score(zset, scores.high, BEFORE_EQUALS));
    ZsetWalk walk;
    zset_walk_start(&walk, zset, ranks, ZSET_ASCENDING);
    size_t enough = query->any ? query->limit : SIZE_MAX;
    ZsetItem item;
    while (result->count < enough && zset_walk_next(&walk, &item)) {
        double meters;
        if (!geo_area_contains(&query->area, geohash_point_of(item.score), &meters)) continue;
        GeoMatch *match = buffer_extend(&result->records, sizeof *match);
        *match = (GeoMatch){item.score, meters, result->names.length, item.member.length};
        buffer_append(&result->names, item.member);
        buffer_append_byte(&result->names, '\0'); /* so that an empty name has its own offset */
        result->count++;
    }
}

/* Matches at one distance stay in the order in which they were found. */
static int compare_found(const GeoMatch *a, const GeoMatch *b) {
    return (a->name_offset > b->name_offset) - (a->name_offset < b->name_offset);
}

static int nearest_first(const void *first, const void *second) {
    const GeoMatch *a = first;
    const GeoMatch *b = second;
    if (a->meters == b->meters) return compare_found(a, b);
    return a->meters < b->meters ? -1 : 1;
}

static int farthest_first(const void *first, const void *second) {
    const GeoMatch *a = first;
    const GeoMatch *b = second;
    if (a->meters == b->meters) return compare_found(a, b);
    return a->meters > b->meters ? -1 : 1;
}

GeoResult geo_search(Collection zset, const GeoQuery *query, Heap *heap) {
    GeoResult result = {.records = {.heap = heap}, .names = {.heap = heap}};
    GeoCover cover = geo_area_cover(&query->area);
    for (size_t i = 0; i < cover.count; i++) collect(&result, zset, query, cover.ranges[i]);

    void *matches = result.records.data;
    if (query->order != GEO_UNSORTED && result.count > 1) {
        qsort(matches, result.count, sizeof(GeoMatch),
              query->order == GEO_NEAREST_FIRST ? nearest_first : farthest_first);
    }
    result.matches = matches;
    if (query->limit && result.count > query->limit) result.count = query->limit;
    return result;
}

void geo_result_release(GeoResult *result) {
    buffer_release(&result->records);
    buffer_release(&result->names);
}

Slice geo_result_name(const GeoResult *result, const GeoMatch *match) {
    return (Slice){result->names.data + match->name_offset, match->name_length};
}
