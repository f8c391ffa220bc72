"""Django's cache and sessions, through django-redis."""

import django
from django.conf import settings
from django.contrib.sessions.backends.cache import SessionStore
from django.core.cache import cache
from django.test import override_settings

from framework_case import FrameworkCase

settings.configure(SECRET_KEY="test")
django.setup()


class DjangoRedis(FrameworkCase):
    def setUp(self):
        super().setUp()
        backend = {"BACKEND": "django_redis.cache.RedisCache", "LOCATION": self.url}
        self.enterContext(override_settings(CACHES={"default": backend}))

    def test_objects_and_their_lifetimes(self):
        cache.set("user", {"tags": {1, 2}}, timeout=1000)
        self.assertFalse(cache.add("user", "other"))
        self.assertEqual(cache.get_or_set("user", "other"), {"tags": {1, 2}})
        self.assertTrue(cache.touch("user", 5000))
        self.assertAlmostEqual(cache.ttl("user"), 5000, delta=100)
        self.assertTrue(cache.persist("user"))
        self.assertIsNone(cache.ttl("user"))

    def test_counters_change_only_if_they_exist(self):
        self.assertRaises(ValueError, cache.incr, "visits")
        cache.set("visits", 10)
        self.assertEqual((cache.incr("visits", 5), cache.decr("visits")), (15, 14))

    def test_many_keys_and_patterns(self):
        pages = {f"page:{n}": f"text {n}" for n in range(500)}
        cache.set_many({**pages, "other": 1})
        self.assertEqual(cache.get_many([*pages, "absent"]), pages)
        self.assertEqual(set(cache.iter_keys("page:*")), pages.keys())
        self.assertEqual(cache.delete_pattern("page:*"), 500)
        self.assertEqual(cache.keys("*"), ["other"])

    def test_a_lock_excludes_others_until_it_is_released(self):
        with cache.lock("report"):
            self.assertFalse(cache.lock("report").acquire(blocking=False))
        self.assertTrue(cache.lock("report").acquire(blocking=False))

    def test_a_session_lasts_until_it_is_flushed(self):
        session = SessionStore()
        session["basket"] = ["tea"]
        session.save()
        key = session.session_key
        self.assertEqual(SessionStore(key)["basket"], ["tea"])
        session.flush()
        self.assertNotIn("basket", SessionStore(key))
