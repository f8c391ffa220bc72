/* Places, kept as the members of a sorted set. geo_search.c has the searches. */
#include "commands/families.h"
#include "commands/geo/geo_values.h"
#include "types/geo/geo_area.h"
#include "types/zset/zset.h"

enum { PLACE_WORDS = 3 }; /* longitude, latitude and member */

typedef struct {
    unsigned rules; /* ZsetRule */
    bool count_moved;
    size_t first_place;
} AddOptions;

static bool parse_add(Call *call, AddOptions *options) {
    *options = (AddOptions){0};
    size_t at = 2;
    for (; at < call->count; at++) {
        if (slice_is(call->args[at], "nx")) {
            options->rules |= ZSET_IF_ABSENT;
        } else if (slice_is(call->args[at], "xx")) {
            options->rules |= ZSET_IF_PRESENT;
        } else if (slice_is(call->args[at], "ch")) {
            options->count_moved = true;
        } else {
            break;
        }
    }
    options->first_place = at;
    if (at == call->count || (call->count - at) % PLACE_WORDS != 0 ||
        options->rules == (ZSET_IF_ABSENT | ZSET_IF_PRESENT)) {
        call_fail_syntax(call);
        return false;
    }
    for (GeoPoint point; at < call->count; at += PLACE_WORDS) {
        if (!geo_parse_point(call, at, &point)) return false;
    }
    return true;
}

static void geoadd(Call *call) {
    AddOptions options;
    CollectionEdit edit;
    if (!parse_add(call, &options) || !call_edit_collection(call, 1, TYPE_ZSET, &edit)) return;
    int64_t added = 0;
    int64_t moved = 0;
    for (size_t at = options.first_place; at < call->count; at += PLACE_WORDS) {
        GeoPoint point;
        geo_parse_point(call, at, &point); /* it has been checked */
        double score = geohash_score_of(point);
        ZsetOutcome outcome = zset_add(&edit.holder, call->args[at + 2], &score, options.rules);
        added += outcome == ZSET_ADDED;
        moved += outcome == ZSET_UPDATED;
    }
    if (added || moved) edit_collection_commit(&edit, EVENT(ZSET, "zadd"));
    reply_integer(call->reply, options.count_moved ? added + moved : added);
}

static bool find_place(Collection zset, Slice member, GeoPoint *point) {
    double score;
    if (!zset_score(zset, member, &score)) return false;
    *point = geohash_point_of(score);
    return true;
}

static void geopos(Call *call) {
    Collection zset;
    if (!call_read_collection(call, 1, TYPE_ZSET, &zset)) return;
    reply_array(call->reply, call->count - 2);
    for (size_t i = 2; i < call->count; i++) {
        GeoPoint point;
        if (find_place(zset, call->args[i], &point)) {
            geo_reply_point(call->reply, point);
        } else {
            reply_null_array(call->reply);
        }
    }
}

static void geohash(Call *call) {
    Collection zset;
    if (!call_read_collection(call, 1, TYPE_ZSET, &zset)) return;
    reply_array(call->reply, call->count - 2);
    for (size_t i = 2; i < call->count; i++) {
        GeoPoint point;
        char text[GEOHASH_TEXT_LENGTH];
        if (find_place(zset, call->args[i], &point)) {
            reply_bulk(call->reply, geohash_format(text, point));
        } else {
            reply_null(call->reply);
        }
    }
}

static void geodist(Call *call) {
    if (call->count > 5) {
        call_fail_syntax(call);
        return;
    }
    double unit_meters = 1;
    if (call->count == 5 && !geo_parse_unit(call, 4, &unit_meters)) return;
    Collection zset;
    if (!call_read_collection(call, 1, TYPE_ZSET, &zset)) return;
    GeoPoint from;
    GeoPoint to;
    if (find_place(zset, call->args[2], &from) && find_place(zset, call->args[3], &to)) {
        geo_reply_distance(call->reply, geo_distance(from, to) / unit_meters);
    } else {
        reply_null(call->reply);
    }
}

static const Command commands[] = {
    {"geoadd", geoadd, .arity = -5, .flags = CMD_WRITE | CMD_DENYOOM,
     .keys = {KEY_AT(1, KEY_RW | KEY_UPDATE)}, .since = "3.2.0",
     .syntax = "key [NX|XX] [CH] longitude latitude member [longitude latitude member ...]",
     .summary = "Put places in a sorted set, with scores that encode where they are."},
    {"geopos", geopos, .arity = -2, .flags = CMD_READONLY, .keys = {KEY_AT(1, KEY_RO | KEY_ACCESS)},
     .since = "3.2.0", .syntax = "key [member ...]",
     .summary = "Return where places are, to within half a meter."},
    {"geohash", geohash, .arity = -2, .flags = CMD_READONLY,
     .keys = {KEY_AT(1, KEY_RO | KEY_ACCESS)}, .since = "3.2.0", .syntax = "key [member ...]",
     .summary = "Spell places as standard geohashes of 11 characters."},
    {"geodist", geodist, .arity = -4, .flags = CMD_READONLY,
     .keys = {KEY_AT(1, KEY_RO | KEY_ACCESS)}, .since = "3.2.0",
     .syntax = "key member1 member2 [M|KM|FT|MI]",
     .summary = "Measure the shortest way between two places on a spherical Earth."},
    {0},
};

const CommandFamily geo_family = {"geo", ACL_GEO, commands};
