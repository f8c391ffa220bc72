/* Every eviction algorithm. Each is defined in the file of its name. */
#pragma once

#include "policy/policy.h"

extern const Algorithm lru_algorithm;
extern const Algorithm lfu_algorithm;
extern const Algorithm random_algorithm;
extern const Algorithm ttl_algorithm;
