#include "compiled/compiled.h"

#include "common/program.h"

#include <string.h>

const compiled_problem *compiled_at(size_t index)
{
    static const compiled_problem *const lists[] = {
        compiled_linear,    compiled_nonlinear, compiled_orbits,   compiled_stiff,
        compiled_pollution, compiled_diffusion, compiled_nonsmooth};
    for (size_t k = 0; k < LENGTH(lists); k++)
        for (const compiled_problem *c = lists[k]; c->name; c++)
            if (index-- == 0)
                return c;
    return NULL;
}

const compiled_problem *compiled_find(const char *name)
{
    for (size_t k = 0; compiled_at(k); k++)
        if (strcmp(compiled_at(k)->name, name) == 0)
            return compiled_at(k);
    fatal("there is no problem named '%s'; see validation/problems", name);
}
