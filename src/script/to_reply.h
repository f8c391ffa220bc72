/* Turns what a script returns into a reply. */
#pragma once

#include "resp/reply.h"
#include "script/lua/sandbox.h"

enum { REPLY_DEPTH_MAX = 1000 };

/* Writes the value on top of the stack. `script_protocol` is the one that the script chose, which
 * decides what a boolean becomes. A table that nests too deep, or that would take more than
 * `size_limit` bytes, becomes one error. Call it outside sandbox_run(), where Lua raises none. */
void reply_lua_value(Reply *reply, lua_State *lua, Protocol script_protocol, size_t size_limit);
