#!/bin/sh
# One task of a Slurm job array: one part of a lakmus command.
#
#   sbatch --array=0-63 slurm-array.sh 64 parts check -m rc11 tests
#   lakmus merge parts/*.json
#
# To run the parts that are missing or were cut off:
#
#   sbatch --array="$(lakmus merge --missing parts/*.json)" slurm-array.sh 64 parts check -m rc11 tests
#
# The number of parts is an argument because such a second array is smaller than the job.
#SBATCH --job-name=lakmus
#SBATCH --requeue
set -eu
if [ $# -lt 3 ] || [ -z "${SLURM_ARRAY_TASK_ID:-}" ]; then
  echo "usage: sbatch --array=0-LAST slurm-array.sh PARTS FOLDER COMMAND [ARGUMENT...]" >&2
  exit 2
fi
parts=$1 folder=$2 command=$3
shift 3
mkdir -p "$folder"
exec "${LAKMUS:-lakmus}" "$command" --shard "$SLURM_ARRAY_TASK_ID/$parts" -j "${SLURM_CPUS_PER_TASK:-1}" "$@" \
  >"$folder/part-$SLURM_ARRAY_TASK_ID.json"
