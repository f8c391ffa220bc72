#include "resp/reply.h"

#include "base/number.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    HEADER_MAX = 1 + NUMBER_INTEGER_TEXT_MAX + 2,
    SHORT_BULK_MAX = OUTPUT_RESERVE_MAX - HEADER_MAX - 2,
    ERROR_MAX = 2048,
};

static inline char *put_line_end(char *at) {
    at[0] = '\r';
    at[1] = '\n';
    return at + 2;
}

/* Writes a type byte, a number and the line's end, in at most HEADER_MAX bytes. */
static inline char *put_header(char *at, char type, int64_t number) {
    *at++ = type;
    if (number >= 0 && number < 100) {
        if (number >= 10) *at++ = (char)('0' + number / 10);
        *at++ = (char)('0' + number % 10);
    } else {
        char text[NUMBER_INTEGER_TEXT_MAX];
        Slice digits = number_format_integer(text, number);
        at = mempcpy(at, digits.data, digits.length);
    }
    return put_line_end(at);
}

static void write_header(Reply *reply, char type, int64_t number) {
    Output *output = &reply->output;
    output_commit(output, put_header(output_reserve(output, HEADER_MAX), type, number));
}

/* For a few bytes, whose number is known when compiling. */
static inline void write_short(Reply *reply, Slice bytes) {
    Output *output = &reply->output;
    output_commit(output, mempcpy(output_reserve(output, bytes.length), bytes.data, bytes.length));
}

static void write_line(Reply *reply, char type, Slice text) {
    write_short(reply, (Slice){&type, 1});
    output_append(&reply->output, text);
    write_short(reply, SLICE("\r\n"));
}

static void write_without_breaks(Reply *reply, Slice text) {
    for (size_t i = 0; i < text.length; i++) {
        bool is_break = text.data[i] == '\r' || text.data[i] == '\n';
        write_short(reply, (Slice){is_break ? " " : &text.data[i], 1});
    }
    write_short(reply, SLICE("\r\n"));
}

void reply_ok(Reply *reply) {
    write_short(reply, SLICE("+OK\r\n"));
}

void reply_status(Reply *reply, const char *text) {
    write_line(reply, '+', slice_of(text));
}

/* A text that starts with no likely code counts as ERR. */
static void note_error(Reply *reply, Slice text) {
    const char *space = text.length ? memchr(text.data, ' ', text.length) : NULL;
    size_t length = space ? (size_t)(space - text.data) : 0;
    bool has_code = length && length < sizeof reply->last_error.text && text.data[0];
    *slice_copy(reply->last_error.text, has_code ? (Slice){text.data, length} : SLICE("ERR")) =
        '\0';
    reply->errors++;
}

void reply_error(Reply *reply, const char *format, ...) {
    char text[ERROR_MAX];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (char *at = text; (at = strpbrk(at, "\r\n"));) *at = ' ';
    write_line(reply, '-', slice_of(text));
    note_error(reply, slice_of(text));
}

void reply_status_bytes(Reply *reply, Slice text) {
    write_short(reply, SLICE("+"));
    write_without_breaks(reply, text);
}

void reply_error_bytes(Reply *reply, Slice text) {
    write_short(reply, SLICE("-"));
    write_without_breaks(reply, text);
    note_error(reply, text);
}

void reply_integer(Reply *reply, int64_t value) {
    write_header(reply, ':', value);
}

/* An error can stand wherever a string can, so the rest of the reply keeps its shape. */
static void write_long_bulk(Reply *reply, Slice bytes) {
    if (!heap_can_grant(bytes.length + bytes.length / 4)) {
        reply_error(reply, "OOM the system has no memory for a reply this large");
        return;
    }
    write_header(reply, '$', (int64_t)bytes.length);
    output_append(&reply->output, bytes);
    write_short(reply, SLICE("\r\n"));
}

void reply_bulk(Reply *reply, Slice bytes) {
    Output *output = &reply->output;
    if (bytes.length > SHORT_BULK_MAX) {
        write_long_bulk(reply, bytes);
        return;
    }
    char *at = output_reserve(output, HEADER_MAX + bytes.length + 2);
    at = put_header(at, '$', (int64_t)bytes.length);
    output_commit(output, put_line_end(slice_copy(at, bytes)));
}

void reply_text(Reply *reply, const char *text) {
    reply_bulk(reply, slice_of(text));
}

void reply_bulk_integer(Reply *reply, int64_t value) {
    char text[NUMBER_INTEGER_TEXT_MAX];
    reply_bulk(reply, number_format_integer(text, value));
}

void reply_blob(Reply *reply, Blob *blob) {
    write_header(reply, '$', (int64_t)blob->length);
    output_append_blob(&reply->output, blob);
    write_short(reply, SLICE("\r\n"));
}

void reply_verbatim(Reply *reply, Slice text) {
    reply_verbatim_as(reply, SLICE("txt"), text);
}

void reply_verbatim_as(Reply *reply, Slice format, Slice text) {
    if (reply->protocol == RESP2) {
        reply_bulk(reply, text);
        return;
    }
    char label[] = "   :";
    slice_copy(label, (Slice){format.data, format.length < 3 ? format.length : 3});
    write_header(reply, '=', (int64_t)(sizeof label - 1 + text.length));
    write_short(reply, (Slice){label, sizeof label - 1});
    output_append(&reply->output, text);
    write_short(reply, SLICE("\r\n"));
}

void reply_double(Reply *reply, double value) {
    char text[NUMBER_DOUBLE_TEXT_MAX];
    Slice digits = number_format_double(text, value);
    if (reply->protocol == RESP2) {
        reply_bulk(reply, digits);
    } else {
        write_line(reply, ',', digits);
    }
}

void reply_null(Reply *reply) {
    write_short(reply, reply->protocol == RESP2 ? SLICE("$-1\r\n") : SLICE("_\r\n"));
}

void reply_null_array(Reply *reply) {
    write_short(reply, reply->protocol == RESP2 ? SLICE("*-1\r\n") : SLICE("_\r\n"));
}

void reply_boolean(Reply *reply, bool value) {
    if (reply->protocol == RESP2) {
        reply_integer(reply, value);
    } else {
        write_short(reply, value ? SLICE("#t\r\n") : SLICE("#f\r\n"));
    }
}

void reply_big_number(Reply *reply, Slice digits) {
    if (reply->protocol == RESP2) {
        write_header(reply, '$', (int64_t)digits.length);
    } else {
        write_short(reply, SLICE("("));
    }
    write_without_breaks(reply, digits);
}

void reply_array(Reply *reply, size_t count) {
    write_header(reply, '*', (int64_t)count);
}

void reply_set(Reply *reply, size_t count) {
    write_header(reply, reply->protocol == RESP2 ? '*' : '~', (int64_t)count);
}

void reply_map(Reply *reply, size_t pairs) {
    if (reply->protocol == RESP2) {
        reply_array(reply, 2 * pairs);
    } else {
        write_header(reply, '%', (int64_t)pairs);
    }
}

void reply_push(Reply *reply, size_t count) {
    write_header(reply, reply->protocol == RESP2 ? '*' : '>', (int64_t)count);
}

Reply reply_draft(const Reply *reply) {
    return (Reply){.output = output_like(&reply->output), .protocol = reply->protocol};
}

void reply_add_draft(Reply *reply, Reply *draft) {
    output_splice(&reply->output, &draft->output);
    reply->errors += draft->errors;
    if (draft->errors) reply->last_error = draft->last_error;
}
