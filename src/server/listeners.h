/* The sockets that the settings `bind`, `port` and `unixsocket` ask for. */
#pragma once

#include "server/server.h"

typedef struct Listeners Listeners;

/* All of them, or NULL. */
Listeners *listeners_open(Server *server, Problem *problem);

/* Accepts connections that wait, as the loop would. NULL is allowed. */
void listeners_accept(Listeners *listeners);

/* NULL is allowed. */
void listeners_close(Listeners *listeners);
