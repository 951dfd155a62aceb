"""Writes the sample files of docs/guide.md into the folder samples/.

    python3 examples/samples.py redis|nginx|disk|llm

The traffic is made up, from a fixed seed. Only the layout of each file is that of the real thing.
"""

import argparse
import json
import math
import random
import time
from collections import OrderedDict
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

START = 1_767_261_600  # 2026-01-01 10:00 UTC
MIB = 1 << 20
draws = random.Random(1)


class Lru:
    """The cache at which a log is taken. It decides which requests the log shows as misses."""

    def __init__(self, capacity: int) -> None:
        self.room = capacity
        self.entries: OrderedDict[int, tuple[int, float]] = OrderedDict()

    def request(self, key: int, size: int, now: float, ttl: float) -> str:
        old_size, expiry = self.entries.pop(key, (0, None))
        status = "MISS" if expiry is None else "HIT" if now <= expiry else "EXPIRED"
        self.entries[key] = (size, expiry if expiry and status == "HIT" else now + ttl)
        self.room += old_size - size
        while self.room < 0:
            self.room += self.entries.popitem(last=False)[1][0]
        return status


def traffic(keys: int, skew: float, rate: int, seconds: range) -> Iterator[tuple[float, int]]:
    """Times and keys, the k-th key in proportion to k ** -skew."""
    weights = list(accumulate(rank**-skew for rank in range(1, keys + 1)))
    chosen = draws.choices(range(keys), cum_weights=weights, k=rate * len(seconds))
    for index, key in enumerate(chosen):
        yield START + seconds.start + (index + draws.random() / 2) / rate, key


def sizes(count: int, median: int) -> list[int]:
    return [round(median * math.exp(draws.uniform(-1.5, 1.5))) for _ in range(count)]


def redis_log() -> Iterator[str]:
    """Ten minutes of MONITOR on a server that has been full for a while."""
    server, size = Lru(7 * MIB // 2), sizes(20_000, 1200)
    yield "OK"
    for now, key in traffic(len(size), 1.0, 80, range(-300, 600)):
        name, ttl = (f"price:{key}", 120) if key % 4 == 0 else (f"product:{key}", 3600)
        status = server.request(key, size[key], now, ttl)
        if now >= START:
            yield f'{now:.6f} [0 192.0.2.7:51234] "GET" "{name}"'
            if status != "HIT":
                value = "x" * size[key]
                yield f'{now + 0.002:.6f} [0 192.0.2.7:51234] "SET" "{name}" "{value}" "EX" "{ttl}"'


NGINX_CONF = """http {
    log_format cache '$remote_addr - $remote_user [$time_local] "$request" '
                     '$status $body_bytes_sent "$http_referer" "$http_user_agent" '
                     '$host $upstream_cache_status $msec $request_time';
    proxy_cache_path /var/cache/nginx keys_zone=pages:10m max_size=50m inactive=1h;
    server {
        listen 80;
        access_log /var/log/nginx/access.log cache;
        location / {
            proxy_pass http://192.0.2.10;
            proxy_cache pages;
            proxy_cache_key $host$request_uri;
            proxy_cache_valid 200 10m;
        }
    }
}"""


def access_log() -> Iterator[str]:
    """Three hours of a cache that is set up as in NGINX_CONF."""
    cache, size = Lru(50 * MIB), sizes(6_000, 40_000)
    for now, key in traffic(len(size), 0.9, 4, range(-3600, 3 * 3600)):
        on_disk = math.ceil((size[key] + 500) / 4096) * 4096
        status = cache.request(key, on_disk, now, 600)
        if now >= START:
            taken = 0.001 if status == "HIT" else 0.040
            date = time.strftime("%d/%b/%Y:%H:%M:%S +0000", time.gmtime(now + taken))
            yield (
                f'198.51.100.{draws.randrange(1, 255)} - - [{date}] "GET /item/{key} HTTP/1.1" 200 '
                f'{size[key]} "-" "Mozilla/5.0" shop.example {status} {now + taken:.3f} {taken:.3f}'
            )


def disk_trace() -> Iterator[str]:
    """Two hours of blkparse: a database's pages of 16 KiB, and a backup that reads others once."""
    pages, backup = 20_000, 1_000_000
    for index, (now, key) in enumerate(traffic(pages, 0.9, 6, range(7200)), 1):
        if draws.random() < 0.25:
            backup += 1
            page, operation, program = backup, "R", "backup"
        else:
            operation = "W" if draws.random() < 0.05 else "R"
            page, program = key * 7919 % pages, "mysqld"
        yield (
            f"  8,0    0 {index:8} {now - START:15.9f}  1200  Q   {operation} "
            f"{32 * page} + 32 [{program}]"
        )


def prompts() -> Iterator[str]:
    """Conversations that start with one of five system prompts, and grow with each turn."""
    block_tokens, next_id = 256, 100
    conversations: list[list[int]] = [[] for _ in range(60)]
    for index in range(3000):
        blocks = draws.choice(conversations)
        if not blocks or draws.random() < 0.2:
            system = draws.randrange(5)
            blocks[:] = range(4 * system, 4 * system + 4)
        added = draws.randrange(1, 6)
        blocks += range(next_id, next_id + added)
        next_id += added
        length = block_tokens * len(blocks) + draws.randrange(1, block_tokens)
        record = {"timestamp": 500 * index, "input_length": length, "block_size": block_tokens}
        yield json.dumps({**record, "hash_ids": blocks})


MODEL = {"num_hidden_layers": 32, "num_key_value_heads": 8, "head_dim": 128, "dtype": "bfloat16"}
SAMPLES = {
    "redis": {"monitor.log": redis_log()},
    "nginx": {"access.log": access_log(), "nginx.conf": iter([NGINX_CONF])},
    "disk": {"disk.txt": disk_trace()},
    "llm": {"prompts.jsonl": prompts(), "config.json": iter([json.dumps(MODEL)])},
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Writes the guide's sample files into samples/.")
    parser.add_argument("kind", choices=SAMPLES)
    files = SAMPLES[parser.parse_args().kind]
    Path("samples").mkdir(exist_ok=True)
    for name, lines in files.items():
        with Path("samples", name).open("w") as file:
            file.writelines(f"{line}\n" for line in lines)


if __name__ == "__main__":
    main()
