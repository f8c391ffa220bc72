#include "commands/zset/zset_interval.h"

static bool parse_end(Slice text, IntervalKind kind, IntervalEnd *end) {
    end->mark = text.length ? text.data[0] : '\0';
    if (kind == BY_SCORE) {
        return number_parse_comparand(slice_after(text, end->mark == '('), &end->score);
    }
    if (end->mark == '-' || end->mark == '+') return text.length == 1;
    if (end->mark != '(' && end->mark != '[') return false;
    end->name = slice_after(text, 1);
    return true;
}

bool interval_parse(Call *call, size_t index, Interval *interval) {
    if (interval->kind == BY_RANK) {
        return call_integer(call, index, &interval->low.rank) &&
               call_integer(call, index + 1, &interval->high.rank);
    }
    bool descending = interval->order == ZSET_DESCENDING;
    if (parse_end(call->args[index + descending], interval->kind, &interval->low) &&
        parse_end(call->args[index + !descending], interval->kind, &interval->high)) {
        return true;
    }
    reply_error(call->reply, "ERR min or max %s",
                interval->kind == BY_SCORE ? "is not a float" : "not valid string range item");
    return false;
}

static RankRange clamp_ranks(const Interval *interval, int64_t size) {
    int64_t first = interval->low.rank + (interval->low.rank < 0 ? size : 0);
    int64_t last = interval->high.rank + (interval->high.rank < 0 ? size : 0);
    if (first < 0) first = 0;
    if (last >= size) last = size - 1;
    if (first > last) return (RankRange){0, 0};
    int64_t lowest = interval->order == ZSET_ASCENDING ? first : size - 1 - last;
    return (RankRange){(size_t)lowest, (size_t)(last - first + 1)};
}

/* `side` is where the cut falls if the end is included. */
static size_t cut_at_end(Collection zset, IntervalKind kind, const IntervalEnd *end,
                         ZsetSide side) {
    if (end->mark == '(') side = side == BEFORE_EQUALS ? AFTER_EQUALS : BEFORE_EQUALS;
    if (kind == BY_SCORE) return zset_cut_at_score(zset, end->score, side);
    if (end->mark == '-') return 0;
    if (end->mark == '+') return collection_count(zset);
    return zset_cut_at_name(zset, end->name, side);
}

RankRange interval_ranks(const Interval *interval, Collection zset) {
    if (interval->kind == BY_RANK) return clamp_ranks(interval, (int64_t)collection_count(zset));
    return ranks_between(cut_at_end(zset, interval->kind, &interval->low, BEFORE_EQUALS),
                         cut_at_end(zset, interval->kind, &interval->high, AFTER_EQUALS));
}
