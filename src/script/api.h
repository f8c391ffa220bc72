/* The `redis` table, which is also called `server`. */
#pragma once

#include "script/lua/sandbox.h"

/* Gives a new state the table that running scripts and functions see. */
void api_install(lua_State *lua);

/* Pushes a new table with the part that a library may also use while it loads. */
void api_push_basics(lua_State *lua);
