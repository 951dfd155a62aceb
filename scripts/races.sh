#!/usr/bin/env bash
# races.sh BINARY: takes a binary built with ThreadSanitizer through the main work that it shares
# between threads. The traces are as short as will still be cut into several pieces.
set -euo pipefail
binary=$(realpath "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export TSAN_OPTIONS=halt_on_error=1

run() {
  echo "cachescope $*"
  "$binary" "$@" --threads 2 >output.log 2>&1 && return
  cat output.log >&2
  return 1
}

run generate zipf --requests 3e5 --objects 2e4 -o plain.oracleGeneral
run generate zipf --requests 4e4 --objects 4e3 --tenants 3 --mean-size 4KiB --rate 100 \
  --write-share 5% --delete-share 1% --ttl 0s,1m -o changing.csv
gzip --keep changing.csv

run convert changing.csv.gz -o changing.cst
run mrc plain.oracleGeneral
run mrc plain.oracleGeneral --sample 10% --size 5000,10000
run mrc plain.oracleGeneral --policy opt --size 100,1000
run mrc changing.csv --unit bytes
run footprint plain.oracleGeneral
run sweep plain.oracleGeneral --limit 5e4 --size 100,1000 --policy sieve --policy arc \
  --policy wtinylfu:window=1%,10%
run sweep changing.cst --size 1MiB,4MiB --policy lru --policy s3fifo
run analyze changing.csv --limit 1e4 -o report
