/* The commands that a server knows, found by name in any letter case. */
#pragma once

#include "base/heap.h"
#include "server/command.h"

typedef struct Registry Registry;

/* `families` ends with NULL, and must outlive the registry. */
Registry *registry_create(Heap *heap, const CommandFamily *const *families);
void registry_destroy(Registry *registry);

const CommandFamily *const *registry_families(const Registry *registry);

/* These return NULL for an unknown name. */
const Command *registry_find(const Registry *registry, Slice name);
const Command *registry_find_subcommand(const Command *parent, Slice name);

/* The row that would run a request of at least one word: the subcommand's, if its command has
 * subcommands and there is a second word. NULL if either is unknown. */
const Command *registry_resolve(const Registry *registry, const Slice *args, size_t count);

/* The same, given what registry_find() says of the first word. */
const Command *registry_descend(const Command *command, const Slice *args, size_t count);
