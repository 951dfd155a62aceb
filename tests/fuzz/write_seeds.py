"""Writes a first corpus for each fuzzer: `write_seeds.py DIRECTORY`."""

import bz2
import gzip
import lzma
import struct
import sys
from pathlib import Path

TABLE = '# note\ntime,tenant,key,size,op,ttl,count\n1.5,é,"a,""b",1e3,set,5m,2\n2,b,007,,del,,1\n'
LOG = '::1 - - [01/Jan/2024:01:00:05 +0100] "GET /a?b HTTP/1.1" 200 7 "-" "x" a.example HIT 0.001\n'
LCS_MAGIC = struct.pack("<Q", 0x123456789ABCDEF0)

# Each is the target's line of options and a file.
TEXTS = [
    ("", TABLE),
    ("split", 'Title\n\nDate;Key;Size\n2024-03-01T10:00:00.5+01:00;a;1.200\n"x\ny";b;1 KiB\n'),
    ("csv:_+offset+size pages", "a\t4095\t2\n"),
    ("", "1,2,3\n2,5,7\n"),
    ("keys", '1\n*\n"b"\r#tag\n'),
    ("arc", "10 3 0 0\n"),
    ("webcachesim", "1 5 68\n"),
    ("", "0,a:1,3,20,1,get,0\n0,a,3,0,1,delete,0\n1,b,c,3,5,2,cas,60\n"),
    ("", "key,op,size,op_count,key_size\na,GET,0,2,9\n"),
    ("", "timestamp,cacheKey,OpType,objectSize,TTL\n1,a,1,-1,60\n"),
    (
        "pages",
        "op_time,block_id,io_size,io_offset,user_name,op_name,op_count,rs_shard_id\n"
        "9,b,2,4095,u,putChunk.Permanent,2,4\n",
    ),
    ("", "128166385295000000,hm,0,Write,9056,2048,2833\n"),
    ("", "3,R,8192,4096,1577808000500000\n"),
    ("", "0,16,8192,W,0.55\n"),
    ("tencent", "1538323200,16,8,1,1058\n"),
    ("", "1538323200,16,8,1,1\n" * 100),
    ("", "1 5 512\n" * 100),
    ("", "time;key\n999;a\n1.000,5;b\n"),
    ("", "date,time,key,size_kb,ttl_ms\n01.03.2024,10:00,a,1.5,900\n"),
    ("", "time (min),key\n1e30,a\n20240301T100000Z,b\n"),
    ("", "key" + ",x" * 40 + "\na" + ",1" * 40),
    ("", '{"request": "GET /a HTTP/1.1"}\n'),
    ("meta-kv", "a,GET,8,1,9,5\n"),
    ("arc pages", "10 3 0 0\n"),
    ("", "when_,what\n1,a\n2,b\n"),
    ("", "url,object,lbn\na,b,1\n"),
    ("jsonl:key=a.b+size=n", '{"a": {"b": 1}, "n": 2}\n'),
    ("apache|common", LOG),
    ("|log_format m '$time_local\\t$request ' \"$http_user_agent\";", "1 2\tGET /a H x y\n"),
    ("wikimedia", "3\t55\tpng\t90\t0.001\n"),
    ("wikimedia", "55\t66\timage/png\t90\thit\n"),
    ("pages", "0 REST.GET.OBJECT ab 99999 4095 4096\n1 REST.HEAD.OBJECT ab\n"),
    ("", '{"timestamp": 1, "hash_ids": [0, 1]}\n'),
    ("", '{"chat_id": 1, "timestamp": 0.5, "hash_ids": [1, 2]}\n'),
    ("", '{"ts": "Thu, 29 Feb 2024 1:04:05 PM GMT", "url": "\\u00e9", "in": {"id": [null]}}\n'),
    ("", 'OK\n1.5 [0 lua] "SET" "a\\x41" "v" "PX" "15"\n2.0 [1 [::1]:5] "mset" "a" "b"\n'),
    ("", LOG),
    ("|'$msec $host$uri$is_args$args $upstream_addr $server_addr:$status'", "2 x/a?b a, b ::1:5\n"),
    ('|%{Host}i %t \\"%r\\" %>s', 'x [01/Jan/1970:00:00:05 +0000] "GET /a" 200\n'),
]

LOGS = [LOG, "1.500 0.1 A.b:80 GET /a.js x=1 206 HIT\n1 - x HEAD /b - 200 -\n"]
ZONE = "proxy_cache_path /c keys_zone=z:1m max_size=2g inactive=1h30m manager_files=2;\n"
CONFS = [
    ZONE + "server { location / { proxy_cache z; proxy_pass http://o; } }",
    "upstream u { hash $uri; server a; server b weight=2 down; }",
    ZONE
    + """log_format l escape=json '$msec $request_time $http_host $request_method $uri '
  "$args $status $upstream_cache_status"; # note
upstream u { hash $arg_x consistent; server a:81; server b:81; }
server { listen 80; location / { proxy_pass http://u; } }
server { listen 81 default_server; server_name *.b a.* .c ~^x; access_log /l l; proxy_cache z;
  proxy_cache_valid 200 any 1m; proxy_cache_use_stale updating error; proxy_cache_min_uses 2;
  proxy_cache_background_update on; proxy_cache_methods POST; proxy_cache_lock on;
  location ^~ /a { proxy_pass http://o; proxy_cache_key $scheme${proxy_host}$uri$is_args$args;
    location ~* \\.js$ { proxy_cache off; } }
  location = /b { rewrite a b; } }
server { listen 81; server_name d; location @n { proxy_cache z; proxy_pass http://o; } }""",
]

