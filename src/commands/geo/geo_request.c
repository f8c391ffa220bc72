#include "commands/geo/geo_request.h"

#include "commands/geo/geo_values.h"
#include "types/zset/zset.h"

typedef enum { CENTER_NONE, CENTER_MEMBER, CENTER_POINT } CenterKind;
typedef enum { SHAPE_NONE, SHAPE_CIRCLE, SHAPE_BOX } ShapeKind;

typedef struct {
    Call *call;
    GeoForm form;
    GeoRequest *request;
    size_t next; /* the first argument that has not been read */
    CenterKind center;
    ShapeKind shape;
} Reader;

static bool fail(const Reader *reader, const char *problem) {
    reply_error(reader->call->reply, "ERR %s", problem);
    return false;
}

/* Moves past `count` arguments, and returns the index of the first. */
static size_t take(Reader *reader, size_t count) {
    reader->next += count;
    return reader->next - count;
}

/* Moves past the next argument if it is `word`, and enough others follow it. */
static bool take_option(Reader *reader, const char *word, size_t operands) {
    const Call *call = reader->call;
    if (reader->next + operands >= call->count) return false;
    if (!slice_is(call->args[reader->next], word)) return false;
    reader->next++;
    return true;
}

/* ---- The area ---- */

static bool read_point(Reader *reader) {
    reader->center = CENTER_POINT;
    return geo_parse_point(reader->call, take(reader, 2), &reader->request->query.area.center);
}

static bool read_member(Reader *reader) {
    GeoRequest *request = reader->request;
    reader->center = CENTER_MEMBER;
    Slice member = reader->call->args[take(reader, 1)];
    if (collection_count(request->zset) == 0) return true;
    double score;
    if (!zset_score(request->zset, member, &score)) {
        return fail(reader, "could not decode requested zset member");
    }
    request->query.area.center = geohash_point_of(score);
    return true;
}

static bool read_size(Reader *reader, const char *problem, double *size) {
    return number_parse_double(reader->call->args[take(reader, 1)], size) || fail(reader, problem);
}

/* Reads the unit that ends a shape, whose half sizes are given in that unit. */
static bool finish_shape(Reader *reader, ShapeKind shape, double half_width, double half_height) {
    GeoRequest *request = reader->request;
    if (!geo_parse_unit(reader->call, take(reader, 1), &request->unit_meters)) return false;
    reader->shape = shape;
    request->query.area.is_box = shape == SHAPE_BOX;
    request->query.area.half_width = half_width * request->unit_meters;
    request->query.area.half_height = half_height * request->unit_meters;
    return true;
}

static bool read_circle(Reader *reader) {
    double radius;
    if (!read_size(reader, "need numeric radius", &radius)) return false;
    if (radius < 0) return fail(reader, "radius cannot be negative");
    return finish_shape(reader, SHAPE_CIRCLE, radius, radius);
}

static bool read_box(Reader *reader) {
    double width;
    double height;
    if (!read_size(reader, "need numeric width", &width)) return false;
    if (!read_size(reader, "need numeric height", &height)) return false;
    if (width < 0 || height < 0) return fail(reader, "height or width cannot be negative");
    return finish_shape(reader, SHAPE_BOX, width / 2, height / 2);
}

/* ---- Options ---- */

static bool read_count(Reader *reader) {
    int64_t count;
    if (!call_integer(reader->call, take(reader, 1), &count)) return false;
    if (count <= 0) return fail(reader, "COUNT must be > 0");
    reader->request->query.limit = (size_t)count;
    return true;
}

static bool is_search(GeoForm form) {
    return form == GEO_FORM_SEARCH || form == GEO_FORM_SEARCH_STORE;
}

