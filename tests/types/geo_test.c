#include "base/random.h"
#include "support/rig.h"
#include "support/test.h"
#include "types/geo/geo_search.h"
#include "types/zset/zset.h"

#include <math.h>

enum { PLACES = 200 };

/* A quarter of the angles are at an edge of the map, and a quarter are near one. */
static double random_angle(Random *random, double limit) {
    double sign = random_below(random, 2) ? 1 : -1;
    switch (random_below(random, 4)) {
    case 0: return sign * limit;
    case 1: return sign * (limit - pow(10, 1 - 6 * random_fraction(random)));
    default: return sign * limit * random_fraction(random);
    }
}

/* Anything from a meter to more than the Earth's girth, with extra weight on the large. */
static double random_meters(Random *random) {
    return pow(10, 7.7 * sqrt(random_fraction(random)));
}

static GeoArea random_area(Random *random) {
    GeoArea area = {.is_box = random_below(random, 2)};
    area.center.longitude = random_angle(random, GEO_LONGITUDE_MAX);
    area.center.latitude = random_angle(random, GEO_LATITUDE_MAX);
    area.half_width = random_meters(random);
    area.half_height = area.is_box ? random_meters(random) : area.half_width;
    return area;
}

static GeoPoint point_near(Random *random, const GeoArea *area) {
    const double meters_per_degree = 111000;
    double out = area->half_width / meters_per_degree * pow(30, random_fraction(random));
    double up = area->half_height / meters_per_degree * 1.2;
    double longitude = area->center.longitude + out * (2 * random_fraction(random) - 1);
    double latitude = area->center.latitude + up * (2 * random_fraction(random) - 1);
    if (random_below(random, 30) == 0) longitude = GEO_LONGITUDE_MAX;
    return (GeoPoint){remainder(longitude, 360),
                      fmax(-GEO_LATITUDE_MAX, fmin(latitude, GEO_LATITUDE_MAX))};
}

TEST(a_geo_search_finds_what_a_look_at_every_place_finds) {
    Rig *rig = rig_create();
    Random random = {1};
    size_t total = 0;
    for (int round = 0; round < 3000; round++) {
        GeoQuery query = {.area = random_area(&random), .order = GEO_NEAREST_FIRST};
        Scratch set = scratch_make(&rig->server->store->supplies);
        zset_unpack(&set.holder);
        bool inside[PLACES];
        size_t expected = 0;
        for (size_t place = 0; place < PLACES; place++) {
            double score = geohash_score_of(point_near(&random, &query.area));
            zset_put(&set.holder, (Slice){&(char){(char)place}, 1}, score);
            inside[place] = geo_area_contains(&query.area, geohash_point_of(score), &(double){0});
            expected += inside[place];
        }
        GeoResult result = geo_search(set.holder.value, &query, &rig->scratch);
        CHECK_EQUAL(result.count, expected);
        for (size_t i = 0; i < result.count; i++) {
            uint8_t place = (uint8_t)geo_result_name(&result, &result.matches[i]).data[0];
            CHECK(inside[place]);
            inside[place] = false;
            CHECK(i == 0 || result.matches[i - 1].meters <= result.matches[i].meters);
        }
        total += expected;
        geo_result_release(&result);
        scratch_release(&set);
    }
    CHECK_BETWEEN(total, 3000 * PLACES / 10, 3000 * PLACES * 9 / 10);
    rig_destroy(rig);
}

TEST(a_geo_score_keeps_a_place_to_within_half_a_meter) {
    Random random = {2};
    for (int round = 0; round < 20000; round++) {
        GeoPoint point = random_area(&random).center;
        GeoPoint kept = geohash_point_of(geohash_score_of(point));
        CHECK(geohash_is_on_map(kept));
        CHECK_BETWEEN(geo_distance(point, kept), 0, 0.5);
    }
}

TEST(an_endless_geo_area_covers_every_score) {
    for (int is_box = 0; is_box < 2; is_box++) {
        GeoCover cover = geo_area_cover(&(GeoArea){{10, 20}, is_box, INFINITY, INFINITY});
        double covered = 0;
        for (size_t i = 0; i < cover.count; i++) {
            covered += cover.ranges[i].high - cover.ranges[i].low;
        }
        CHECK_EQUAL(covered, GEOHASH_RIM.high);
    }
}
