#include "commands/stream/stream_reply.h"

#include "types/pack.h"

void stream_reply_id(Reply *reply, StreamId id) {
    char text[STREAM_ID_TEXT_MAX];
    reply_bulk(reply, stream_id_format(text, id));
}

void stream_reply_entry(Reply *reply, const StreamEntry *entry) {
    reply_array(reply, 2);
    stream_reply_id(reply, entry->id);
    reply_array(reply, 2 * entry->pairs);
    const char *names = entry->names;
    const char *strings = entry->strings;
    char digits[NUMBER_INTEGER_TEXT_MAX];
    for (size_t i = 0; i < entry->pairs; i++) {
        reply_bulk(reply, pack_read(names ? &names : &strings, digits));
        reply_bulk(reply, pack_read(&strings, digits));
    }
}

void stream_reply_entries(Reply *reply, StreamWalk walk, size_t most) {
    size_t count = stream_walk_count(walk, most);
    reply_array(reply, count);
    for (StreamEntry entry; count && stream_walk_next(&walk, &entry); count--) {
        stream_reply_entry(reply, &entry);
    }
}
