#include "server/monitoring/slow_log.h"

#include "server/client.h"
#include "server/monitoring/secrets.h"
#include "server/server.h"

enum { WORDS_MAX = 32, WORD_LENGTH_MAX = 128 };

void slow_log_init(SlowLog *log, Heap *heap) {
    *log = (SlowLog){.heap = heap};
    ring_init(&log->entries);
}

static size_t entry_size(size_t word_count) {
    return sizeof(SlowEntry) + word_count * sizeof(size_t);
}

static void append_word(Buffer *text, const Call *call, size_t index) {
    if (index == WORDS_MAX - 1 && call->count > WORDS_MAX) {
        buffer_printf(text, "... (%zu more arguments)", call->count - index);
        return;
    }
    Slice word = call_public_argument(call, index);
    if (word.length <= WORD_LENGTH_MAX) {
        buffer_append(text, word);
        return;
    }
    buffer_append(text, (Slice){word.data, WORD_LENGTH_MAX});
    buffer_printf(text, "... (%zu more bytes)", word.length - WORD_LENGTH_MAX);
}

void slow_log_add(SlowLog *log, const Call *call, int64_t duration_us) {
    const Client *client = call->client;
    Clock *clock = call->server->clock;
    AddressText address = client->in_script ? (AddressText){""} : client_peer_address(client);
    const char *name = client->name && !client->in_script ? client->name : "";
    size_t word_count = call->count < WORDS_MAX ? call->count : WORDS_MAX;
    SlowEntry *entry = heap_alloc(log->heap, entry_size(word_count));
    *entry = (SlowEntry){
        .id = log->next_id++,
        .unix_seconds = clock->wall_us(clock) / 1000000,
        .duration_us = duration_us,
        .word_count = word_count,
        .address = heap_copy_text(log->heap, slice_of(address.text)),
        .client_name = heap_copy_text(log->heap, (Slice){name, strnlen(name, WORD_LENGTH_MAX)}),
        .text = {.heap = log->heap},
    };
    for (size_t i = 0; i < word_count; i++) {
        append_word(&entry->text, call, i);
        entry->ends[i] = entry->text.length;
    }
    ring_append(&log->entries, &entry->link);
    log->length++;
    slow_log_trim(log, (size_t)call->server->settings->slowlog_max_len);
}

void slow_log_trim(SlowLog *log, size_t length) {
    RING_FOR_EACH (link, &log->entries) {
        if (log->length <= length) return;
        SlowEntry *entry = OWNER_OF(link, SlowEntry, link);
        ring_remove(link);
        heap_free_text(log->heap, entry->address);
        heap_free_text(log->heap, entry->client_name);
        buffer_release(&entry->text);
        heap_free(log->heap, entry, entry_size(entry->word_count));
        log->length--;
    }
}

Slice slow_entry_word(const SlowEntry *entry, size_t index) {
    size_t start = index ? entry->ends[index - 1] : 0;
    return (Slice){entry->text.data + start, entry->ends[index] - start};
}
