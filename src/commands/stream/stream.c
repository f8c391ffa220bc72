/* A stream's length, ranges of its entries, and changes to its history. */
#include "commands/families.h"
#include "commands/stream/stream_args.h"
#include "commands/stream/stream_reply.h"

static void xlen(Call *call) {
    Collection stream;
    if (!call_read_collection(call, 1, TYPE_STREAM, &stream)) return;
    reply_integer(call->reply, (int64_t)collection_count(stream));
}

static void reply_range(Call *call, Slice low, Slice high, StreamDirection direction) {
    StreamRange range;
    if (!stream_arg_low(call, low, &range.low) || !stream_arg_high(call, high, &range.high)) return;
    size_t most = SIZE_MAX;
    for (size_t at = 4; at < call->count; at += 2) {
        if (at + 1 == call->count || !slice_is(call->args[at], "count")) {
            call_fail_syntax(call);
            return;
        }
        if (!stream_arg_count(call, at + 1, &most)) return;
    }
    Collection value;
    if (!call_read_collection(call, 1, TYPE_STREAM, &value)) return;
    if (!stream_of(value)) {
        reply_array(call->reply, 0);
    } else if (!most) {
        reply_null_array(call->reply);
    } else {
        stream_reply_entries(call->reply, stream_walk(stream_of(value), range, direction), most);
    }
}

static void xrange(Call *call) {
    reply_range(call, call->args[2], call->args[3], STREAM_FORWARD);
}

static void xrevrange(Call *call) {
    reply_range(call, call->args[3], call->args[2], STREAM_BACKWARD);
}

static void xdel(Call *call) {
    Edit key;
    if (!call_edit(call, 1, TYPE_STREAM, &key)) return;
    Stream *stream = stream_of(robj_collection(key.value));
    if (stream && !stream_args_are_ids(call, 2)) return;
    int64_t deleted = 0;
    for (size_t i = 2; stream && i < call->count; i++) {
        deleted += stream_delete(stream, stream_checked_id(call->args[i]));
    }
    if (deleted) edit_commit(&key, EVENT(STREAM, "xdel"));
    reply_integer(call->reply, deleted);
}

/* ---- XSETID ---- */

typedef struct {
    StreamId last_id;
    StreamId max_deleted_id; /* 0-0 to leave it */
    int64_t entries_added;   /* STREAM_UNKNOWN to leave it */
} History;

static bool fail_smaller(Call *call, const char *what, const char *than) {
    reply_error(call->reply, "ERR The %s specified in XSETID is smaller than %s", what, than);
    return false;
}

static bool parse_history(Call *call, History *history) {
    *history = (History){.entries_added = STREAM_UNKNOWN};
    if (!stream_arg_id(call, call->args[2], &history->last_id)) return false;
    for (size_t at = 3; at < call->count; at += 2) {
        bool has_value = at + 1 < call->count;
        if (has_value && slice_is(call->args[at], "entriesadded")) {
            if (!call_integer(call, at + 1, &history->entries_added)) return false;
            if (history->entries_added >= 0) continue;
            reply_error(call->reply, "ERR entries_added must be positive");
            return false;
        }
        if (!has_value || !slice_is(call->args[at], "maxdeletedid")) {
            call_fail_syntax(call);
            return false;
        }
        if (!stream_arg_id(call, call->args[at + 1], &history->max_deleted_id)) return false;
        if (stream_id_less(history->last_id, history->max_deleted_id)) {
            return fail_smaller(call, "ID", "the provided max_deleted_entry_id");
        }
    }
    return true;
}

static bool check_history(Call *call, const Stream *stream, const History *history) {
    if (stream_id_less(history->last_id, stream->max_deleted_id)) {
        return fail_smaller(call, "ID", "current max_deleted_entry_id");
    }
    if (stream_id_less(history->last_id, stream_top_id(stream))) {
        return fail_smaller(call, "ID", "the target stream top item");
    }
    if (history->entries_added >= 0 && (size_t)history->entries_added < stream->length) {
        return fail_smaller(call, "entries_added", "the target stream length");
    }
    return true;
}

static void xsetid(Call *call) {
    History history;
    Edit key;
    if (!parse_history(call, &history) || !call_edit(call, 1, TYPE_STREAM, &key)) return;
    Stream *stream = stream_of(robj_collection(key.value));
    if (!stream) {
        reply_error(call->reply, "ERR no such key");
        return;
    }
    if (!check_history(call, stream, &history)) return;
    stream->last_id = history.last_id;
    if (history.entries_added >= 0) stream->entries_added = (uint64_t)history.entries_added;
    if (!stream_id_equal(history.max_deleted_id, STREAM_ID_MIN)) {
        stream->max_deleted_id = history.max_deleted_id;
    }
    edit_commit(&key, EVENT_BOOKKEEPING("xsetid"));
    reply_ok(call->reply);
}

static const Command commands[] = {
    {"xlen", xlen, .arity = 2, .flags = CMD_READONLY | CMD_FAST, .keys = {KEY_AT(1, KEY_RO)},
     .since = "5.0.0", .syntax = "key", .summary = "Count the entries of a stream."},
    {"xrange", xrange, .arity = -4, .flags = CMD_READONLY, .keys = {KEY_AT(1, KEY_RO | KEY_ACCESS)},
     .since = "5.0.0", .syntax = "key start end [COUNT count]",
     .summary = "List the entries between two ids, oldest first."},
    {"xrevrange", xrevrange, .arity = -4, .flags = CMD_READONLY,
     .keys = {KEY_AT(1, KEY_RO | KEY_ACCESS)}, .since = "5.0.0",
     .syntax = "key end start [COUNT count]",
     .summary = "List the entries between two ids, newest first."},
    {"xdel", xdel, .arity = -3, .flags = CMD_WRITE | CMD_FAST,
     .keys = {KEY_AT(1, KEY_RW | KEY_DELETE)}, .since = "5.0.0", .syntax = "key id [id ...]",
     .summary = "Remove entries by their ids, and count those that were there."},
    {"xsetid", xsetid, .arity = -3, .flags = CMD_WRITE | CMD_DENYOOM | CMD_FAST,
     .keys = {KEY_AT(1, KEY_RW | KEY_UPDATE)}, .since = "5.0.0",
     .syntax = "key last-id [ENTRIESADDED entries-added] [MAXDELETEDID max-deleted-id]",
     .summary = "Set the id that a stream's next entry must exceed, and its other counters."},
    {0},
};

const CommandFamily stream_family = {"stream", ACL_STREAM, commands};
