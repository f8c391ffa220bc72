/* Ranges of a sorted set, by rank, score or name: listing, storing, counting and removing them. */
#include "commands/families.h"
#include "commands/zset/zset_interval.h"
#include "commands/zset/zset_reply.h"

/* ---- Listing and storing ---- */

enum { NO_LIMIT = -1 };

typedef struct {
    Interval interval;
    bool kind_is_open;  /* BYSCORE or BYLEX may still come */
    bool order_is_open; /* and REV */
    bool stores;
    bool with_scores;
    int64_t offset;
    int64_t limit; /* any negative one is none */
} Query;

static bool parse_options(Call *call, size_t first, Query *query) {
    for (size_t i = first; i < call->count; i++) {
        Slice option = call->args[i];
        if (!query->stores && slice_is(option, "withscores")) {
            query->with_scores = true;
        } else if (i + 2 < call->count && slice_is(option, "limit")) {
            if (!call_integer(call, ++i, &query->offset)) return false;
            if (!call_integer(call, ++i, &query->limit)) return false;
        } else if (query->order_is_open && slice_is(option, "rev")) {
            query->interval.order = ZSET_DESCENDING;
            query->order_is_open = false;
        } else if (query->kind_is_open &&
                   (slice_is(option, "byscore") || slice_is(option, "bylex"))) {
            query->interval.kind = slice_is(option, "bylex") ? BY_NAME : BY_SCORE;
            query->kind_is_open = false;
        } else {
            call_fail_syntax(call);
            return false;
        }
    }
    return true;
}

static RankRange apply_limit(const Query *query, RankRange ranks) {
    if (query->interval.kind == BY_RANK) return ranks;
    if (query->offset < 0 || (size_t)query->offset >= ranks.count) return (RankRange){0, 0};
    size_t offset = (size_t)query->offset;
    size_t count = ranks.count - offset;
    if (query->limit >= 0 && (size_t)query->limit < count) count = (size_t)query->limit;
    if (query->interval.order == ZSET_DESCENDING) offset = ranks.count - offset - count;
    return (RankRange){ranks.first + offset, count};
}

/* Reads `key start stop [options]` from `index` on, and finds what that selects. */
static bool run_query(Call *call, size_t index, Query *query, Collection *zset, RankRange *ranks) {
    query->limit = NO_LIMIT;
    if (!parse_options(call, index + 3, query)) return false;
    if (query->limit != NO_LIMIT && query->interval.kind == BY_RANK) {
        reply_error(call->reply, "ERR syntax error, LIMIT is only supported in combination with "
                                 "either BYSCORE or BYLEX");
        return false;
    }
    if (query->with_scores && query->interval.kind == BY_NAME) {
        reply_error(call->reply,
                    "ERR syntax error, WITHSCORES not supported in combination with BYLEX");
        return false;
    }
    if (!interval_parse(call, index + 1, &query->interval)) return false;
    if (!call_read_collection(call, index, TYPE_ZSET, zset)) return false;
    *ranks = apply_limit(query, interval_ranks(&query->interval, *zset));
    return true;
}

static void list_range(Call *call, Query *query) {
    Collection zset;
    RankRange ranks;
    if (!run_query(call, 1, query, &zset, &ranks)) return;
    zset_reply_ranks(call->reply, zset, ranks, query->interval.order,
                     zset_layout(call->reply, query->with_scores));
}

static void zrange(Call *call) {
    list_range(call, &(Query){.kind_is_open = true, .order_is_open = true});
}

static void zrevrange(Call *call) {
    list_range(call, &(Query){.interval = {.kind = BY_RANK, .order = ZSET_DESCENDING}});
}

static void zrangebyscore(Call *call) {
    list_range(call, &(Query){.interval = {.kind = BY_SCORE}});
}

static void zrevrangebyscore(Call *call) {
    list_range(call, &(Query){.interval = {.kind = BY_SCORE, .order = ZSET_DESCENDING}});
}

static void zrangebylex(Call *call) {
    list_range(call, &(Query){.interval = {.kind = BY_NAME}});
}

static void zrevrangebylex(Call *call) {
    list_range(call, &(Query){.interval = {.kind = BY_NAME, .order = ZSET_DESCENDING}});
}

static void zrangestore(Call *call) {
    Query query = {.kind_is_open = true, .order_is_open = true, .stores = true};
    Collection source;
    RankRange ranks;
    if (!run_query(call, 2, &query, &source, &ranks)) return;
    Scratch result = call_scratch(call);
    if (ranks.count > (uint64_t)result.holder.supplies->limits->zset_entries) {
        zset_unpack(&result.holder);
    }
    ZsetWalk walk;
    zset_walk_start(&walk, source, ranks, query.interval.order);
    for (ZsetItem item; zset_walk_next(&walk, &item);) {
        zset_put(&result.holder, item.member, item.score);
    }
    Edit destination = call_edit_any(call, 1);
    edit_set_collection(&destination, TYPE_ZSET, &result, EVENT(ZSET, "zrangestore"));
    reply_integer(call->reply, (int64_t)ranks.count);
}

/* ---- Counting and removing ---- */

static void count_range(Call *call, IntervalKind kind) {
    Interval interval = {.kind = kind};
    Collection zset;
    if (!interval_parse(call, 2, &interval)) return;
    if (!call_read_collection(call, 1, TYPE_ZSET, &zset)) return;
    reply_integer(call->reply, (int64_t)interval_ranks(&interval, zset).count);
}

