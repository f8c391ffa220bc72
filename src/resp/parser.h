/* Turns a client's bytes into requests: RESP arrays of bulk strings, or inline lines. It allocates
 * nothing, and however a request is cut into pieces, the work stays linear in its size. */
#pragma once

#include "base/slice.h"

#include <stdint.h>

enum { PARSER_LINE_MAX = 64 * 1024 }; /* an inline request, or the line that gives a length */

/* How far the unfinished request has been checked. All zeros between requests. */
typedef struct {
    size_t checked; /* bytes */
    size_t missing; /* arguments that have not arrived whole */
    size_t awaited; /* bytes still to come of the first of those, if its length is known */
} Parser;

/* What the caller lends to the parser. */
typedef struct {
    Slice *args;
    size_t capacity;
    char *text; /* PARSER_LINE_MAX bytes, for the words of an inline request or an error */
    uint64_t max_bulk_length;
    bool before_auth; /* a stranger's request may be only as large as a login needs */
} ParserRoom;

typedef enum {
    PARSED_REQUEST,   /* the arguments point into the input; there are none for an empty request */
    PARSED_INLINE,    /* the same, but they point into `text` */
    PARSED_PARTIAL,   /* call again with the same bytes, and more after them */
    PARSED_TOO_MANY,  /* call again with room for `count` arguments */
    PARSED_MALFORMED, /* `text` holds the reason, NUL-terminated */
} ParsedKind;

typedef struct {
    ParsedKind kind;
    size_t count;  /* arguments */
    size_t length; /* bytes of input that the request took */
} Parsed;

/* Parses the request at the start of `input`. */
Parsed parser_next(Parser *parser, Slice input, const ParserRoom *room);
