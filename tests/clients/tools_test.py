import csv
import itertools
import re
import subprocess
import threading

from server_case import PATIENCE_SECONDS, ServerCase


class RedisCli(ServerCase):
    def cli(self, *words, stdin=None):
        return self.run_program("redis-cli", "-p", self.port, *words, stdin=stdin)

    def first_lines(self, count, *words):
        """For the modes that run until they are interrupted."""
        command = ["stdbuf", "-oL", "redis-cli", "-p", str(self.port), *words]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as cli:
            watchdog = threading.Timer(PATIENCE_SECONDS, cli.kill)
            watchdog.start()
            lines = list(itertools.islice(cli.stdout, count))
            watchdog.cancel()
            cli.kill()
        self.assertEqual(len(lines), count, lines)
        return lines

    def test_commands_in_resp2_and_resp3(self):
        self.assertEqual(self.cli("set", "k", "a b"), "OK\n")
        self.assertEqual(self.cli("--no-raw", "mget", "k", "absent"), '1) "a b"\n2) (nil)\n')
        self.assertEqual(self.cli("-3", "--no-raw", "config", "get", "hz"), '1# "hz" => "10"\n')

    def test_help_is_built_from_command_docs(self):
        self.assertRegex(self.cli(stdin="help getdel\n"), r"GETDEL\S* \S*key")

    def test_scan(self):
        wanted = {f"user:{i}": 1 for i in range(500)}
        self.redis.mset({**wanted, "other": 1})
        self.assertEqual(set(self.cli("--scan", "--pattern", "user:*").split()), set(wanted))

    def test_stat(self):
        self.redis.mset({"a": 1, "b": 2, "c": 3})
        row = self.first_lines(3, "--stat")[2]
        self.assertRegex(row, r"^3 +[\d.]+[KM] +2 +0 +\d+ \(\+0\) +\d+")

    def test_bigkeys_and_memkeys(self):
        self.redis.mset({"small": "x", "large": "x" * 5000})
        self.assertRegex(self.cli("--bigkeys"), r"Biggest string found \S*large\S* has 5000 bytes")
        self.assertRegex(self.cli("--memkeys"), r"Biggest string found \S*large\S* has 5\d{3} ")

    def test_bigkeys_and_memkeys_measure_collections(self):
        members = {f"member:{i}": i for i in range(600)}
        self.redis.hset("hash", mapping=members)
        self.redis.rpush("list", *members)
        self.redis.sadd("set", *members)
        self.redis.zadd("zset", members)
        counts, sizes = self.cli("--bigkeys"), self.cli("--memkeys")
        for key in ["hash", "list", "set", "zset"]:
            found = rf"Biggest +{key} found \S*{key}\S* has"
            self.assertRegex(counts, f"{found} 600 ")
            self.assertRegex(sizes, f"{found} {self.redis.memory_usage(key)} bytes")

    def test_hotkeys(self):
        self.redis.config_set("maxmemory-policy", "allkeys-lfu")
        self.redis.mset({"cold": 1, "popular": 1})
        self.redis.mget(["popular"] * 2000)
        ranking = re.findall(r"hot key found with counter: \d+\s+keyname: \W*(\w+)",
                             self.cli("--hotkeys"))
        self.assertEqual(ranking, ["popular", "cold"])

    def test_pipe(self):
        commands = "".join(f"SET key:{i} {i}\r\n" for i in range(50000))
        self.assertIn("errors: 0, replies: 50000", self.cli("--pipe", stdin=commands))
        self.assertEqual(self.redis.dbsize(), 50000)

    def test_lru_test(self):
        self.redis.config_set("maxmemory-policy", "allkeys-lru")
        self.redis.config_set("maxmemory", self.redis.info()["used_memory"] + 300000)
        line = self.first_lines(1, "--lru-test", "100000")[0]
        self.assertRegex(line, r"^\d+ Gets/sec \| Hits: [1-9]\d* .* Misses: [1-9]")
        self.assertNotIn("errorstat_OOM", self.redis.info("errorstats"))


class RedisBenchmark(ServerCase):
    def test_every_request_is_served_without_a_warning(self):
        output = self.run_program("redis-benchmark", "-p", self.port, "--csv", "-n", 1000)
        self.assertEqual(
            " ".join(row[0].split()[0] for row in csv.reader(output.splitlines())),
            "test PING_INLINE PING_MBULK SET GET INCR LPUSH RPUSH LPOP RPOP SADD HSET SPOP ZADD "
            "ZPOPMIN LPUSH LRANGE_100 LRANGE_300 LRANGE_500 LRANGE_600 MSET",
        )
        self.assertEqual(self.redis.llen("mylist"), 1000)
        self.assertEqual(self.redis.get("counter:__rand_int__"), b"1000")
