/* How the sorted-set commands write members and scores. */
#pragma once

#include "resp/reply.h"
#include "types/zset/zset.h"

typedef enum {
    ITEMS_MEMBERS, /* without scores */
    ITEMS_FLAT,    /* member, score, member, score ... */
    ITEMS_NESTED,  /* an array for each pair */
} ItemLayout;

/* What WITHSCORES, or its absence, means in the reply's protocol. */
ItemLayout zset_layout(const Reply *reply, bool with_scores);

void zset_reply_item(Reply *reply, ZsetItem item, ItemLayout layout);

void zset_reply_items(Reply *reply, Collection zset, RankRange ranks, ZsetOrder order,
                      ItemLayout layout);

/* The same in an array of their own. */
void zset_reply_ranks(Reply *reply, Collection zset, RankRange ranks, ZsetOrder order,
                      ItemLayout layout);
