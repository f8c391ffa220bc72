#include "server/registry.h"

enum { REGISTRY_SLOTS = 2048, NAME_LENGTH_MAX = 32 }; /* several slots for each command */

struct Registry {
    Heap *heap;
    const CommandFamily *const *families;
    const Command *slots[REGISTRY_SLOTS]; /* open addressing; only our own names are ever added */
};

static size_t first_slot(Slice name) {
    size_t hash = 0;
    for (size_t i = 0; i < name.length; i++) hash = hash * 33 + (size_t)(name.data[i] & 0x1f);
    return hash % REGISTRY_SLOTS;
}

Registry *registry_create(Heap *heap, const CommandFamily *const *families) {
    Registry *registry = heap_alloc_zeroed(heap, sizeof *registry);
    registry->heap = heap;
    registry->families = families;
    for (; *families; families++) {
        for (const Command *command = (*families)->commands; command->name; command++) {
            size_t slot = first_slot(slice_of(command->name));
            while (registry->slots[slot]) slot = (slot + 1) % REGISTRY_SLOTS;
            registry->slots[slot] = command;
        }
    }
    return registry;
}

void registry_destroy(Registry *registry) {
    heap_free(registry->heap, registry, sizeof *registry);
}

const CommandFamily *const *registry_families(const Registry *registry) {
    return registry->families;
}

const Command *registry_find(const Registry *registry, Slice name) {
    if (name.length > NAME_LENGTH_MAX) return NULL;
    for (size_t slot = first_slot(name);; slot = (slot + 1) % REGISTRY_SLOTS) {
        const Command *command = registry->slots[slot];
        if (!command || slice_is(name, command->name)) return command;
    }
}

const Command *registry_find_subcommand(const Command *parent, Slice name) {
    size_t prefix_length = strlen(parent->name) + strlen("|");
    for (const Command *child = parent->subcommands; child && child->name; child++) {
        if (slice_is(name, child->name + prefix_length)) return child;
    }
    return NULL;
}

const Command *registry_descend(const Command *command, const Slice *args, size_t count) {
    if (!command || !command->subcommands || count < 2) return command;
    return registry_find_subcommand(command, args[1]);
}

const Command *registry_resolve(const Registry *registry, const Slice *args, size_t count) {
    return registry_descend(registry_find(registry, args[0]), args, count);
}
