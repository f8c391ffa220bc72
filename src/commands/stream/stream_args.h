/* Reading the arguments of stream commands. What returns false has replied with the error. */
#pragma once

#include "server/call.h"
#include "types/stream/stream_group.h"

enum { STREAM_NAME_SHOWN = 900 }; /* bytes of a key or a group that an error quotes */

/* An id, whose sequence is 0 if it is left out. */
bool stream_arg_id(Call *call, Slice text, StreamId *id);

/* The same, or `-` or `+` for the lowest or highest id. */
bool stream_arg_any_id(Call *call, Slice text, StreamId *id);

/* The ends of a range: as above, and `(` before an id leaves that id out. */
bool stream_arg_low(Call *call, Slice text, StreamId *id);
bool stream_arg_high(Call *call, Slice text, StreamId *id);

/* Checks that every argument from `first` on is an id. */
bool stream_args_are_ids(Call *call, size_t first);

/* For an argument that is known to be one. */
StreamId stream_checked_id(Slice text);

/* An integer, of which a negative one reads as 0. */
bool stream_arg_count(Call *call, size_t index, size_t *count);

/* For XGROUP and XINFO, whose key and group are the arguments 2 and 3. */
void stream_fail_no_group(Call *call);
