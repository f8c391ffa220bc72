/* One command's entry in COMMAND INFO, and the names that it gives to flags and categories. */
#pragma once

#include "resp/reply.h"
#include "server/command.h"

void command_info_reply(Reply *reply, const CommandFamily *family, const Command *command);

/* Writes a set of KeyFlag. */
void command_info_reply_key_flags(Reply *reply, uint32_t flags);

/* Every AclCategory of a command: its row's, its family's, and those that its flags imply. */
uint32_t command_info_categories(const CommandFamily *family, const Command *command);

/* The AclCategory of a name such as "read", in any letter case. 0 if there is none. */
uint32_t command_info_category_named(Slice name);
