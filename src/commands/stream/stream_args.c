#include "commands/stream/stream_args.h"

static bool parse_id(Call *call, Slice text, uint64_t default_sequence, StreamId *id) {
    if (stream_id_parse(text, default_sequence, id)) return true;
    reply_error(call->reply, "ERR Invalid stream ID specified as stream command argument");
    return false;
}

static bool parse_any_id(Call *call, Slice text, uint64_t default_sequence, StreamId *id) {
    if (!slice_is(text, "-") && !slice_is(text, "+")) {
        return parse_id(call, text, default_sequence, id);
    }
    *id = slice_is(text, "-") ? STREAM_ID_MIN : STREAM_ID_MAX;
    return true;
}

bool stream_arg_id(Call *call, Slice text, StreamId *id) {
    return parse_id(call, text, 0, id);
}

bool stream_arg_any_id(Call *call, Slice text, StreamId *id) {
    return parse_any_id(call, text, 0, id);
}

bool stream_arg_low(Call *call, Slice text, StreamId *id) {
    if (!slice_starts_with(text, SLICE("("))) return parse_any_id(call, text, 0, id);
    if (!parse_id(call, slice_after(text, 1), 0, id)) return false;
    if (stream_id_increment(id)) return true;
    reply_error(call->reply, "ERR invalid start ID for the interval");
    return false;
}

bool stream_arg_high(Call *call, Slice text, StreamId *id) {
    if (!slice_starts_with(text, SLICE("("))) return parse_any_id(call, text, UINT64_MAX, id);
    if (!parse_id(call, slice_after(text, 1), UINT64_MAX, id)) return false;
    if (stream_id_decrement(id)) return true;
    reply_error(call->reply, "ERR invalid end ID for the interval");
    return false;
}

bool stream_args_are_ids(Call *call, size_t first) {
    StreamId id;
    for (size_t i = first; i < call->count; i++) {
        if (!stream_arg_id(call, call->args[i], &id)) return false;
    }
    return true;
}

StreamId stream_checked_id(Slice text) {
    StreamId id = STREAM_ID_MIN;
    stream_id_parse(text, 0, &id);
    return id;
}

bool stream_arg_count(Call *call, size_t index, size_t *count) {
    int64_t number;
    if (!call_integer(call, index, &number)) return false;
    *count = number < 0 ? 0 : (size_t)number;
    return true;
}

void stream_fail_no_group(Call *call) {
    reply_error(call->reply, "NOGROUP No such consumer group '%.*s' for key name '%.*s'",
                SLICE_SHOWN(call->args[3], STREAM_NAME_SHOWN),
                SLICE_SHOWN(call->args[2], STREAM_NAME_SHOWN));
}
