/* ZUNION, ZINTER and ZDIFF, and their forms that store or count the result. */
#include "commands/families.h"
#include "commands/zset/zset_combine.h"
#include "commands/zset/zset_reply.h"
#include "server/call.h"
#include "server/client.h"

typedef enum { RESULT_LISTED, RESULT_STORED, RESULT_COUNTED } ResultUse;

typedef struct {
    Combination combination;
    ResultUse use;
    Event event; /* of a stored result */
    bool with_scores;
} Algebra;

static bool read_operands(Call *call, size_t first, Combination *combination) {
    for (size_t i = 0; i < combination->count; i++) {
        const robj *value = call_read_any(call, first + i);
        if (value && value->type != TYPE_ZSET && value->type != TYPE_SET) {
            call_fail_wrong_type(call);
            return false;
        }
        bool is_plain_set = value && value->type == TYPE_SET;
        combination->operands[i] = (Operand){robj_collection(value), is_plain_set, 1, i};
    }
    return true;
}

static bool parse_weights(Call *call, size_t first, Combination *combination) {
    for (size_t i = 0; i < combination->count; i++) {
        if (number_parse_double(call->args[first + i], &combination->operands[i].weight)) continue;
        reply_error(call->reply, "ERR weight value is not a float");
        return false;
    }
    return true;
}

static bool parse_aggregate(Call *call, size_t index, Combination *combination) {
    static const char *const names[] = {
        [AGGREGATE_SUM] = "sum", [AGGREGATE_MIN] = "min", [AGGREGATE_MAX] = "max"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (!slice_is(call->args[index], names[i])) continue;
        combination->aggregate = (Aggregate)i;
        return true;
    }
    call_fail_syntax(call);
    return false;
}

static bool parse_options(Call *call, size_t first, Algebra *algebra) {
    Combination *combination = &algebra->combination;
    bool weighs = combination->kind != COMBINE_DIFFERENCE && algebra->use != RESULT_COUNTED;
    for (size_t i = first; i < call->count; i++) {
        Slice option = call->args[i];
        size_t following = call->count - i - 1;
        if (weighs && following >= combination->count && slice_is(option, "weights")) {
            if (!parse_weights(call, i + 1, combination)) return false;
            i += combination->count;
        } else if (weighs && following && slice_is(option, "aggregate")) {
            if (!parse_aggregate(call, ++i, combination)) return false;
        } else if (algebra->use == RESULT_COUNTED && following && slice_is(option, "limit")) {
            if (!call_count(call, ++i, 0, "LIMIT can't be negative", &combination->limit)) {
                return false;
            }
        } else if (algebra->use == RESULT_LISTED && slice_is(option, "withscores")) {
            algebra->with_scores = true;
        } else {
            call_fail_syntax(call);
            return false;
        }
    }
    return true;
}

static void deliver(Call *call, const Algebra *algebra) {
    Scratch result = call_scratch(call);
    Holder *holder = algebra->use == RESULT_COUNTED ? NULL : &result.holder;
    size_t count = zset_combine(&algebra->combination, holder);
    if (algebra->use == RESULT_STORED) {
        if (count) zset_pack_if_small(&result.holder);
        Edit destination = call_edit_any(call, 1);
        edit_set_collection(&destination, TYPE_ZSET, &result, algebra->event);
    }
    if (algebra->use == RESULT_LISTED) {
        zset_reply_ranks(call->reply, result.holder.value, (RankRange){0, count}, ZSET_ASCENDING,
                         zset_layout(call->reply, algebra->with_scores));
    } else {
        reply_integer(call->reply, (int64_t)count);
    }
    scratch_release(&result);
}

static void run(Call *call, CombineKind kind, Algebra algebra) {
    size_t first_key = algebra.use == RESULT_STORED ? 3 : 2;
    int64_t key_count;
    if (!call_integer(call, first_key - 1, &key_count)) return;
    if (key_count < 1) {
        reply_error(call->reply, "ERR at least 1 input key is needed for '%s' command",
                    call->command->name);
        return;
    }
    size_t count = (size_t)key_count;
    if (count > call->count - first_key) {
        call_fail_syntax(call);
        return;
    }
    Heap *heap = &call->client->buffers;
    Operand *operands = heap_alloc(heap, count * sizeof *operands);
    algebra.combination = (Combination){.kind = kind, .operands = operands, .count = count};
    if (read_operands(call, first_key, &algebra.combination) &&
        parse_options(call, first_key + count, &algebra)) {
        deliver(call, &algebra);
    }
    heap_free(heap, operands, count * sizeof *operands);
}

