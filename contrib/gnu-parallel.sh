#!/bin/sh
# Runs a lakmus command in parts with GNU parallel, one part a core, and merges them.
#
#   PARALLEL='--sshlogin host1,host2 --workdir .' gnu-parallel.sh 64 parts check -m rc11 tests
#
# Without PARALLEL it uses this host alone. Each host needs lakmus and the inputs;
# the parts' files come back to FOLDER. With --missing first, it runs only the parts
# that FOLDER has no finished file for.
set -eu
again=false
if [ "${1:-}" = --missing ]; then
  again=true
  shift
fi
if [ $# -lt 3 ]; then
  echo "usage: gnu-parallel.sh [--missing] PARTS FOLDER COMMAND [ARGUMENT...]" >&2
  exit 2
fi
lakmus=${LAKMUS:-lakmus} parts=$1 folder=$2 command=$3
shift 3
mkdir -p "$folder"

todo=0-$((parts - 1))
if $again; then
  todo=$("$lakmus" merge --missing "$folder"/part-*.out)
fi
# A part that fails is no reason to stop: merge says what came of each.
for range in $(echo "$todo" | tr , ' '); do
  seq "${range%-*}" "${range#*-}"
done | parallel --quote --results "$folder/part-{}.out" "$lakmus" "$command" --shard "{}/$parts" -j 1 "$@" >/dev/null || true
exec "$lakmus" merge "$folder"/part-*.out
