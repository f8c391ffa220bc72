#include "types/stream/stream_id.h"

enum { PARSED_LENGTH_MAX = 127 };

bool stream_id_increment(StreamId *id) {
    if (stream_id_equal(*id, STREAM_ID_MAX)) return false;
    if (++id->sequence == 0) id->ms++;
    return true;
}

bool stream_id_decrement(StreamId *id) {
    if (stream_id_equal(*id, STREAM_ID_MIN)) return false;
    if (id->sequence-- == 0) id->ms--;
    return true;
}

/* Spaces and a plus sign may come before the digits, as Redis allows. */
static bool parse_part(Slice text, uint64_t *value) {
    while (slice_starts_with(text, SLICE(" "))) text = slice_after(text, 1);
    if (slice_starts_with(text, SLICE("+"))) text = slice_after(text, 1);
    return number_parse_unsigned(text, value);
}

bool stream_id_parse(Slice text, uint64_t default_sequence, StreamId *id) {
    if (!text.length || text.length > PARSED_LENGTH_MAX) return false;
    const char *dash = memchr(text.data, '-', text.length);
    id->sequence = default_sequence;
    if (!dash) return parse_part(text, &id->ms);
    Slice ms = {text.data, (size_t)(dash - text.data)};
    return parse_part(ms, &id->ms) && parse_part(slice_after(text, ms.length + 1), &id->sequence);
}

Slice stream_id_format(char text[STREAM_ID_TEXT_MAX], StreamId id) {
    size_t length = number_format_unsigned(text, id.ms).length;
    text[length++] = '-';
    length += number_format_unsigned(text + length, id.sequence).length;
    return (Slice){text, length};
}
