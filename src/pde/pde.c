/* The handle for a domain and an equation. */
#include "fem/equation.h"

#include "core/numbers.h"

#include <stdio.h>
#include <string.h>

enum {
    INTERVAL_CELLS = 8,
    SHORT_SIDE_CELLS = 4,
    LONG_SIDE_CELLS = 1024 /* At most. */
};

/* Cells must be this wide, relative to their coordinates, to be told apart and refined. */
static const double LEAST_WIDTH = 1e-9;
/* Sizes whose fourth powers are still numbers. */
static const double LARGEST_SIZE = 1e50;

ds_status ds_pde_create(ds_pde **out)
{
    if (!out)
        return DS_ERR_ARGUMENT;
    ds_pde *pde = *out = ds_allocate(1, sizeof *pde);
    if (!pde)
        return DS_ERR_MEMORY;
    pde->elsewhere.dirichlet = true;
    return ds_pde_set_diffusion(pde, ds_constant(1));
}

void ds_pde_free(ds_pde *pde)
{
    if (pde)
        ds_arena_release(&pde->domain.arena);
    ds_release(pde);
}

const char *ds_pde_message(const ds_pde *pde)
{
    return pde ? pde->message.text : "the handle is NULL";
}

static ds_status check_extent(ds_pde *pde, double low, double high, size_t cells)
{
    if (!(low < high) || !(high - low < LARGEST_SIZE) || !(high - low > 1 / LARGEST_SIZE))
        return ds_fail(&pde->message, DS_ERR_ARGUMENT,
                       "the domain reaches from %g to %g; the second must be larger, by between "
                       "%g and %g",
                       low, high, 1 / LARGEST_SIZE, LARGEST_SIZE);
    if (cells > DS_MAX_MESH_CELLS)
        return ds_fail(&pde->message, DS_ERR_ARGUMENT,
                       "the mesh would have more than %d cells; ask for fewer", DS_MAX_MESH_CELLS);
    if ((high - low) / (double)ds_larger(cells, 1) < LEAST_WIDTH * ds_max(fabs(low), fabs(high)))
        return ds_fail(&pde->message, DS_ERR_ARGUMENT,
                       "the domain from %.17g to %.17g is too narrow for its coordinates; move "
                       "the origin nearer to it",
                       low, high);
    return DS_OK;
}

ds_status ds_pde_set_interval(ds_pde *pde, double left, double right, size_t cells)
{
    if (!pde)
        return DS_ERR_ARGUMENT;
    const size_t count = cells > 0 ? cells : INTERVAL_CELLS;
    DS_TRY(check_extent(pde, left, right, count));
    double *nodes = ds_allocate(count + 1, sizeof *nodes);
    for (size_t i = 0; nodes && i <= count; i++)
        nodes[i] = i == count ? right : left + (right - left) * (double)i / (double)count;
    ds_domain domain = {0};
    const ds_status status = nodes ? ds_domain_interval(&domain, count, nodes) : DS_ERR_MEMORY;
    ds_release(nodes);
    return ds_pde_adopt(pde, &domain, status);
}

static size_t cells_along(double length, double other)
{
    return (size_t)ds_clamp(round(SHORT_SIDE_CELLS * length / other), SHORT_SIDE_CELLS,
                            LONG_SIDE_CELLS);
}

ds_status ds_pde_set_rectangle(ds_pde *pde, double left, double bottom, double right, double top,
                               size_t columns, size_t rows)
{
    if (!pde)
        return DS_ERR_ARGUMENT;
    DS_TRY(check_extent(pde, left, right, columns));
    DS_TRY(check_extent(pde, bottom, top, rows));
    columns = columns > 0 ? columns : cells_along(right - left, top - bottom);
    rows = rows > 0 ? rows : cells_along(top - bottom, right - left);
    if (columns > DS_MAX_MESH_CELLS / 2 / rows)
        return check_extent(pde, left, right, SIZE_MAX);
    ds_domain domain = {0};
    ds_status status =
        ds_domain_rectangle(&domain, (const double[]){left, bottom, right, top}, columns, rows);
    if (status == DS_ERR_INPUT)
        status = ds_fail(&pde->message, DS_ERR_ARGUMENT,
                         "the rectangle is so thin that its cells are degenerate; scale x or y");
    return ds_pde_adopt(pde, &domain, status);
}

size_t ds_pde_dimension(const ds_pde *pde)
{
    return pde ? pde->domain.dimension : 0;
}

const char *ds_pde_part(const ds_pde *pde, size_t index)
{
    return pde && index < pde->domain.part_count ? pde->domain.parts[index] : NULL;
}

