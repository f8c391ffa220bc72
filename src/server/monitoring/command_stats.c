#include "server/monitoring/command_stats.h"

enum { SLOTS = 1024 }; /* about twice the commands and subcommands that Redis has */

static CommandTally *add_tally(CommandStats *stats, const Command *command) {
    CommandTally *tally = heap_alloc_zeroed(stats->heap, sizeof *tally);
    tally->command = command;
    *(stats->newest ? &stats->newest->next : &stats->oldest) = tally;
    stats->newest = tally;
    return tally;
}

void command_stats_select(CommandStats *stats, const Command *command) {
    if (!stats->slots) stats->slots = heap_alloc_zeroed(stats->heap, SLOTS * sizeof(void *));
    /* Rows lie side by side, so their addresses seldom collide. */
    size_t slot = (uintptr_t)command / sizeof *command % SLOTS;
    while (stats->slots[slot] && stats->slots[slot]->command != command) slot = (slot + 1) % SLOTS;
    if (!stats->slots[slot]) stats->slots[slot] = add_tally(stats, command);
    stats->last_command = command;
    stats->last = stats->slots[slot];
}

void command_stats_clear(CommandStats *stats) {
    while (stats->oldest) {
        CommandTally *tally = stats->oldest;
        stats->oldest = tally->next;
        heap_free(stats->heap, tally, sizeof *tally);
    }
    heap_free(stats->heap, stats->slots, SLOTS * sizeof(void *));
    *stats = (CommandStats){.heap = stats->heap};
}
