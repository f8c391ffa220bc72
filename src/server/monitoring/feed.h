/* Monitors: the clients that have sent MONITOR, and are fed a line for each command. */
#pragma once

#include "server/call.h"

/* Each is harmless if the client already is, or is not, a monitor. */
void feed_join(Client *client);
void feed_leave(Client *client);

/* Sends the line of a call that has just ended, unless it is an administrator's command. */
void feed_show(Call *call);
