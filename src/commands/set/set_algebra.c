/* Unions, intersections and differences of sets. A missing key is the empty set. */
#include "commands/families.h"
#include "commands/set/set_reply.h"
#include "server/call.h"
#include "server/server.h"

#include <stdlib.h>

typedef struct {
    Collection *sets;
    size_t count;
} Operands;

static void release_operands(Call *call, Operands operands) {
    heap_free(&call->server->buffers, operands.sets, operands.count * sizeof(Collection));
}

static bool read_operands(Call *call, size_t first, size_t count, Operands *operands) {
    *operands = (Operands){heap_alloc(&call->server->buffers, count * sizeof(Collection)), count};
    for (size_t i = 0; i < count; i++) {
        if (call_read_collection(call, first + i, TYPE_SET, &operands->sets[i])) continue;
        release_operands(call, *operands);
        return false;
    }
    return true;
}

static Operands all_but_first(Operands operands) {
    return (Operands){operands.sets + 1, operands.count - 1};
}

static bool is_in_all(Operands operands, Slice member) {
    for (size_t i = 0; i < operands.count; i++) {
        if (!set_contains(operands.sets[i], member)) return false;
    }
    return true;
}

static bool is_in_any(Operands operands, Slice member) {
    for (size_t i = 0; i < operands.count; i++) {
        if (set_contains(operands.sets[i], member)) return true;
    }
    return false;
}

static int compare_sizes(const void *first, const void *second) {
    size_t a = collection_count(*(const Collection *)first);
    size_t b = collection_count(*(const Collection *)second);
    return (a > b) - (a < b);
}

/* Visits up to `limit` common members and returns how many. `visit` may be NULL. The smallest set
 * supplies the candidates, and the next smallest are the likeliest to rule one out. */
static size_t visit_common(Operands operands, size_t limit, SetVisitor *visit, void *context) {
    qsort(operands.sets, operands.count, sizeof(Collection), compare_sizes);
    size_t found = 0;
    SetWalk walk = set_walk(operands.sets[0]);
    for (Slice member; found < limit && set_walk_next(&walk, &member);) {
        if (!is_in_all(all_but_first(operands), member)) continue;
        if (visit) visit(context, member);
        found++;
    }
    return found;
}

/* ---- The three operations. Each fills an empty set. ---- */

typedef void Operation(Operands operands, Holder *result);

static void add_member(void *holder, Slice member) {
    set_add(holder, member);
}

static void intersect(Operands operands, Holder *result) {
    visit_common(operands, SIZE_MAX, add_member, result);
}

static void unite(Operands operands, Holder *result) {
    for (size_t i = 0; i < operands.count; i++) {
        SetWalk walk = set_walk(operands.sets[i]);
        for (Slice member; set_walk_next(&walk, &member);) set_add(result, member);
    }
}

/* Whether it is less work to merge the sets than to look in each of them `lookups` times. */
static bool merging_pays(Operands operands, size_t lookups) {
    size_t members = 0;
    for (size_t i = 0; i < operands.count; i++) members += collection_count(operands.sets[i]);
    return operands.count > 2 && members / operands.count < lookups / 4;
}

static void subtract(Operands operands, Holder *result) {
    Operands others = all_but_first(operands);
    Scratch merged = scratch_make(result->supplies);
    if (merging_pays(others, collection_count(operands.sets[0]))) {
        unite(others, &merged.holder);
        others = (Operands){&merged.holder.value, 1};
    }
    SetWalk walk = set_walk(operands.sets[0]);
    for (Slice member; set_walk_next(&walk, &member);) {
        if (!is_in_any(others, member)) set_add(result, member);
    }
    scratch_release(&merged);
}

/* ---- Commands ---- */

/* The operands are the keys from `first` on. */
static bool compute(Call *call, size_t first, Operation *operation, Scratch *result) {
    Operands operands;
    if (!read_operands(call, first, call->count - first, &operands)) return false;
    *result = call_scratch(call);
    operation(operands, &result->holder);
    release_operands(call, operands);
    return true;
}

static void reply_result(Call *call, Operation *operation) {
    Scratch result;
    if (!compute(call, 1, operation, &result)) return;
    set_reply_members(call->reply, result.holder.value);
    scratch_release(&result);
}

static void store_result(Call *call, Operation *operation, Event event) {
    Scratch result;
    if (!compute(call, 2, operation, &result)) return;
    reply_integer(call->reply, (int64_t)collection_count(result.holder.value));
    Edit destination = call_edit_any(call, 1);
    edit_set_collection(&destination, TYPE_SET, &result, event);
}

static void write_member(void *reply, Slice member) {
    reply_bulk(reply, member);
}

