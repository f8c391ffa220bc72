/* Replies made of a stream's ids and entries. */
#pragma once

#include "resp/reply.h"
#include "types/stream/stream.h"

void stream_reply_id(Reply *reply, StreamId id);

/* Its id, and an array of its names and values. */
void stream_reply_entry(Reply *reply, const StreamEntry *entry);

/* An array of the walk's first entries, up to `most`. */
void stream_reply_entries(Reply *reply, StreamWalk walk, size_t most);
