"""Writes a first corpus for read_fuzzer: `write_seeds.py DIRECTORY`."""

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
    ("", "0,a:1,3,20,1,get,0\n1,b,c,3,5,2,cas,60\n"),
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


def binaries() -> list[tuple[str, bytes]]:
    oracle = struct.pack("<IQIq", 5, 9, 100, -1)
    old_lcs = (LCS_MAGIC + b"<IQIq").ljust(248, b"\0") + bytes([2, 3, 1])
    old_lcs = (old_lcs.ljust(1000, b"\0") + struct.pack("<II", 4, 24)).ljust(1016, b"\0")
    lcs = (LCS_MAGIC + struct.pack("<Q", 2)).ljust(8184, b"\0")
    table = TABLE.encode()
    return [
        ("", oracle * 2),
        ("", struct.pack("<IIIHHQQ", 1, 512, 1, 0x28, 0x100, 15, 7)),
        ("u32be", oracle),
        ("", old_lcs + LCS_MAGIC + oracle),
        ("", lcs + LCS_MAGIC + oracle + bytes(4)),
        ("", (Path(__file__).parents[1] / "traces/data/version1.cst").read_bytes()),
        ("", TABLE.encode("utf-16")),
        ("", TABLE.encode("cp1252")),
        ("", gzip.compress(table)),
        ("", bz2.compress(table, 1)),
        ("", lzma.compress(table, preset=0)),
    ]


def main() -> None:
    directory = Path(sys.argv[1])
    directory.mkdir(parents=True, exist_ok=True)
    seeds = [(options, text.encode()) for options, text in TEXTS] + binaries()
    for index, (options, contents) in enumerate(seeds):
        (directory / f"seed-{index}").write_bytes(options.encode() + b"\n" + contents)
        (directory / f"seed-{index}-skip").write_bytes(f"skip {options}\n".encode() + contents)


if __name__ == "__main__":
    main()