static void zunion(Call *call) {
    run(call, COMBINE_UNION, (Algebra){.use = RESULT_LISTED});
}

static void zinter(Call *call) {
    run(call, COMBINE_INTERSECTION, (Algebra){.use = RESULT_LISTED});
}

static void zdiff(Call *call) {
    run(call, COMBINE_DIFFERENCE, (Algebra){.use = RESULT_LISTED});
}

static void zunionstore(Call *call) {
    run(call, COMBINE_UNION, (Algebra){.use = RESULT_STORED, .event = EVENT(ZSET, "zunionstore")});
}

static void zinterstore(Call *call) {
    run(call, COMBINE_INTERSECTION,
        (Algebra){.use = RESULT_STORED, .event = EVENT(ZSET, "zinterstore")});
}

static void zdiffstore(Call *call) {
    run(call, COMBINE_DIFFERENCE,
        (Algebra){.use = RESULT_STORED, .event = EVENT(ZSET, "zdiffstore")});
}

static void zintercard(Call *call) {
    run(call, COMBINE_INTERSECTION, (Algebra){.use = RESULT_COUNTED});
}

#define SOURCES "numkeys key [key ...]"
#define WEIGHING "[WEIGHTS weight [weight ...]] [AGGREGATE <SUM|MIN|MAX>]"

static const Command commands[] = {
    {"zunion", zunion, .arity = -3, .flags = CMD_READONLY | CMD_COPIES_VALUES,
     .keys = {KEYS_COUNTED_AT(1, KEY_RO | KEY_ACCESS)}, .since = "6.2.0",
     .syntax = SOURCES " " WEIGHING " [WITHSCORES]",
     .summary = "List the members that are in any of the sorted sets."},
    {"zinter", zinter, .arity = -3, .flags = CMD_READONLY | CMD_COPIES_VALUES,
     .keys = {KEYS_COUNTED_AT(1, KEY_RO | KEY_ACCESS)}, .since = "6.2.0",
     .syntax = SOURCES " " WEIGHING " [WITHSCORES]",
     .summary = "List the members that are in all of the sorted sets."},
    {"zdiff", zdiff, .arity = -3, .flags = CMD_READONLY | CMD_COPIES_VALUES,
     .keys = {KEYS_COUNTED_AT(1, KEY_RO | KEY_ACCESS)}, .since = "6.2.0",
     .syntax = SOURCES " [WITHSCORES]",
     .summary = "List the members that only the first of the sorted sets has."},
    {"zunionstore", zunionstore, .arity = -4, .flags = CMD_WRITE | CMD_DENYOOM | CMD_COPIES_VALUES,
     .keys = {KEY_AT(1, KEY_OW | KEY_UPDATE), KEYS_COUNTED_AT(2, KEY_RO | KEY_ACCESS)},
     .since = "2.0.0", .syntax = "destination " SOURCES " " WEIGHING,
     .summary = "Save what ZUNION would list as a new sorted set."},
    {"zinterstore", zinterstore, .arity = -4, .flags = CMD_WRITE | CMD_DENYOOM | CMD_COPIES_VALUES,
     .keys = {KEY_AT(1, KEY_OW | KEY_UPDATE), KEYS_COUNTED_AT(2, KEY_RO | KEY_ACCESS)},
     .since = "2.0.0", .syntax = "destination " SOURCES " " WEIGHING,
     .summary = "Save what ZINTER would list as a new sorted set."},
    {"zdiffstore", zdiffstore, .arity = -4, .flags = CMD_WRITE | CMD_DENYOOM | CMD_COPIES_VALUES,
     .keys = {KEY_AT(1, KEY_OW | KEY_UPDATE), KEYS_COUNTED_AT(2, KEY_RO | KEY_ACCESS)},
     .since = "6.2.0", .syntax = "destination " SOURCES,
     .summary = "Save what ZDIFF would list as a new sorted set."},
    {"zintercard", zintercard, .arity = -3, .flags = CMD_READONLY,
     .keys = {KEYS_COUNTED_AT(1, KEY_RO | KEY_ACCESS)}, .since = "7.0.0",
     .syntax = SOURCES " [LIMIT limit]",
     .summary = "Count the members that are in all of the sorted sets."},
    {0},
};

const CommandFamily zset_algebra_family = {"sorted-set", ACL_SORTEDSET, commands};
