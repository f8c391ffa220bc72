/* The line that CLIENT LIST and CLIENT INFO give for one client. */
#pragma once

#include "server/client.h"

/* Appends `field=value` pairs and a newline. */
void client_line_append(Buffer *text, const Client *client);

int64_t client_age_seconds(const Client *client);

/* Both are empty for a client that has no socket. */
AddressText client_peer_address(const Client *client);
AddressText client_own_address(const Client *client);
