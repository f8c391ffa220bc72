/* Runs the real larder-sim from a shell, as a user would. */
#include "wire/spawn.h"

#include <stdio.h>

/* In the script, `sim` is the simulator, and `lru N...` asks it for exact-lru's row of CSV. */
static FileText run(const char *script, int status) {
    char text[4096];
    snprintf(text, sizeof text,
             "set -o pipefail; sim() { \"$LARDER_SIM\" \"$@\"; }; "
             "lru() { sim --policy exact-lru --format csv \"$@\" 2>notes | tail -n +2; }; %s",
             script);
    Spawned shell = spawn_binary("/bin/bash", WORDS("-c", text));
    int actual = spawn_wait(&shell);
    FileText output = spawn_output(&shell);
    if (actual != status) FAIL("`%s` ended with status %d:\n%s", script, actual, output.text);
    return output;
}

static void check_prints(const char *script, const char *expected) {
    FileText output = run(script, 0);
    if (strcmp(output.text, expected) != 0) FAIL("`%s` printed:\n%s", script, output.text);
}

static void check_mentions(const char *script, int status, const char *part) {
    FileText output = run(script, status);
    CHECK_CONTAINS(output.text, part);
}

TEST(the_simulator_prints_csv_or_a_table) {
    run("printf '%s\\n' a b a c a b >trace", 0);
    check_prints("sim trace --policy fifo,ALLKEYS-exact-lru,belady --keys=2,3 --format csv",
                 "policy,capacity,requests,misses,miss_ratio\n"
                 "fifo,2,6,5,0.833333\nfifo,3,6,3,0.500000\n"
                 "exact-lru,2,6,4,0.666667\nexact-lru,3,6,3,0.500000\n"
                 "belady,2,6,4,0.666667\nbelady,3,6,3,0.500000\n");
    check_mentions("sim trace --policy fifo,exact-lru --keys 2,3", 0,
                   "policy               2        3\n"
                   "fifo            83.33%   50.00%\n"
                   "exact-lru       66.67%*  50.00%\n");
    check_mentions("sim trace --policy fifo --timing 2>&1 >table", 0,
                   "million requests a CPU second");
}

TEST(the_simulator_compares_every_policy_by_default_and_plots_them) {
    FileText table = run("(seq 300; seq 300) >'a&b'; sim 'a&b' --plot p.svg", 0);
    CHECK_CONTAINS(table.text, "600 requests for 300 keys");
    CHECK_CONTAINS(table.text, " 100      200\n");
    CHECK_CONTAINS(table.text, "\nauto ");
    CHECK_CONTAINS(table.text, "\nbelady ");
    check_prints("/usr/bin/python3 -c 'import xml.etree.ElementTree as e; "
                 "t = [*e.parse(\"p.svg\").getroot().itertext()]; "
                 "print(\"Miss ratio: a&b\" in t, \"belady\" in t, \"200\" in t)'",
                 "True True True\n");
}

TEST(the_simulator_has_workloads_built_in) {
    check_prints("lru loop --distinct 10 --requests 100 --keys 9,10",
                 "exact-lru,9,100,100,1.000000\nexact-lru,10,100,10,0.100000\n");
    check_mentions("sim --workload scan --distinct 4 --requests 400 --policy lru", 0, "104 keys");
    check_mentions("lru zipf --distinct 100 --requests 9000 --skew 0 --keys 25", 0, ",0.7");
    check_mentions("lru zipf --distinct 100 --requests 9000 --skew 2 --keys 25", 0, ",0.0");
    run("cmp <(sim zipf --requests 500) <(sim zipf --requests 500)", 0);
    run("cmp -s <(sim zipf --requests 500) <(sim zipf --requests 500 --seed 2)", 1);
}

TEST(the_simulator_reads_a_table_however_it_was_saved) {
    static const char *const forms[] = {
        "cat t",
        "head -c -1 t",
        "printf '\\xef\\xbb\\xbf'; sed 's/$/\\r/' t",
        "tr '\\n' '\\r' <t",
        "iconv -f UTF-8 -t UTF-16 t",
        "iconv -f UTF-8 -t UTF-16BE t | gzip",
        "iconv -f UTF-8 -t LATIN1 t",
        "tr , ';' <t",
        "tr , '\\t' <t",
        "sed 's/[^,]*/\"&\"/g' t",
        "sed 's/,/ , /; s/$/,,\\n\\n,,,/' t",
        "echo 'Cache trace'; echo; cat t",
        "echo 'sep=;'; tail -n +2 t | tr , ';'",
        "tail -n +2 t",
        "sed s/1000/1.00E+03/ t; echo Total,3500",
        "head -n 3 t; sed 2,3d t",
        "sed 's/key,size/Key,Size (bytes)/; s/1000/\"1,000\"/; s/500/500.00/' t",
        "sed -E 's/(.*),(.*)/\\2,\"two\\nlines\",\\1/; 1s/\\n//' t",
        "head -n 2 t | gzip; tail -n +3 t | gzip",
        "head -n 2 t | xz -0; tail -n +3 t | xz -0",
    };
    run("printf '%s\\n' key,size \u00e9,1000 b,500 \u00e9,1000 c,500 b,500 >t", 0);
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        char script[256];
        snprintf(script, sizeof script, "{ %s; } | lru --bytes 1500,2kb", forms[i]);
        check_prints(script, "exact-lru,1500,5,4,0.800000\nexact-lru,2048,5,3,0.600000\n");
    }
}

