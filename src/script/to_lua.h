/* Turns the reply of a script's command into a Lua value. */
#pragma once

#include "script/lua/sandbox.h"

/* `reply` is one whole reply that this server wrote, in either protocol. May raise a Lua error. */
void push_reply(lua_State *lua, Slice reply);

/* Pushes the table that redis.pcall() returns for an error. */
void push_command_error(lua_State *lua, Slice text);
