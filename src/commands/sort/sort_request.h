/* The options of SORT, and the patterns by which BY and GET name other keys. */
#pragma once

#include "base/number.h"
#include "server/call.h"

typedef struct {
    const Slice *by; /* NULL if the elements are their own weights */
    bool unsorted;   /* a BY pattern had no `*` */
    bool alphabetical;
    bool descending;
    int64_t offset;
    int64_t limit; /* negative for none */
    Slice *gets;
    size_t get_count;
    size_t store_index; /* the argument that names the destination; 0 if there is none */
} SortRequest;

/* False after replying with an error, and there is then nothing to release. */
bool sort_request_parse(Call *call, SortRequest *request);
void sort_request_release(Call *call, SortRequest *request);

typedef struct {
    size_t first;
    size_t count;
} Window;

/* What LIMIT leaves of so many elements. */
Window sort_window(const SortRequest *request, size_t population);

/* A string from a collection that stays valid until the collection changes. Types spell integers
 * out in passing buffers, so a string that is short enough to be one is copied here. */
typedef struct {
    Slice bytes; /* `data` is NULL if there is no string */
    char room[NUMBER_INTEGER_TEXT_MAX];
} KeptString;

void keep_string(KeptString *kept, Slice string);

/* Finds what a pattern stands for: the element for "#", the string at "prefix*suffix", or a hash's
 * field at "prefix*suffix->field", with the element in place of the `*`. */
void sort_look_up(Call *call, Slice pattern, Slice element, KeptString *value);
