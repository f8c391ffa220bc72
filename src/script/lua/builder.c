#include "script/lua/builder.h"

#include "script/lua/sandbox_private.h"

void builder_start(Builder *builder, lua_State *lua) {
    lua_pushnil(lua);
    builder->lua = lua;
    builder->slot = lua_gettop(lua);
    builder->data = builder->small;
    builder->length = 0;
    builder->capacity = sizeof builder->small;
}

static void grow(Builder *builder, size_t needed) {
    lua_State *lua = builder->lua;
    size_t capacity = needed > 2 * builder->capacity ? needed : 2 * builder->capacity;
    luaL_checkstack(lua, 2, "building a string");
    sandbox_need_room(lua, capacity);
    sandbox_spend(lua, capacity / BYTES_PER_STEP);
    builder->data = memcpy(lua_newuserdata(lua, capacity), builder->data, builder->length);
    builder->capacity = capacity;
    lua_replace(lua, builder->slot);
}

char *builder_extend(Builder *builder, size_t count) {
    if (count > builder->capacity - builder->length) grow(builder, builder->length + count);
    builder->length += count;
    return builder->data + builder->length - count;
}
