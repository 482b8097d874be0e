#include "core/lanes.h"

extern const ds_kernels ds_kernels_plain;
#ifdef DS_X86_KERNELS
extern const ds_kernels ds_kernels_avx2;
extern const ds_kernels ds_kernels_avx512;
#endif

const ds_kernels *ds_kernels_at(size_t level)
{
#ifdef DS_X86_KERNELS
    if (level == 1 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &ds_kernels_avx2;
    if (level == 2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        return &ds_kernels_avx512;
#endif
    return level == 0 ? &ds_kernels_plain : NULL;
}

const ds_kernels *ds_kernels_best(void)
{
    size_t level = 0;
    while (ds_kernels_at(level + 1))
        level++;
    return ds_kernels_at(level);
}
