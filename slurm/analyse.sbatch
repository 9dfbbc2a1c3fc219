#!/bin/bash
# Writes a sweep's aggregate.h5, tables and report, on one core.
#
#   sbatch [sbatch options] slurm/analyse.sbatch DIR [flags of hpcweb analyse]
#
#SBATCH --job-name=hpcweb-analyse
#SBATCH --ntasks=1
#SBATCH --time=01:00:00
#SBATCH --output=%x-%j.out

# Load modules here. Unless an environment with hpcweb is active, the submitting folder's .venv is used.
command -v hpcweb >/dev/null || PATH=$PWD/.venv/bin:$PATH
python=${HPCWEB_PYTHON:-python3}
if ! "$python" -c 'import hpcweb' 2>/dev/null; then
    echo "$python has no hpcweb. Activate its environment in this script, or submit with --export=ALL." >&2
    exit 2
fi

"$python" -m hpcweb analyse "$@" && "$python" -m hpcweb report "$1"
