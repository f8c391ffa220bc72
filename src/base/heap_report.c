/* The parts of heap.h that concern the whole process. */
#include "base/heap.h"

#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

static size_t process_resident(void) {
    char text[128] = "";
    int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (file < 0) return 0;
    ssize_t length = read(file, text, sizeof text - 1);
    close(file);
    const char *second_field = length > 0 ? strchr(text, ' ') : NULL;
    return second_field ? strtoul(second_field, NULL, 10) * (size_t)sysconf(_SC_PAGESIZE) : 0;
}

#ifdef LARDER_SYSTEM_MALLOC

HeapReport heap_report(void) {
    return (HeapReport){.allocator = "libc", .process_resident = process_resident()};
}

void heap_purge(void) {}

void heap_purge_in_background(void) {}

#else

#include <jemalloc/jemalloc.h>

#define TEXT_OF(number) #number
#define VERSION_TEXT(major, minor, patch) TEXT_OF(major) "." TEXT_OF(minor) "." TEXT_OF(patch)

size_t heap_statistic(const char *name) {
    size_t value = 0;
    size_t size = sizeof value;
    return mallctl(name, &value, &size, NULL, 0) == 0 ? value : 0;
}

void heap_refresh_statistics(void) {
    uint64_t epoch = 1; /* writing any epoch does it */
    mallctl("epoch", NULL, NULL, &epoch, sizeof epoch);
}

HeapReport heap_report(void) {
    heap_refresh_statistics();
    return (HeapReport){
        .allocator = "jemalloc-" VERSION_TEXT(JEMALLOC_VERSION_MAJOR, JEMALLOC_VERSION_MINOR,
                                              JEMALLOC_VERSION_BUGFIX),
        .allocated = heap_statistic("stats.allocated"),
        .active = heap_statistic("stats.active"),
        .resident = heap_statistic("stats.resident"),
        .process_resident = process_resident(),
    };
}

void heap_purge(void) {
    mallctl("thread.tcache.flush", NULL, NULL, NULL, 0);
    mallctl("arena.0.purge", NULL, NULL, NULL, 0);
}

void heap_purge_in_background(void) {
    /* The data's arena is the one that must stay within the limit, so its pages go soonest. */
    ssize_t decay_ms = 100;
    mallctl("arena.0.dirty_decay_ms", NULL, NULL, &decay_ms, sizeof decay_ms);
    bool enabled = true;
    mallctl("background_thread", NULL, NULL, &enabled, sizeof enabled);
}

#endif
