#include "fem/equation.h"

#include "core/numbers.h"

ds_status ds_pde_adopt(ds_pde *pde, ds_domain *domain, ds_status status)
{
    ds_condition *conditions =
        ds_arena_take(&domain->arena, domain->facet_count, sizeof *conditions);
    if (status == DS_ERR_MEMORY || (status == DS_OK && !conditions))
        status =
            ds_fail(&pde->message, DS_ERR_MEMORY, "out of memory for the mesh; use fewer cells");
    ds_arena_release(status == DS_OK ? &pde->domain.arena : &domain->arena);
    if (status == DS_OK) {
        pde->domain = *domain;
        pde->conditions = conditions;
    }
    return status;
}

ds_status ds_outside_domain(ds_message *message, size_t dimension, double x, double y)
{
    if (dimension == 2)
        return ds_fail(message, DS_ERR_ARGUMENT,
                       "the point (%.15g, %.15g) lies outside the domain; move or drop it", x, y);
    return ds_fail(message, DS_ERR_ARGUMENT,
                   "the point %.15g lies outside the domain; move or drop it", x);
}

bool ds_pde_operator_varies(const ds_pde *pde)
{
    bool varies = false;
    for (size_t i = 0; i < DS_COEFFICIENTS; i++)
        varies |= ds_varies_in_time(&pde->coefficients[i]);
    for (uint32_t facet = 0; facet < pde->domain.facet_count; facet++)
        varies |= ds_varies_in_time(&ds_pde_condition(pde, facet)->alpha);
    return varies;
}

ds_status ds_function_check(const ds_function *f, const char *name, bool may_use_u,
                            ds_message *message)
{
    if (f->flags & ~(unsigned)(DS_STEADY | DS_USES_U))
        return ds_fail(message, DS_ERR_ARGUMENT,
                       "%s has the unknown flags %u; use DS_STEADY and DS_USES_U", name, f->flags);
    if (!f->evaluate && !isfinite(f->constant))
        return ds_fail(message, DS_ERR_ARGUMENT, "%s is %g; give a finite value", name,
                       f->constant);
    if (ds_uses_state(f) && !may_use_u)
        return ds_fail(message, DS_ERR_ARGUMENT, "%s depends on u; only the source may", name);
    return DS_OK;
}

ds_status ds_function_evaluate(const ds_function *f, const char *name, ds_points points,
                               double *values, ds_message *message)
{
    if (!f->evaluate) {
        for (size_t i = 0; i < points.count; i++)
            values[i] = f->constant;
        return DS_OK;
    }
    points.u = ds_uses_state(f) ? points.u : NULL;
    const int result = f->evaluate(&points, values, f->user);
    if (result != 0)
        return ds_fail(message, result < 0 ? DS_ERR_CALLBACK : DS_ERR_NOT_FINITE,
                       "the callback for %s returned %d at t = %.17g; it must return 0 for the "
                       "solve to go on",
                       name, result, points.t[0]);
    const size_t i = ds_first_not_finite(values, points.count);
    if (i < points.count)
        return ds_fail(message, DS_ERR_NOT_FINITE,
                       "%s is %g at x = %.9g, y = %.9g, t = %.9g; it must be finite throughout the "
                       "domain%s",
                       name, values[i], points.x[i], points.y[i], points.t[i],
                       points.u ? ", for the values that u takes" : "");
    return DS_OK;
}
