/* Any key may go. Keys still carry the LRU clock, for OBJECT IDLETIME and for the next policy. */
#include "policy/algorithms.h"

const Algorithm random_algorithm = {.created = lru_created};
