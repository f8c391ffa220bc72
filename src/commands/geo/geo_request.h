/* Reads the arguments of the six commands that search for places. */
#pragma once

#include "server/call.h"
#include "types/geo/geo_search.h"

typedef enum {
    GEO_FORM_SEARCH,       /* GEOSEARCH */
    GEO_FORM_SEARCH_STORE, /* GEOSEARCHSTORE */
    GEO_FORM_RADIUS,       /* GEORADIUS and GEORADIUS_RO */
    GEO_FORM_BY_MEMBER,    /* GEORADIUSBYMEMBER and GEORADIUSBYMEMBER_RO */
} GeoForm;

typedef struct {
    Collection zset;
    GeoQuery query; /* complete only if the set is not empty */
    double unit_meters;
    bool with_distance;
    bool with_hash;
    bool with_point;
    size_t destination; /* the index of the key to store in; 0 for none */
    bool store_distance;
} GeoRequest;

/* Also looks up the key to search. False after replying with the error. */
bool geo_request_parse(Call *call, GeoForm form, GeoRequest *request);
