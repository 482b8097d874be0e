/* Data that jump in time. A step that ends at the jump has no doubt about it. */
#include "pde/heat_solver.h"

#include "fem/jumps.h"

/* The two places where one function is roughest in time. */
typedef struct {
    ds_path paths[2];
    double tails[2];
} suspects;

static ds_status inspect(const ds_heat_solver *s, const ds_function *f, const ds_element *element,
                         const ds_shape *shape, double u, suspects *found)
{
    if (!ds_varies_in_time(f))
        return DS_OK;
    const size_t count =
        element == &s->fem.line && s->fem.forest->dimension == 1 ? 1 : element->points;
    _Alignas(64) double state[DS_SAMPLE_LANES];
    _Alignas(64) double values[DS_SAMPLE_LANES];
    for (size_t i = 0; i < count * DS_LANES; i++)
        state[i] = u;
    const ds_sampling what = {f, "the data", s->sample_times, false};
    DS_TRY(ds_sample_shape(&s->fem, element, shape, count, &what, state, values));
    for (size_t q = 0; q < count; q++) {
        const double tail = ds_time_roughness(&s->tails, 1, &(double){1}, values + q * DS_LANES);
        const size_t rank = tail > found->tails[0] ? 0 : 1;
        if (tail <= found->tails[1])
            continue;
        found->paths[1] = found->paths[0];
        found->tails[1] = found->tails[0];
        const double x = ds_shape_place(shape, element->at[q], 0);
        const double y = ds_shape_place(shape, element->at[q], 1);
        found->paths[rank] = (ds_path){f, {x, y, 0, u}, {x, y, 0, u}};
        found->tails[rank] = tail;
    }
    return DS_OK;
}

/* The first jump between two samples, or infinity. */
static double find_jump(const ds_heat_solver *s, const ds_path *place)
{
    for (size_t j = 0; j < s->enriched_method->points; j++) {
        ds_path path = *place;
        path.from[2] = s->sample_times[(j + DS_LANES - 1) % DS_LANES];
        path.to[2] = s->sample_times[j];
        if (ds_path_close_in(&path))
            return path.to[2];
    }
    return INFINITY;
}

/* A jump that moves through the domain reaches two places at different times. */
static double common_jump(const ds_heat_solver *s, const suspects *found)
{
    if (found->tails[0] == 0)
        return INFINITY;
    const double t = find_jump(s, &found->paths[0]);
    return found->tails[1] == 0 || find_jump(s, &found->paths[1]) == t ? t : (double)INFINITY;
}

ds_status ds_heat_find_break(ds_heat_solver *s)
{
    const ds_space *space = s->level->space;
    const ds_pde *pde = s->fem.pde;
    for (size_t i = 0; i <= DS_COEFFICIENTS; i++) {
        const ds_function *f = i < DS_COEFFICIENTS ? &pde->coefficients[i] : &pde->source;
        suspects found = {0};
        for (size_t c = 0; c < space->mesh.count; c++) {
            const size_t vertex = space->indices[c * space->functions];
            DS_TRY(inspect(s, f, &s->fem.element, &space->shapes[c],
                           s->level->next[vertex * DS_LANES + DS_U], &found));
        }
        s->next_break = ds_min(s->next_break, common_jump(s, &found));
    }
    for (size_t i = 0; i < 2 * space->facet_count; i++) {
        const ds_facet *f = &space->facets[i / 2];
        suspects found = {0};
        DS_TRY(inspect(s, i % 2 ? &f->condition->alpha : &f->condition->value, &s->fem.line,
                       &f->shape, 0, &found));
        s->next_break = ds_min(s->next_break, common_jump(s, &found));
    }
    return DS_OK;
}
