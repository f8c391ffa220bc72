/* Joins a client to its socket: accepts it, reads its requests and sends its replies. */
#pragma once

#include "server/client.h"

/* Takes over a new socket: serves it, or tells the peer why not. */
void client_accept(Server *server, int socket);

/* What client_schedule() promises: runs the input that waits, then sends the output. */
void clients_settle(Server *server);