ds_status ds_pde_check_points(ds_pde *pde, size_t count, const double *x, const double *y)
{
    if (!pde)
        return DS_ERR_ARGUMENT;
    const ds_domain *d = &pde->domain;
    if (count > 0 && (!x || (d->dimension == 2 && !y)))
        return ds_fail(&pde->message, DS_ERR_ARGUMENT, "the coordinates are NULL; pass arrays");
    uint32_t cell = 0;
    for (size_t p = 0; p < count; p++) {
        const double height = d->dimension == 2 ? y[p] : 0;
        cell = ds_find_cell(d->dimension, d->vertices, d->cells, d->cell_count, cell, x[p], height);
        if (cell == DS_NONE)
            return ds_outside_domain(&pde->message, d->dimension, x[p], height);
    }
    return DS_OK;
}

static ds_status set_coefficients(ds_pde *pde, const char *name, ds_coefficient first, size_t count,
                                  const ds_function *functions)
{
    if (!pde)
        return DS_ERR_ARGUMENT;
    for (size_t i = 0; i < count; i++) {
        DS_TRY(ds_function_check(&functions[i], name, false, &pde->message));
        const bool diagonal = first == DS_DIFFUSION_XX && i != DS_DIFFUSION_XY;
        if (diagonal && !functions[i].evaluate && functions[i].constant <= 0)
            return ds_fail(&pde->message, DS_ERR_ARGUMENT,
                           "the diffusion is %g; it must be positive", functions[i].constant);
    }
    memcpy(pde->coefficients + first, functions, count * sizeof *functions);
    return DS_OK;
}

ds_status ds_pde_set_diffusion(ds_pde *pde, ds_function a)
{
    DS_TRY(ds_pde_set_diffusion_tensor(pde, a, ds_constant(0), a));
    pde->isotropic = true;
    return DS_OK;
}

ds_status ds_pde_set_diffusion_tensor(ds_pde *pde, ds_function xx, ds_function xy, ds_function yy)
{
    DS_TRY(set_coefficients(pde, "the diffusion", DS_DIFFUSION_XX, 3,
                            (const ds_function[]){xx, xy, yy}));
    pde->isotropic = false;
    return DS_OK;
}

ds_status ds_pde_set_convection(ds_pde *pde, ds_function along_x, ds_function along_y)
{
    return set_coefficients(pde, "the convection", DS_CONVECTION_X, 2,
                            (const ds_function[]){along_x, along_y});
}

ds_status ds_pde_set_reaction(ds_pde *pde, ds_function c)
{
    return set_coefficients(pde, "the reaction", DS_REACTION, 1, &c);
}

ds_status ds_pde_set_source(ds_pde *pde, ds_function f)
{
    if (!pde)
        return DS_ERR_ARGUMENT;
    DS_TRY(ds_function_check(&f, "the source", true, &pde->message));
    pde->source = f;
    return DS_OK;
}

static ds_status unknown_part(ds_pde *pde, const char *part)
{
    char list[DS_MESSAGE_SIZE / 2] = "";
    size_t used = 0;
    for (size_t i = 0; i < pde->domain.part_count && used < sizeof list; i++)
        used += (size_t)snprintf(list + used, sizeof list - used, "%s'%s'", i > 0 ? ", " : "",
                                 pde->domain.parts[i]);
    const char *remedy = used > 0                ? "its parts are "
                         : pde->domain.dimension ? "name some as physical curves in Gmsh"
                                                 : "set the domain first";
    return ds_fail(&pde->message, DS_ERR_ARGUMENT, "the boundary has no part '%.80s'; %s%s", part,
                   remedy, list);
}

static ds_status set_condition(ds_pde *pde, const char *part, ds_condition condition)
{
    if (!pde)
        return DS_ERR_ARGUMENT;
    DS_TRY(ds_function_check(&condition.alpha, "Robin's alpha", false, &pde->message));
    DS_TRY(ds_function_check(&condition.value, "the boundary value", false, &pde->message));
    if (!part) {
        pde->elsewhere = condition;
        return DS_OK;
    }
    condition.named = true;
    const ds_domain *d = &pde->domain;
    bool found = false;
    for (size_t i = 0; i < d->membership_count; i++)
        if (strcmp(d->parts[d->memberships[i].part], part) == 0) {
            pde->conditions[d->memberships[i].facet] = condition;
            found = true;
        }
    return found ? DS_OK : unknown_part(pde, part);
}

ds_status ds_pde_set_dirichlet(ds_pde *pde, const char *part, ds_function g)
{
    return set_condition(pde, part, (ds_condition){.dirichlet = true, .value = g});
}

ds_status ds_pde_set_neumann(ds_pde *pde, const char *part, ds_function g)
{
    return set_condition(pde, part, (ds_condition){.value = g});
}

ds_status ds_pde_set_robin(ds_pde *pde, const char *part, ds_function alpha, ds_function g)
{
    return set_condition(pde, part, (ds_condition){.alpha = alpha, .value = g});
}
