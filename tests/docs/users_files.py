"""Stand-ins for the files that the pages assume their reader has."""

import gzip
import json
import shutil
import struct
import subprocess
from pathlib import Path

from shown_commands import ROOT

NGINX_CONF = """http {
  proxy_cache_path cache keys_zone=pages:1m max_size=1m;
  server { location / { proxy_pass http://origin; proxy_cache pages; proxy_cache_valid 1m; } }
}
"""


def generate(*words: str | Path) -> None:
    subprocess.run([ROOT / "build/cachescope", "generate", *words], check=True, capture_output=True)


def write_users_files(directory: Path) -> None:
    shape = ["zipf", "--requests=20000", "--objects=3000", "--mean-size=1KB", "--rate=10"]
    for name in ("trace.csv", "trace.cst", "shop.csv"):
        generate(*shape, "--tenants", "3", "-o", directory / name)
    for name in ("a.csv", "b.csv"):
        generate(*shape, "-o", directory / name)
    keys = [number * number % 997 for number in range(3000)]
    for name in ("a.lis", "b.lis", "c.lis"):
        (directory / name).write_text("".join(f"{key} 1 0 0\n" for key in keys))
    (directory / "part-1.gz").write_bytes(gzip.compress("\n".join(map(str, keys)).encode()))
    records = (struct.pack("<IIIHHQQ", 1, 4096, 1, 0x28, 0x100, 8 * key, key) for key in keys)
    (directory / "disk.vscsi").write_bytes(b"".join(records))
    line = '::1 - - [01/Jan/2026:00:00:00 +0000] "GET /{} HTTP/1.1" 200 512 "-" "-"\n'
    log = "".join(map(line.format, keys))
    (directory / "access.log").write_text(log)
    (directory / "access.log.gz").write_bytes(gzip.compress(log.encode()))
    (directory / "short.log").write_text('1767225600.000 example.org "GET / HTTP/1.1" 200 512\n')
    (directory / "nginx.conf").write_text(NGINX_CONF)
    tenant = (directory / "trace.csv").read_text().splitlines()[1].split(",")[1]
    (directory / "promises.csv").write_text(f"tenant,hit_ratio\n{tenant},0.5\n")
    prompts = ([0, *range(10 * key + 1, 10 * key + 9)] for key in keys)
    lines = (json.dumps({"input_length": 4500, "hash_ids": ids}) + "\n" for ids in prompts)
    (directory / "prompts.jsonl").write_text("".join(lines))
    model = {"num_hidden_layers": 32, "num_key_value_heads": 8, "head_dim": 128}
    (directory / "config.json").write_text(json.dumps(model))
    shutil.copytree(ROOT / "examples", directory / "examples")
