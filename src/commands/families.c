#include "commands/families.h"

const CommandFamily *const command_families[] = {
    &string_family,       &substring_family,     &counter_family,
    &lcs_family,          &list_family,          &list_pop_family,
    &set_family,          &set_algebra_family,   &sort_family,
    &zset_family,         &zset_range_family,    &zset_pop_family,
    &zset_algebra_family, &hash_family,          &hash_walk_family,
    &hash_expire_family,  &hash_combined_family, &bitmap_family,
    &bitfield_family,     &hyperloglog_family,   &geo_family,
    &geo_search_family,   &stream_family,        &stream_add_family,
    &stream_read_family,  &stream_group_family,  &stream_pending_family,
    &stream_info_family,  &key_family,           &scan_family,
    &expire_family,       &object_family,        &database_family,
    &config_family,       &connection_family,    &transaction_family,
    &pubsub_family,       &eval_family,          &function_family,
    &process_family,      &client_family,        &command_family,
    &info_family,         &memory_family,        &slowlog_family,
    &latency_family,      &monitor_family,       &standalone_family,
    &wait_family,         &cluster_family,       NULL,
};