static void sinter(Call *call) {
    Operands operands;
    if (!read_operands(call, 1, call->count - 1, &operands)) return;
    Reply members = reply_draft(call->reply);
    reply_set(call->reply, visit_common(operands, SIZE_MAX, write_member, &members));
    reply_add_draft(call->reply, &members);
    release_operands(call, operands);
}

static void sunion(Call *call) {
    reply_result(call, unite);
}

static void sdiff(Call *call) {
    reply_result(call, subtract);
}

static void sinterstore(Call *call) {
    store_result(call, intersect, EVENT(SET, "sinterstore"));
}

static void sunionstore(Call *call) {
    store_result(call, unite, EVENT(SET, "sunionstore"));
}

static void sdiffstore(Call *call) {
    store_result(call, subtract, EVENT(SET, "sdiffstore"));
}

/* Reads any `LIMIT n` from `first` on. */
static bool parse_limit(Call *call, size_t first, size_t *limit) {
    size_t stated = 0;
    for (size_t i = first; i < call->count; i += 2) {
        if (i + 1 == call->count || !slice_is(call->args[i], "limit")) {
            call_fail_syntax(call);
            return false;
        }
        if (!call_count(call, i + 1, 0, "LIMIT can't be negative", &stated)) return false;
    }
    *limit = stated ? stated : SIZE_MAX;
    return true;
}

static void sintercard(Call *call) {
    size_t key_count;
    if (!call_key_count(call, 1, &key_count)) return;
    if (key_count > call->count - 2) {
        reply_error(call->reply, "ERR Number of keys can't be greater than number of args");
        return;
    }
    size_t limit;
    if (!parse_limit(call, 2 + key_count, &limit)) return;
    Operands operands;
    if (!read_operands(call, 2, key_count, &operands)) return;
    reply_integer(call->reply, (int64_t)visit_common(operands, limit, NULL, NULL));
    release_operands(call, operands);
}

static const Command commands[] = {
    {"sinter", sinter, .arity = -2, .flags = CMD_READONLY | CMD_COPIES_VALUES,
     .keys = {KEYS_FROM(1, KEY_RO | KEY_ACCESS)}, .since = "1.0.0",
     .tips = "nondeterministic_output_order", .syntax = "key [key ...]",
     .summary = "List the members that are in all of the sets."},
    {"sunion", sunion, .arity = -2, .flags = CMD_READONLY | CMD_COPIES_VALUES,
     .keys = {KEYS_FROM(1, KEY_RO | KEY_ACCESS)}, .since = "1.0.0",
     .tips = "nondeterministic_output_order", .syntax = "key [key ...]",
     .summary = "List the members that are in any of the sets."},
    {"sdiff", sdiff, .arity = -2, .flags = CMD_READONLY | CMD_COPIES_VALUES,
     .keys = {KEYS_FROM(1, KEY_RO | KEY_ACCESS)}, .since = "1.0.0",
     .tips = "nondeterministic_output_order", .syntax = "key [key ...]",
     .summary = "List the members of the first set that are in none of the others."},
    {"sinterstore", sinterstore, .arity = -3, .flags = CMD_WRITE | CMD_DENYOOM | CMD_COPIES_VALUES,
     .keys = {KEY_AT(1, KEY_OW | KEY_UPDATE), KEYS_FROM(2, KEY_RO | KEY_ACCESS)}, .since = "1.0.0",
     .syntax = "destination key [key ...]",
     .summary = "Make a set of the members that are in all of the sets."},
    {"sunionstore", sunionstore, .arity = -3, .flags = CMD_WRITE | CMD_DENYOOM | CMD_COPIES_VALUES,
     .keys = {KEY_AT(1, KEY_OW | KEY_UPDATE), KEYS_FROM(2, KEY_RO | KEY_ACCESS)}, .since = "1.0.0",
     .syntax = "destination key [key ...]",
     .summary = "Make a set of the members that are in any of the sets."},
    {"sdiffstore", sdiffstore, .arity = -3, .flags = CMD_WRITE | CMD_DENYOOM | CMD_COPIES_VALUES,
     .keys = {KEY_AT(1, KEY_OW | KEY_UPDATE), KEYS_FROM(2, KEY_RO | KEY_ACCESS)}, .since = "1.0.0",
     .syntax = "destination key [key ...]",
     .summary = "Make a set of the members of the first set that are in none of the others."},
    {"sintercard", sintercard, .arity = -3, .flags = CMD_READONLY,
     .keys = {KEYS_COUNTED_AT(1, KEY_RO | KEY_ACCESS)}, .since = "7.0.0",
     .syntax = "numkeys key [key ...] [LIMIT limit]",
     .summary = "Count the members that are in all of the sets."},
    {0},
};

const CommandFamily set_algebra_family = {"set", ACL_SET, commands};
