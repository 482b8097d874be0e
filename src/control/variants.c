#include "control/variants.h"

#include "control/pass.h"
#include "control/refine.h"
#include "control/sharpen.h"

#ifdef DS_X86_KERNELS
extern const ds_variant ds_variant_avx2;
extern const ds_variant ds_variant_avx512;
#endif

const ds_variant *ds_variant_for(ds_solver *solver)
{
    static const ds_variant plain = {ds_pass_run, ds_sharpen, ds_refine};
    static const ds_variant *const variants[] = {
        &plain,
#ifdef DS_X86_KERNELS
        &ds_variant_avx2,
        &ds_variant_avx512,
#endif
    };
    return variants[ds_solver_field(solver)->level];
}
