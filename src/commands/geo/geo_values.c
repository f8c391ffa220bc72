#include "commands/geo/geo_values.h"

#include "base/number.h"

#include <math.h>
#include <stdio.h>

bool geo_parse_point(Call *call, size_t index, GeoPoint *point) {
    if (!call_double(call, index, &point->longitude)) return false;
    if (!call_double(call, index + 1, &point->latitude)) return false;
    if (geohash_is_on_map(*point)) return true;
    reply_error(call->reply, "ERR invalid longitude,latitude pair %f,%f", point->longitude,
                point->latitude);
    return false;
}

bool geo_parse_unit(Call *call, size_t index, double *unit_meters) {
    static const struct {
        const char *name;
        double meters;
    } units[] = {{"m", 1}, {"km", 1000}, {"ft", 0.3048}, {"mi", 1609.34}};
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        *unit_meters = units[i].meters;
        if (slice_is(call->args[index], units[i].name)) return true;
    }
    reply_error(call->reply, "ERR unsupported unit provided. please use M, KM, FT, MI");
    return false;
}

void geo_reply_point(Reply *reply, GeoPoint point) {
    reply_array(reply, 2);
    reply_double(reply, point.longitude);
    reply_double(reply, point.latitude);
}

void geo_reply_distance(Reply *reply, double distance) {
    long long scaled = llrint(distance * 10000);
    char text[NUMBER_DOUBLE_TEXT_MAX];
    snprintf(text, sizeof text, "%lld.%04lld", scaled / 10000, scaled % 10000);
    reply_text(reply, text);
}
