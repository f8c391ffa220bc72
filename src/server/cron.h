/* The server's periodic work. */
#pragma once

#include "server/server.h"

/* Runs `hz` times a second: advances the LRU clock, starts active expiry, samples the statistics
 * and closes clients that have been idle or behind for too long. */
void server_cron(Server *server);

/* Starts the timer that calls it, or restarts it at a new `hz`. */
void cron_schedule(Server *server);
