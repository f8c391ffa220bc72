/* Points, units and distances as the geo commands read and write them. Functions that return bool
 * have replied with the error when they return false. */
#pragma once

#include "server/call.h"
#include "types/geo/geohash.h"

/* A longitude at `index`, and the latitude that follows it. */
bool geo_parse_point(Call *call, size_t index, GeoPoint *point);

/* Gives the length of the unit that is named at `index`. */
bool geo_parse_unit(Call *call, size_t index, double *unit_meters);

void geo_reply_point(Reply *reply, GeoPoint point);

/* A bulk string with four decimals. The distance is one on Earth, in any unit. */
void geo_reply_distance(Reply *reply, double distance);
