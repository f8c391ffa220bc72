#include "base/histogram.h"

static uint64_t largest_in(size_t bucket) {
    size_t shift = bucket < HISTOGRAM_STEPS ? 0 : bucket / HISTOGRAM_STEPS - 1;
    return ((uint64_t)(bucket - shift * HISTOGRAM_STEPS + 1) << shift) - 1;
}

uint64_t histogram_count_below(const Histogram *histogram, uint64_t bound) {
    uint64_t count = 0;
    for (size_t i = 0; i < HISTOGRAM_BUCKETS && largest_in(i) < bound; i++) {
        count += histogram->counts[i];
    }
    return count;
}

uint64_t histogram_total(const Histogram *histogram) {
    return histogram_count_below(histogram, UINT64_MAX);
}

uint64_t histogram_percentile(const Histogram *histogram, double percent) {
    double wanted = (double)histogram_total(histogram) * percent;
    uint64_t count = 0;
    for (size_t i = 0; i < HISTOGRAM_BUCKETS; i++) {
        count += histogram->counts[i];
        if (count && (double)count * 100 >= wanted) return largest_in(i);
    }
    return 0;
}
