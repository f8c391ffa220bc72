#include "commands/zset/zset_reply.h"

ItemLayout zset_layout(const Reply *reply, bool with_scores) {
    if (!with_scores) return ITEMS_MEMBERS;
    return reply->protocol == RESP3 ? ITEMS_NESTED : ITEMS_FLAT;
}

void zset_reply_item(Reply *reply, ZsetItem item, ItemLayout layout) {
    if (layout == ITEMS_NESTED) reply_array(reply, 2);
    reply_bulk(reply, item.member);
    if (layout != ITEMS_MEMBERS) reply_double(reply, item.score);
}

void zset_reply_items(Reply *reply, Collection zset, RankRange ranks, ZsetOrder order,
                      ItemLayout layout) {
    ZsetWalk walk;
    zset_walk_start(&walk, zset, ranks, order);
    for (ZsetItem item; zset_walk_next(&walk, &item);) zset_reply_item(reply, item, layout);
}

void zset_reply_ranks(Reply *reply, Collection zset, RankRange ranks, ZsetOrder order,
                      ItemLayout layout) {
    reply_array(reply, layout == ITEMS_FLAT ? 2 * ranks.count : ranks.count);
    zset_reply_items(reply, zset, ranks, order, layout);
}