/* An option may be repeated, but not joined by its rival. */
static bool read_area_option(Reader *reader) {
    if (is_search(reader->form)) {
        CenterKind center = reader->center;
        ShapeKind shape = reader->shape;
        if (center != CENTER_POINT && take_option(reader, "frommember", 1)) {
            return read_member(reader);
        }
        if (center != CENTER_MEMBER && take_option(reader, "fromlonlat", 2)) {
            return read_point(reader);
        }
        if (shape != SHAPE_BOX && take_option(reader, "byradius", 2)) return read_circle(reader);
        if (shape != SHAPE_CIRCLE && take_option(reader, "bybox", 3)) return read_box(reader);
    }
    call_fail_syntax(reader->call);
    return false;
}

static bool read_option(Reader *reader) {
    GeoRequest *request = reader->request;
    bool may_name_key = !is_search(reader->form) && (reader->call->command->flags & CMD_WRITE);
    if (take_option(reader, "withdist", 0)) {
        request->with_distance = true;
    } else if (take_option(reader, "withhash", 0)) {
        request->with_hash = true;
    } else if (take_option(reader, "withcoord", 0)) {
        request->with_point = true;
    } else if (take_option(reader, "any", 0)) {
        request->query.any = true;
    } else if (take_option(reader, "asc", 0)) {
        request->query.order = GEO_NEAREST_FIRST;
    } else if (take_option(reader, "desc", 0)) {
        request->query.order = GEO_FARTHEST_FIRST;
    } else if (take_option(reader, "count", 1)) {
        return read_count(reader);
    } else if (may_name_key && take_option(reader, "store", 1)) {
        request->destination = take(reader, 1);
        request->store_distance = false;
    } else if (may_name_key && take_option(reader, "storedist", 1)) {
        request->destination = take(reader, 1);
        request->store_distance = true;
    } else if (reader->form == GEO_FORM_SEARCH_STORE && take_option(reader, "storedist", 0)) {
        request->store_distance = true;
    } else {
        return read_area_option(reader);
    }
    return true;
}

static bool fail_for_lack_of(const Reader *reader, const char *options) {
    reply_error(reader->call->reply, "ERR exactly one of %s can be specified for %.*s", options,
                SLICE_SHOWN(reader->call->args[0], 128));
    return false;
}

static bool check_options(const Reader *reader) {
    const GeoRequest *request = reader->request;
    bool details = request->with_distance || request->with_hash || request->with_point;
    if (request->destination && details) {
        reply_error(reader->call->reply,
                    "ERR %s is not compatible with WITHDIST, WITHHASH and WITHCOORD options",
                    is_search(reader->form) ? "GEOSEARCHSTORE" : "STORE option in GEORADIUS");
        return false;
    }
    if (is_search(reader->form) && reader->center == CENTER_NONE) {
        return fail_for_lack_of(reader, "FROMMEMBER or FROMLONLAT");
    }
    if (is_search(reader->form) && reader->shape == SHAPE_NONE) {
        return fail_for_lack_of(reader, "BYRADIUS and BYBOX");
    }
    if (request->query.any && !request->query.limit) {
        return fail(reader, "the ANY argument requires COUNT argument");
    }
    return true;
}

/* The GEORADIUS commands give their area before any option. */
static bool read_leading_area(Reader *reader) {
    if (is_search(reader->form)) return true;
    if (reader->form == GEO_FORM_RADIUS) return read_point(reader) && read_circle(reader);
    if (collection_count(reader->request->zset)) return read_member(reader) && read_circle(reader);
    take(reader, 3); /* with no set, Redis accepts any member, radius and unit */
    return true;
}

bool geo_request_parse(Call *call, GeoForm form, GeoRequest *request) {
    *request = (GeoRequest){0};
    Reader reader = {.call = call, .form = form, .request = request, .next = 1};
    if (form == GEO_FORM_SEARCH_STORE) request->destination = take(&reader, 1);
    if (!call_read_collection(call, take(&reader, 1), TYPE_ZSET, &request->zset)) return false;
    if (!read_leading_area(&reader)) return false;
    while (reader.next < call->count) {
        if (!read_option(&reader)) return false;
    }
    GeoQuery *query = &request->query;
    if (query->limit && !query->any && query->order == GEO_UNSORTED) {
        query->order = GEO_NEAREST_FIRST;
    }
    return check_options(&reader);
}
