"""Runs the JavaScript tests beside this file. NODE_PATH says where the npm packages are."""

from pathlib import Path

from server_case import ServerCase


class Node(ServerCase):
    def run_script(self, name, protocol):
        self.run_program("node", Path(__file__).with_name(name), self.port, protocol)

    def test_node_redis_in_resp2(self):
        self.run_script("node_redis.js", 2)

    def test_node_redis_in_resp3(self):
        self.run_script("node_redis.js", 3)

    def test_ioredis_in_resp2(self):
        self.run_script("ioredis.js", 2)

    def test_ioredis_in_resp3(self):
        self.run_script("ioredis.js", 3)
