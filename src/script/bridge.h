/* The functions with which a script runs commands. They run on behalf of the script's caller, so
 * its tracking and its NO-TOUCH apply, but their replies go to the script. */
#pragma once

#include "script/lua/sandbox.h"

int bridge_call(lua_State *lua);           /* redis.call: an error is raised */
int bridge_protected_call(lua_State *lua); /* redis.pcall: an error is returned */
int bridge_check_access(lua_State *lua);   /* redis.acl_check_cmd */
