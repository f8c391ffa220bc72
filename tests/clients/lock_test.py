"""redis-py's Lock, which is SET NX and three Lua scripts."""

from concurrent.futures import ThreadPoolExecutor

from redis.exceptions import LockNotOwnedError

from server_case import PATIENCE_SECONDS, ServerCase


class RedisPyLock(ServerCase):
    def test_one_holder_at_a_time(self):
        def add(times):
            for _ in range(times):
                with self.redis.lock("lock", sleep=0.001, blocking_timeout=PATIENCE_SECONDS):
                    self.redis.set("sum", int(self.redis.get("sum") or 0) + 1)

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(add, [25] * 4))
        self.assertEqual(self.redis.mget("sum", "lock"), [b"100", None])

    def test_the_holder_extends_and_renews_its_lease(self):
        with self.redis.lock("lock", timeout=1000) as lock:
            lock.extend(2000)
            self.assertAlmostEqual(self.redis.ttl("lock"), 3000, delta=100)
            lock.reacquire()
            self.assertAlmostEqual(self.redis.ttl("lock"), 1000, delta=100)

    def test_a_lapsed_holder_cannot_release_its_successor(self):
        lapsed, successor = self.redis.lock("lock", timeout=0.01), self.redis.lock("lock")
        self.assertTrue(lapsed.acquire())
        self.assertTrue(successor.acquire(blocking_timeout=PATIENCE_SECONDS))
        self.assertRaises(LockNotOwnedError, lapsed.release)
        self.assertTrue(successor.owned())

    def test_the_scripts_are_loaded_again_after_a_flush(self):
        for _ in range(2):
            with self.redis.lock("lock"):
                self.redis.script_flush()
            self.assertFalse(self.redis.exists("lock"))
