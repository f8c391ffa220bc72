#include "server/monitoring/spikes.h"

const char *spike_name(SpikeKind kind) {
    static const char *const names[SPIKE_KIND_COUNT] = {
        [SPIKE_COMMAND] = "command",
        [SPIKE_FAST_COMMAND] = "fast-command",
        [SPIKE_EXPIRY] = "expire-cycle",
        [SPIKE_BACKGROUND] = "background-cycle",
    };
    return names[kind];
}

void spikes_add(Spikes *spikes, SpikeKind kind, Spike spike) {
    if (!spikes->of_kind[kind]) {
        spikes->of_kind[kind] = heap_alloc_zeroed(spikes->heap, sizeof(SpikeHistory));
    }
    SpikeHistory *history = spikes->of_kind[kind];
    if (spike.duration_ms > history->worst_ms) history->worst_ms = spike.duration_ms;

    Spike *latest = history->count ? &history->spikes[history->count - 1] : NULL;
    if (latest && latest->unix_seconds == spike.unix_seconds) {
        if (spike.duration_ms > latest->duration_ms) *latest = spike;
        return;
    }
    if (history->count == SPIKES_KEPT) {
        history->count--;
        memmove(history->spikes, history->spikes + 1, history->count * sizeof spike);
    }
    history->spikes[history->count++] = spike;
}

bool spikes_forget(Spikes *spikes, SpikeKind kind) {
    SpikeHistory *history = spikes->of_kind[kind];
    if (!history) return false;
    spikes->of_kind[kind] = NULL;
    heap_free(spikes->heap, history, sizeof *history);
    return true;
}
