/* Taking the lowest or highest members out of a sorted set, at once or by waiting for one. */
#include "commands/families.h"
#include "commands/zset_reply.h"
#include "server/blocking.h"

/* The ranks that a pop of up to `wanted` takes. An ascending one takes the lowest. */
static RankRange ranks_to_pop(const CollectionEdit *zset, ZsetOrder order, size_t wanted) {
    size_t size = collection_count(zset->holder.value);
    size_t count = wanted < size ? wanted : size;
    return (RankRange){order == ZSET_ASCENDING ? 0 : size - count, count};
}

static void remove_popped(CollectionEdit *zset, RankRange ranks, ZsetOrder order) {
    if (!ranks.count) return;
    zset_remove_ranks(&zset->holder, ranks);
    edit_collection_commit(zset, EVENT(ZSET, order == ZSET_ASCENDING ? "zpopmin" : "zpopmax"));
}

/* ---- From one key ---- */

static void pop(Call *call, ZsetOrder order) {
    size_t wanted = 1;
    bool has_count = call->count == 3;
    if (call->count > 3) {
        call_fail_syntax(call);
        return;
    }
    if (has_count && !call_count(call, 2, 0, "value is out of range, must be positive", &wanted)) {
        return;
    }
    CollectionEdit zset;
    if (!call_edit_collection(call, 1, TYPE_ZSET, &zset)) return;
    RankRange ranks = ranks_to_pop(&zset, order, wanted);
    zset_reply_ranks(call->reply, zset.holder.value, ranks, order,
                     has_count ? zset_layout(call->reply, true) : ITEMS_FLAT);
    remove_popped(&zset, ranks, order);
}

static void zpopmin(Call *call) {
    pop(call, ZSET_ASCENDING);
}

static void zpopmax(Call *call) {
    pop(call, ZSET_DESCENDING);
}

/* ---- From the first of several keys that exists ---- */

typedef struct {
    size_t first_key;
    size_t key_count;
    ZsetOrder order;
    size_t wanted;
    bool nested; /* the reply has an array of pairs after the key, and not one bare pair */
} Pop;

static void pop_named(Call *call, const Pop *pop, Slice key, CollectionEdit *zset) {
    RankRange ranks = ranks_to_pop(zset, pop->order, pop->wanted);
    reply_array(call->reply, pop->nested ? 2 : 3);
    reply_bulk(call->reply, key);
    if (pop->nested) reply_array(call->reply, ranks.count);
    zset_reply_items(call->reply, zset->holder.value, ranks, pop->order,
                     pop->nested ? ITEMS_NESTED : ITEMS_FLAT);
    remove_popped(zset, ranks, pop->order);

    char digits[NUMBER_INTEGER_TEXT_MAX];
    CALL_EFFECT(call, pop->order == ZSET_ASCENDING ? SLICE("ZPOPMIN") : SLICE("ZPOPMAX"), key,
                number_format_unsigned(digits, ranks.count));
}

/* False, with no reply, if none of the keys exists. */
static bool try_to_pop(Call *call, const Pop *pop) {
    for (size_t i = pop->first_key; i < pop->first_key + pop->key_count; i++) {
        CollectionEdit zset;
        if (!call_edit_collection(call, i, TYPE_ZSET, &zset)) return true;
        if (!zset.edit.value) continue;
        pop_named(call, pop, call->args[i], &zset);
        return true;
    }
    return false;
}

static void pop_or_wait(Call *call, const Pop *pop, size_t timeout_index) {
    int64_t timeout_ms;
    if (!call_timeout(call, timeout_index, &timeout_ms) || try_to_pop(call, pop)) return;
    call_block(call,
               (Wait){pop->first_key, pop->key_count, TYPE_ZSET, timeout_ms, reply_null_array});
}

static void bzpopmin(Call *call) {
    pop_or_wait(call, &(Pop){1, call->count - 2, ZSET_ASCENDING, .wanted = 1}, call->count - 1);
}

static void bzpopmax(Call *call) {
    pop_or_wait(call, &(Pop){1, call->count - 2, ZSET_DESCENDING, .wanted = 1}, call->count - 1);
}

/* Reads `numkeys key ... <MIN|MAX> [COUNT count]` from `index` on. */
static bool parse_multi_pop(Call *call, size_t index, Pop *pop) {
    *pop = (Pop){.first_key = index + 1, .wanted = 1, .nested = true};
    if (!call_count(call, index, 1, "numkeys should be greater than 0", &pop->key_count)) {
        return false;
    }
    size_t at = pop->first_key + pop->key_count;
    if (at < call->count && (slice_is(call->args[at], "min") || slice_is(call->args[at], "max"))) {
        pop->order = slice_is(call->args[at++], "min") ? ZSET_ASCENDING : ZSET_DESCENDING;
        if (at + 1 < call->count && slice_is(call->args[at], "count")) {
            if (!call_count(call, at + 1, 1, "count should be greater than 0", &pop->wanted)) {
                return false;
            }
            at += 2;
        }
        if (at == call->count) return true;
    }
    call_fail_syntax(call);
    return false;
}

static void zmpop(Call *call) {
    Pop pop;
    if (parse_multi_pop(call, 1, &pop) && !try_to_pop(call, &pop)) reply_null_array(call->reply);
}

static void bzmpop(Call *call) {
    Pop pop;
    if (parse_multi_pop(call, 2, &pop)) pop_or_wait(call, &pop, 1);
}

enum { POPPED = KEY_RW | KEY_ACCESS | KEY_DELETE };

static const Command commands[] = {
    {"zpopmin", zpopmin, .arity = -2, .flags = CMD_WRITE | CMD_FAST, .keys = {KEY_AT(1, POPPED)},
     .since = "5.0.0", .syntax = "key [count]",
     .summary = "Take out and return the members with the lowest scores."},
    {"zpopmax", zpopmax, .arity = -2, .flags = CMD_WRITE | CMD_FAST, .keys = {KEY_AT(1, POPPED)},
     .since = "5.0.0", .syntax = "key [count]",
     .summary = "Take out and return the members with the highest scores."},
    {"zmpop", zmpop, .arity = -4, .flags = CMD_WRITE, .keys = {KEYS_COUNTED_AT(1, POPPED)},
     .since = "7.0.0", .syntax = "numkeys key [key ...] <MIN|MAX> [COUNT count]",
     .summary = "Pop members from the first of several sorted sets that has any."},
    {"bzpopmin", bzpopmin, .arity = -3, .flags = CMD_WRITE | CMD_BLOCKING | CMD_FAST,
     .keys = {KEYS_BUT_LAST_FROM(1, POPPED)}, .since = "5.0.0", .syntax = "key [key ...] timeout",
     .summary = "Pop the lowest member of the first sorted set that has any, or wait for one."},
    {"bzpopmax", bzpopmax, .arity = -3, .flags = CMD_WRITE | CMD_BLOCKING | CMD_FAST,
     .keys = {KEYS_BUT_LAST_FROM(1, POPPED)}, .since = "5.0.0", .syntax = "key [key ...] timeout",
     .summary = "Pop the highest member of the first sorted set that has any, or wait for one."},
    {"bzmpop", bzmpop, .arity = -5, .flags = CMD_WRITE | CMD_BLOCKING,
     .keys = {KEYS_COUNTED_AT(2, POPPED)}, .since = "7.0.0",
     .syntax = "timeout numkeys key [key ...] <MIN|MAX> [COUNT count]",
     .summary = "Do as ZMPOP does, or wait until it can be done."},
    {0},
};

const CommandFamily zset_pop_family = {"sorted-set", ACL_SORTEDSET, commands};