DISKS = [
    'disk = { read_time = "5ms" }\n',
    'disk = { page = "16KiB", sector = 512, rpm = 7200, tracks = 9, sectors = 99, seek = "8ms" }\n',
    "[disk]\nrpm = 60\nzones = [{ tracks = 5, sectors = 50 }]\n"
    "seek = { short_tracks = 2, a1 = 1, b1 = 0.1, a2 = 2, b2 = 0.01 }\n",
]
MODEL = """[chunk_tables]
C = { row_bytes = 99 }
[schemas.s]
tables.T = { rows = 50, chunks = [{ in = "C", columns = { A = 4, B = "8B" } }] }
queries.q = { frequency = 2, where = { A = "1 row", B = "4%" }, select = ["B"] }
[tenants]
t = { count = 2, rate = 1.5, sla = "9ms", schema = "s", frequencies = { q = 1 } }
"""
QUERIES = "time,tenant,query\n1,t/1,q\n900,t/2,q\n"

TENANT_FILES = [
    "rred,5\n7,1.5MiB\n*,0\n",
    "rTitle\n\nTenant;Size (MiB);unit\nred;1,5;\nblue;2;objects\n",
    "ttenant,miss %\nred,5\n#x\n*,1e1\n",
    't"red"\t0,9\n7\t90\u00a0%\n',
]
OPTIONS = [
    "pp:s=1%..9%,0.5:c=3:w=yes,no",
    "pp:tune=auto:b=1KB..2GiB/3:d=5m:z=10%",
    "pp:n=-1..3/4",
    "pp:d=1ms..2h/3",
    "s5000,64MiB,10%,1..64000/7",
    "s1%..1GB/3",
    "q1.5h",
    "q2e7",
    "q10%",
    "q3KiB",
    "gshift:objects=1000:alpha=1:period=5",
    "grecency:share=5%:requests=5e5",
]


def stored_zstd(data: bytes) -> bytes:
    """One uncompressed block, so that mutations reach the records."""
    return b"\x28\xb5\x2f\xfd\0\0" + struct.pack("<I", len(data) << 3 | 1)[:3] + data


def binaries() -> list[tuple[str, bytes]]:
    oracle = struct.pack("<IQIq", 5, 9, 100, -1)
    old_lcs = (LCS_MAGIC + b"<IQIq").ljust(248, b"\0") + bytes([2, 3, 1])
    old_lcs = (old_lcs.ljust(1000, b"\0") + struct.pack("<II", 4, 24)).ljust(1016, b"\0")
    lcs = (LCS_MAGIC + struct.pack("<Q", 2)).ljust(8184, b"\0")
    table = TABLE.encode()
    native = (Path(__file__).parents[1] / "traces/data/version1.cst").read_bytes()
    return [
        ("", oracle * 2),
        ("", struct.pack("<IIIHHQQ", 1, 512, 1, 0x28, 0x100, 15, 7)),
        ("u32be", oracle),
        ("", old_lcs + LCS_MAGIC + oracle),
        ("", lcs + LCS_MAGIC + oracle + bytes(4)),
        ("", native),
        ("", TABLE.encode("utf-16")),
        ("", TABLE.encode("cp1252")),
        ("", TABLE.encode("utf-16-be")),
        ("", TABLE.encode("utf-32")),
        ("GBK", "键\n值\n".encode("gbk")),
        ("", struct.pack("<HHIIIQQQ", 0x2A, 0x200, 1, 512, 1, 7, 9, 9)),
        ("u32le", oracle),
        ("u64be", oracle),
        ("u64le", oracle),
        ("", b"PK\3\4"),
        ("", gzip.compress(table) * 2 + bytes(4)),
        ("", gzip.compress(native)),
        ("", bz2.compress(table, 1) * 2),
        ("", lzma.compress(table, preset=0) * 2),
        ("", stored_zstd(table) * 2),
        ("", stored_zstd(stored_zstd(oracle))),
    ]


def trace_seeds() -> list[bytes]:
    files = [(options, text.encode()) for options, text in TEXTS] + binaries()
    return [
        f"{extra}{options}\n".encode() + contents
        for options, contents in files
        for extra in ("", "skip convert ")
    ]


def all_seeds() -> dict[str, list[bytes]]:
    texts = {
        "proxy": [f"\f{LOG}", f"\f{TABLE}", *(f"{c}\f{log}" for c in CONFS for log in LOGS)],
        "sla": [f"{disk}{MODEL}\f{QUERIES}" for disk in DISKS],
        "tenant_file": TENANT_FILES,
        "option": OPTIONS,
    }
    encoded = {name: [text.encode() for text in seeds] for name, seeds in texts.items()}
    return {"trace": trace_seeds(), **encoded}


def main() -> None:
    for name, seeds in all_seeds().items():
        directory = Path(sys.argv[1]) / name
        directory.mkdir(parents=True, exist_ok=True)
        for index, seed in enumerate(seeds):
            (directory / f"seed-{index}").write_bytes(seed)


if __name__ == "__main__":
    main()
