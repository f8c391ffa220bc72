import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import redis

from server_case import PATIENCE_SECONDS, ServerCase


class RedisPy(ServerCase):
    def test_binary_values_come_back_intact(self):
        value = pickle.dumps({"bytes": bytes(range(256)) * 1000})
        self.assertTrue(self.redis.set(b"\x00\r\n", value))
        self.assertEqual(self.redis.mget(b"\x00\r\n", "absent"), [value, None])

    def test_set_options_and_counters(self):
        self.assertTrue(self.redis.set("k", 1, nx=True))
        self.assertIsNone(self.redis.set("k", 2, nx=True))
        self.assertEqual(self.redis.set("k", 3, get=True), b"1")
        self.assertEqual(self.redis.incrby("k", 4), 7)
        self.assertEqual(self.redis.incrbyfloat("k", 0.5), 7.5)

    def test_relative_absolute_and_sliding_lifetimes(self):
        self.redis.set("k", "v", ex=timedelta(hours=1))
        self.assertAlmostEqual(self.redis.ttl("k"), 3600, delta=100)
        self.assertEqual(self.redis.getex("k", ex=7200), b"v")
        self.assertAlmostEqual(self.redis.ttl("k"), 7200, delta=100)
        self.assertTrue(self.redis.expireat("k", datetime.now() - timedelta(days=1)))
        self.assertIsNone(self.redis.get("k"))

    def test_a_pipeline_carries_on_past_an_error(self):
        for transaction in (True, False):
            pipeline = self.redis.pipeline(transaction=transaction)
            stored, error, value = pipeline.set("k", "v").incr("k").get("k").execute(False)
            self.assertEqual((stored, value), (True, b"v"))
            self.assertIsInstance(error, redis.ResponseError)

    def test_watch_notices_another_clients_write(self):
        with self.redis.pipeline() as pipeline:
            pipeline.watch("k")
            self.connect().set("k", "theirs")
            pipeline.multi()
            with self.assertRaises(redis.WatchError):
                pipeline.set("k", "ours").execute()
        self.assertEqual(self.redis.get("k"), b"theirs")

    def test_racing_transactions_lose_no_update(self):
        def add_one(pipeline):
            count = int(pipeline.get("count") or 0)
            pipeline.multi()
            pipeline.set("count", count + 1)

        with ThreadPoolExecutor(4) as threads:
            list(threads.map(lambda _: self.redis.transaction(add_one, "count"), range(200)))
        self.assertEqual(self.redis.get("count"), b"200")

    def test_scan_iter_finds_every_key_while_more_arrive(self):
        wanted = {b"old:%d" % i: 1 for i in range(2000)}
        self.redis.mset(wanted)
        seen = set()
        for step, key in enumerate(self.redis.scan_iter(match="old:*", count=50)):
            seen.add(key)
            if step % 100 == 0:
                self.redis.mset({f"new:{step}:{i}": 1 for i in range(500)})
        self.assertEqual(seen, set(wanted))

    def test_a_subscriber_hears_messages_and_expiry(self):
        self.redis.config_set("notify-keyspace-events", "Ex")
        listener = self.enterContext(self.redis.pubsub())
        listener.subscribe("news", "__keyevent@0__:expired")
        self.assertEqual([self.hear(listener), self.hear(listener)], [1, 2])
        self.assertEqual(self.redis.publish("news", "hello"), 1)
        self.redis.set("brief", "v", px=1)
        self.assertEqual([self.hear(listener), self.hear(listener)], [b"hello", b"brief"])

    def test_invalidations_are_redirected_to_a_subscriber(self):
        other = self.connect(max_connections=1)
        target = other.client_id()
        listener = self.enterContext(other.pubsub())
        listener.subscribe("__redis__:invalidate")
        self.assertEqual(self.hear(listener), 1)
        self.redis.client_tracking_on(clientid=target)
        self.redis.get("cached")
        self.connect().set("cached", "new")
        self.assertEqual(self.hear(listener), [b"cached"])

    def hear(self, listener):
        return listener.get_message(timeout=PATIENCE_SECONDS)["data"]

    def test_password_database_and_name_are_set_on_connecting(self):
        self.redis.config_set("requirepass", "secret")
        with self.assertRaises(redis.AuthenticationError):
            self.connect().get("k")
        client = self.connect(password="secret", db=3, client_name="worker")
        about = client.client_info()
        self.assertEqual((about["db"], about["name"]), (3, "worker"))
        self.assertIn("worker", [entry["name"] for entry in client.client_list()])

    def test_replies_about_the_server_are_understood(self):
        self.redis.set("k", "v", ex=1000)
        info = self.redis.info()
        self.assertEqual((info["db0"]["keys"], info["db0"]["expires"]), (1, 1))
        self.assertEqual(info["role"], "master")
        self.assertEqual(self.redis.config_get("maxmemory-p*"), {"maxmemory-policy": "noeviction"})
        self.assertGreater(self.redis.memory_usage("k"), 0)
        self.assertEqual(self.redis.command()["get"]["arity"], 2)