static void zcount(Call *call) {
    count_range(call, BY_SCORE);
}

static void zlexcount(Call *call) {
    count_range(call, BY_NAME);
}

static void remove_range(Call *call, IntervalKind kind, Event event) {
    Interval interval = {.kind = kind};
    CollectionEdit zset;
    if (!interval_parse(call, 2, &interval)) return;
    if (!call_edit_collection(call, 1, TYPE_ZSET, &zset)) return;
    RankRange ranks = interval_ranks(&interval, zset.holder.value);
    if (ranks.count) {
        zset_remove_ranks(&zset.holder, ranks);
        edit_collection_commit(&zset, event);
    }
    reply_integer(call->reply, (int64_t)ranks.count);
}

static void zremrangebyrank(Call *call) {
    remove_range(call, BY_RANK, EVENT(ZSET, "zremrangebyrank"));
}

static void zremrangebyscore(Call *call) {
    remove_range(call, BY_SCORE, EVENT(ZSET, "zremrangebyscore"));
}

static void zremrangebylex(Call *call) {
    remove_range(call, BY_NAME, EVENT(ZSET, "zremrangebylex"));
}

static const Command commands[] = {
    {"zrange", zrange, .arity = -4, .flags = CMD_READONLY, .keys = {KEY_AT(1, KEY_RO | KEY_ACCESS)},
     .since = "1.2.0",
     .syntax = "key start stop [BYSCORE|BYLEX] [REV] [LIMIT offset count] [WITHSCORES]",
     .summary = "List the members between two ranks, scores or names."},
    {"zrevrange", zrevrange, .arity = -4, .flags = CMD_READONLY,
     .keys = {KEY_AT(1, KEY_RO | KEY_ACCESS)}, .since = "1.2.0",
     .syntax = "key start stop [WITHSCORES]",
     .summary = "List the members between two ranks, counted from the highest score."},
    {"zrangebyscore", zrangebyscore, .arity = -4, .flags = CMD_READONLY,
     .keys = {KEY_AT(1, KEY_RO | KEY_ACCESS)}, .since = "1.0.5",
     .syntax = "key min max [WITHSCORES] [LIMIT offset count]",
     .summary = "List the members between two scores, lowest first."},
    {"zrevrangebyscore", zrevrangebyscore, .arity = -4, .flags = CMD_READONLY,
     .keys = {KEY_AT(1, KEY_RO | KEY_ACCESS)}, .since = "2.2.0",
     .syntax = "key max min [WITHSCORES] [LIMIT offset count]",
     .summary = "List the members between two scores, highest first."},
    {"zrangebylex", zrangebylex, .arity = -4, .flags = CMD_READONLY,
     .keys = {KEY_AT(1, KEY_RO | KEY_ACCESS)}, .since = "2.8.9",
     .syntax = "key min max [LIMIT offset count]",
     .summary = "List the members between two names, where all scores are equal."},
    {"zrevrangebylex", zrevrangebylex, .arity = -4, .flags = CMD_READONLY,
     .keys = {KEY_AT(1, KEY_RO | KEY_ACCESS)}, .since = "2.8.9",
     .syntax = "key max min [LIMIT offset count]",
     .summary = "List the members between two names, last first, where all scores are equal."},
    {"zrangestore", zrangestore, .arity = -5, .flags = CMD_WRITE | CMD_DENYOOM | CMD_COPIES_VALUES,
     .keys = {KEY_AT(1, KEY_OW | KEY_UPDATE), KEY_AT(2, KEY_RO | KEY_ACCESS)}, .since = "6.2.0",
     .syntax = "destination source min max [BYSCORE|BYLEX] [REV] [LIMIT offset count]",
     .summary = "Save what ZRANGE would list as a new sorted set."},
    {"zcount", zcount, .arity = 4, .flags = CMD_READONLY | CMD_FAST,
     .keys = {KEY_AT(1, KEY_RO | KEY_ACCESS)}, .since = "2.0.0", .syntax = "key min max",
     .summary = "Count the members between two scores."},
    {"zlexcount", zlexcount, .arity = 4, .flags = CMD_READONLY | CMD_FAST,
     .keys = {KEY_AT(1, KEY_RO | KEY_ACCESS)}, .since = "2.8.9", .syntax = "key min max",
     .summary = "Count the members between two names, where all scores are equal."},
    {"zremrangebyrank", zremrangebyrank, .arity = 4, .flags = CMD_WRITE,
     .keys = {KEY_AT(1, KEY_RW | KEY_DELETE)}, .since = "2.0.0", .syntax = "key start stop",
     .summary = "Take out the members between two ranks."},
    {"zremrangebyscore", zremrangebyscore, .arity = 4, .flags = CMD_WRITE,
     .keys = {KEY_AT(1, KEY_RW | KEY_DELETE)}, .since = "1.2.0", .syntax = "key min max",
     .summary = "Take out the members between two scores."},
    {"zremrangebylex", zremrangebylex, .arity = 4, .flags = CMD_WRITE,
     .keys = {KEY_AT(1, KEY_RW | KEY_DELETE)}, .since = "2.8.9", .syntax = "key min max",
     .summary = "Take out the members between two names, where all scores are equal."},
    {0},
};

const CommandFamily zset_range_family = {"sorted-set", ACL_SORTEDSET, commands};
