/* Searching for the places in a circle or a box. */
#include "commands/families.h"
#include "commands/geo/geo_request.h"
#include "commands/geo/geo_values.h"
#include "server/client.h"
#include "types/zset/zset.h"

static void reply_matches(Reply *reply, const GeoRequest *request, const GeoResult *result) {
    size_t details = (size_t)request->with_distance + request->with_hash + request->with_point;
    reply_array(reply, result->count);
    for (size_t i = 0; i < result->count; i++) {
        const GeoMatch *match = &result->matches[i];
        if (details) reply_array(reply, 1 + details);
        reply_bulk(reply, geo_result_name(result, match));
        if (request->with_distance) geo_reply_distance(reply, match->meters / request->unit_meters);
        if (request->with_hash) reply_integer(reply, (int64_t)match->score);
        if (request->with_point) geo_reply_point(reply, geohash_point_of(match->score));
    }
}

static void store_matches(Call *call, const GeoRequest *request, const GeoResult *result,
                          Event event) {
    Scratch stored = call_scratch(call);
    for (size_t i = 0; i < result->count; i++) {
        const GeoMatch *match = &result->matches[i];
        double distance = match->meters / request->unit_meters;
        zset_put(&stored.holder, geo_result_name(result, match),
                 request->store_distance ? distance : match->score);
    }
    Edit edit = call_edit_any(call, request->destination);
    edit_set_collection(&edit, TYPE_ZSET, &stored, event);
    reply_integer(call->reply, (int64_t)result->count);
}

static void search(Call *call, GeoForm form) {
    GeoRequest request;
    if (!geo_request_parse(call, form, &request)) return;
    GeoResult result = geo_search(request.zset, &request.query, &call->client->buffers);
    if (request.destination) {
        const char *name = form == GEO_FORM_SEARCH_STORE ? "geosearchstore" : "georadiusstore";
        store_matches(call, &request, &result, EVENT(ZSET, name));
    } else {
        reply_matches(call->reply, &request, &result);
    }
    geo_result_release(&result);
}

static void geosearch(Call *call) {
    search(call, GEO_FORM_SEARCH);
}

static void geosearchstore(Call *call) {
    search(call, GEO_FORM_SEARCH_STORE);
}

static void georadius(Call *call) {
    search(call, GEO_FORM_RADIUS);
}

static void georadiusbymember(Call *call) {
    search(call, GEO_FORM_BY_MEMBER);
}

/* Of several STORE and STOREDIST options the last one is obeyed, so its key must be the one that is
 * reported, where a keyword's run would give the first. */
static void find_destination(const Slice *args, size_t count, KeySpan *spans) {
    for (size_t i = 5; i + 1 < count; i++) {
        bool store = slice_is(args[i], "store");
        if (store || slice_is(args[i], "storedist")) spans[store ? 1 : 2].first = ++i;
    }
}

#define SOURCE_AT(index) KEY_AT(index, KEY_RO | KEY_ACCESS)
#define SOURCE_AND_DESTINATIONS_FROM(index)                                                        \
    {                                                                                              \
        SOURCE_AT(1), KEY_AFTER("STORE", index, KEY_OW | KEY_UPDATE),                              \
            KEY_AFTER("STOREDIST", index, KEY_OW | KEY_UPDATE)                                     \
    }

#define UNIT "<M|KM|FT|MI>"
#define AREA                                                                                       \
    "<FROMMEMBER member|FROMLONLAT longitude latitude> <BYRADIUS radius " UNIT                     \
    "|BYBOX width height " UNIT ">"
#define CHOICE " [ASC|DESC] [COUNT count [ANY]]"
#define DETAILS " [WITHCOORD] [WITHDIST] [WITHHASH]"
#define STORE " [STORE key|STOREDIST key]"

static const Command commands[] = {
    {"geosearch", geosearch, .arity = -7, .flags = CMD_READONLY | CMD_COPIES_VALUES,
     .keys = {SOURCE_AT(1)}, .since = "6.2.0", .syntax = "key " AREA CHOICE DETAILS,
     .summary = "List the places in a circle or a box around a point or a member."},
    {"geosearchstore", geosearchstore, .arity = -8,
     .flags = CMD_WRITE | CMD_DENYOOM | CMD_COPIES_VALUES,
     .keys = {KEY_AT(1, KEY_OW | KEY_UPDATE), SOURCE_AT(2)}, .since = "6.2.0",
     .syntax = "destination source " AREA CHOICE " [STOREDIST]",
     .summary = "Save what GEOSEARCH finds as a sorted set, scored by place or by distance."},
    {"georadius", georadius, .arity = -6, .flags = CMD_WRITE | CMD_DENYOOM | CMD_COPIES_VALUES,
     .keys = SOURCE_AND_DESTINATIONS_FROM(6), .find_keys = find_destination, .since = "3.2.0",
     .syntax = "key longitude latitude radius " UNIT DETAILS CHOICE STORE,
     .summary = "The older way to list or save the places in a circle around a point."},
    {"georadius_ro", georadius, .arity = -6, .flags = CMD_READONLY | CMD_COPIES_VALUES,
     .keys = {SOURCE_AT(1)}, .since = "3.2.10",
     .syntax = "key longitude latitude radius " UNIT DETAILS CHOICE,
     .summary = "GEORADIUS without the options that write."},
    {"georadiusbymember", georadiusbymember, .arity = -5,
     .flags = CMD_WRITE | CMD_DENYOOM | CMD_COPIES_VALUES, .keys = SOURCE_AND_DESTINATIONS_FROM(5),
     .find_keys = find_destination, .since = "3.2.0",
     .syntax = "key member radius " UNIT DETAILS CHOICE STORE,
     .summary = "The older way to list or save the places in a circle around a member."},
    {"georadiusbymember_ro", georadiusbymember, .arity = -5,
     .flags = CMD_READONLY | CMD_COPIES_VALUES, .keys = {SOURCE_AT(1)}, .since = "3.2.10",
     .syntax = "key member radius " UNIT DETAILS CHOICE,
     .summary = "GEORADIUSBYMEMBER without the options that write."},
    {0},
};

const CommandFamily geo_search_family = {"geo", ACL_GEO, commands};
