/* The reply that the families of set commands share. */
#pragma once

#include "resp/reply.h"
#include "types/set/set.h"

static inline void set_reply_members(Reply *reply, Collection set) {
    reply_set(reply, collection_count(set));
    SetWalk walk = set_walk(set);
    for (Slice member; set_walk_next(&walk, &member);) reply_bulk(reply, member);
}
