/* Writes replies in RESP2 or RESP3. Handlers say what a value means (a map, a double, a null), and
 * each protocol gets its own form of it. */
#pragma once

#include "resp/output.h"

#include <stdint.h>

typedef enum { RESP2 = 2, RESP3 = 3 } Protocol;

/* The first word of an error, such as "WRONGTYPE". */
typedef struct {
    char text[32];
} ErrorCode;

typedef struct {
    Output output;
    Protocol protocol;
    uint64_t errors;      /* how many error replies have been written */
    ErrorCode last_error; /* empty again once the server has counted it */
} Reply;

void reply_ok(Reply *reply);

/* `text` is the program's own, and has no line break. */
void reply_status(Reply *reply, const char *text);

/* The text starts with its code, as in "ERR syntax error". Line breaks in it become spaces, so it
 * may quote a client. It is cut at about 2 KB. */
void reply_error(Reply *reply, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The same two for a text of any length and any bytes. Line breaks become spaces. */
void reply_status_bytes(Reply *reply, Slice text);
void reply_error_bytes(Reply *reply, Slice text);

void reply_integer(Reply *reply, int64_t value);
void reply_bulk(Reply *reply, Slice bytes);
void reply_text(Reply *reply, const char *text);      /* a bulk string */
void reply_bulk_integer(Reply *reply, int64_t value); /* its digits as a bulk string */
void reply_blob(Reply *reply, Blob *blob);            /* a bulk string, not copied */
void reply_verbatim(Reply *reply, Slice text);        /* plain text for people; RESP2: bulk */
void reply_double(Reply *reply, double value);        /* RESP2: bulk */
void reply_null(Reply *reply);                        /* RESP2: the null bulk string */
void reply_null_array(Reply *reply);                  /* RESP2: the null array */

void reply_boolean(Reply *reply, bool value);      /* RESP2: 1 or 0 */
void reply_big_number(Reply *reply, Slice digits); /* RESP2: bulk; line breaks become spaces */

/* Verbatim text in a format, whose name is cut or padded to three bytes. */
void reply_verbatim_as(Reply *reply, Slice format, Slice text);

/* Each opens an aggregate, whose members the caller writes next. All are arrays in RESP2. */
void reply_array(Reply *reply, size_t count);
void reply_set(Reply *reply, size_t count);
void reply_map(Reply *reply, size_t pairs);
void reply_push(Reply *reply, size_t count);

/* For an aggregate whose size is known only at its end: write the members to a draft, open the
 * aggregate in the reply, and then add the draft, which is used up by that. */
Reply reply_draft(const Reply *reply);
void reply_add_draft(Reply *reply, Reply *draft);