TEST(the_simulator_reads_input_that_comes_in_many_pieces) {
    check_prints("(seq 30000; seq 30000) | sed 's/$/\\r/' | iconv -t UTF-16 >t; gzip -k1 t; "
                 "xz -k0 t; for f in t t.gz t.xz; do lru $f --keys 30000; done | uniq -c | xargs",
                 "3 exact-lru,30000,60000,30000,0.500000\n");
}

TEST(the_simulator_takes_columns_from_options) {
    run("printf '%s\\n' when,who,weight 1,a,10 2,b,10 3,a,10 >t", 0);
    check_prints("lru t --key-column who --size-column 3 --bytes 19,20",
                 "exact-lru,19,3,3,1.000000\nexact-lru,20,3,2,0.666667\n");
    check_prints("printf '%s\\n' a,1 a,2 a,1 | lru --input keys --keys 2",
                 "exact-lru,2,3,2,0.666667\n");
    check_prints("printf '%s\\n' a,1 b c a,2 b | lru --keys 9", "exact-lru,9,5,4,0.800000\n");
    check_mentions("sim t", 1, "give --key-column");
    check_mentions("sim t --key-column whom", 1, "no header names a column 'whom'");
}

TEST(the_simulator_says_what_it_assumes_of_sizes) {
    run("printf '%s\\n' a b a >t", 0);
    check_prints("lru t --bytes 199,200",
                 "exact-lru,199,3,3,1.000000\nexact-lru,200,3,2,0.666667\n");
    check_mentions("cat notes", 0, "each counts as 100 bytes");
    check_prints("lru t --size 10 --overhead 5 --bytes 29,30",
                 "exact-lru,29,3,3,1.000000\nexact-lru,30,3,2,0.666667\n");
    run("printf '%s\\n' a,1 b,1 b,5 a,1 >t", 0);
    check_prints("lru t --bytes 5,6", "exact-lru,5,4,3,0.750000\nexact-lru,6,4,2,0.500000\n");
    check_mentions("sim t", 0, "belady is only a reference");
}

TEST(the_simulator_gives_sampled_policies_the_times_of_the_trace) {
    /* An hour's pause lets lfu forget that a was popular. */
    run("printf '%s\\n' time,key 1,a 1,a '1970-01-01T01:00:00Z,b' 3601.5,c 3602,a >t", 0);
    check_mentions("sim t --policy lfu --keys 2 --format csv", 0, "lfu,2,5,4,");
    check_mentions("sim t --policy lfu --keys 2 --format csv --rate 1", 0, "lfu,2,5,3,");
}

TEST(the_simulator_reads_monitor_output) {
    run("{ echo OK; sed 's/^/1700000000.000001 [/' <<'E'\n"
        "0 127.0.0.1:1] \"GET\" \"a \\\"b\"\n"                           /* a miss */
        "0 127.0.0.1:1] \"set\" \"a \\\"b\" \"\\x00\\n\" \"EX\" \"9\"\n" /* its fill: 6 bytes */
        "0 [::1]:2] \"PING\"\n"
        "0 lua] \"SETEX\" \"c\" \"100\" \"xyz\"\n" /* 4 bytes */
        "0 unix:/s] \"MGET\" \"a \\\"b\" \"c\"\n"  /* hits, given 10 bytes */
        "0 127.0.0.1:1] \"DEL\" \"c\"\n"
        "0 127.0.0.1:1] \"GET\" \"c\"\n" /* a miss */
        "1 127.0.0.1:1] \"GET\" \"c\"\n" /* a miss: another database */
        "E\n} >t",
        0);
    check_prints("lru t --bytes 9,10", "exact-lru,9,5,5,1.000000\nexact-lru,10,5,3,0.600000\n");
    check_mentions("sim t --policy fifo", 0, "other commands ignored: 1");
    check_mentions("head -c -2 t | sim", 1, "line 9: its quotes do not match");
    check_mentions("(cat t; echo oops) | sim", 1, "line 10: expected TIME");
}

TEST(the_simulator_names_the_line_and_the_cause_of_bad_input) {
    static const char *const cases[][2] = {
        {"printf 'key,size\\r\\n\\r\\na,big\\r\\n' | sim", "line 3: the size 'big' is not"},
        {"printf 'key,size\\na,1.024\\n' | sim", "line 2: the size '1.024' is not"},
        {"printf 'key,size\\na,-1\\n' | sim", "line 2: the size '-1' is not"},
        {"printf 'key,size\\na\\n' | sim", "line 2: the size is missing"},
        {"printf 'key,size\\n,1\\n' | sim", "line 2: the key is missing"},
        {"printf 'key,size\\na,1,000\\n' | sim", "line 2: it has 3 columns"},
        {"printf 'key,size\\n\"a,1\\nb,2\\n' | sim", "opens on line 2 is not closed"},
        {"printf 'key,time\\na,noon\\n' | sim", "line 2: the time 'noon'"},
        {"printf 'ab\\nc\\0\\n' | sim", "line 2: it holds a NUL byte"},
        {"seq 999 | gzip | head -c -9 | sim", "gzip data is damaged or cut short"},
        {"seq 999 | xz -0 | head -c -9 | sim", "xz data is damaged or cut short"},
        {"sim - </dev/null", "standard input: it holds no requests"},
        {"sim absent", "absent: No such file"},
        {"sim zipf --policy best", "no policy 'best'; choose from lru, "},
        {"sim zipf --keys 1,0", "--keys: '0' is not"},
        {"sim zipf --keys 1 --bytes 1", "not both"},
        {"sim zipf --keys", "needs a value"},
        {"sim zipf --requests 9 --plot absent/p.svg", "cannot write absent/p.svg"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) check_mentions(cases[i][0], 1, cases[i][1]);
}
