/* Larder's own version, and the Redis version that it reports to clients. */
#pragma once

#define LARDER_VERSION "0.1.0"
#define LARDER_REDIS_VERSION "7.2.4"
