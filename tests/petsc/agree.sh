#!/usr/bin/env bash
# agree.sh MPIEXEC PROGRAM: the runs on one process and on two must each meet the tolerance of 1e-6,
# and agree within the sum of their bounds.
set -euo pipefail

# For Open MPI: the processes talk through shared memory on this machine, however few its cores.
export OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1 OMPI_MCA_btl_vader_single_copy_mechanism=none
export OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_rmaps_base_oversubscribe=1
export OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none
if [[ $(id -u) == 0 ]]; then
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi
export OPENBLAS_NUM_THREADS=1

one=$("$1" -n 1 "$2" -da_grid_x 12 -da_grid_y 12)
two=$("$1" -n 2 "$2" -da_grid_x 12 -da_grid_y 12)
paste <(echo "$one") <(echo "$two") | awk '
    { print }
    /^#/ { next }
    { rows++; gap = $2 - $6; if (gap < 0) gap = -gap }
    NF != 8 || $1 != $5 || gap > $3 + $7 || $4 > 1e-6 || $8 > 1e-6 { failed = 1 }
    END { exit failed || rows != 4 }'
