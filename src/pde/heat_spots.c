/* Steps and cells that are small enough for their samples to see the spots of the data. Sources
 * and initial values are integrated on pieces of cells, so only other data bind the mesh. */
#include "pde/heat_solver.h"

#include <string.h>

/* In a step of this many times a spot's duration, the samples still lie closer together than it. */
static const double LONGEST = 4;

static void extend(ds_box *box, const ds_box *more)
{
    for (size_t axis = 0; axis < DS_AXES; axis++) {
        box->low[axis] = ds_min(box->low[axis], more->low[axis]);
        box->high[axis] = ds_max(box->high[axis], more->high[axis]);
    }
}

static ds_box around_facet(const ds_heat_solver *s, const ds_facet *f, double start, double end)
{
    return ds_box_around(&f->shape, s->fem.forest->dimension, start, end);
}

static ds_box around_cell(const ds_heat_solver *s, size_t cell, double start, double end)
{
    return ds_box_around(&s->level->space->shapes[cell], s->fem.forest->dimension + 1, start, end);
}

/* Facets are surveyed together if they have the same data and, unless they come from a file, lie on
 * the same side. */
static bool go_together(const ds_heat_solver *s, const ds_facet *a, const ds_facet *b)
{
    if (a->condition->value.user != b->condition->value.user ||
        a->condition->alpha.user != b->condition->alpha.user)
        return false;
    const ds_domain *d = &s->fem.pde->domain;
    ds_box both = around_facet(s, a, 0, 0);
    const ds_box second = around_facet(s, b, 0, 0);
    extend(&both, &second);
    return ds_box_size(&both, 0) == 0 ||
           (d->dimension == 2 && (d->columns == 0 || ds_box_size(&both, 1) == 0));
}

static bool survey_boundary(ds_heat_solver *s, double end)
{
    const ds_space *space = s->level->space;
    bool *taken = ds_allocate(space->facet_count, sizeof *taken);
    bool done = taken != NULL;
    for (size_t i = 0; done && i < space->facet_count; i++) {
        const ds_facet *f = &space->facets[i];
        if (taken[i])
            continue;
        ds_box region = around_facet(s, f, s->t0, end);
        for (size_t j = i + 1; j < space->facet_count; j++)
            if (!taken[j] && go_together(s, f, &space->facets[j])) {
                const ds_box more = around_facet(s, &space->facets[j], s->t0, end);
                extend(&region, &more);
                taken[j] = true;
            }
        done = ds_survey(&f->condition->value, false, &region, &s->fem.spots) &&
               ds_survey(&f->condition->alpha, false, &region, &s->fem.spots);
    }
    ds_release(taken);
    return done;
}

ds_status ds_heat_survey(ds_heat_solver *s)
{
    const ds_pde *pde = s->fem.pde;
    ds_spots *spots = &s->fem.spots;
    const double end = s->times[s->count - 1];
    ds_box region = around_cell(s, 0, s->t0, end);
    for (size_t c = 1; c < s->level->space->mesh.count; c++) {
        const ds_box more = around_cell(s, c, s->t0, end);
        extend(&region, &more);
    }
    bool done = true;
    for (size_t i = 0; i < DS_COEFFICIENTS; i++)
        done = done && ds_survey(&pde->coefficients[i],
                                 i == DS_DIFFUSION_XX || i == DS_DIFFUSION_YY, &region, spots);
    s->coefficient_spots = spots->count;
    done = done && survey_boundary(s, end);
    s->binding_spots = spots->count;
    done = done && ds_survey(&pde->source, false, &region, spots);
    region.low[DS_TIME_AXIS] = end;
    done = done &&
           (s->heat->goal != DS_GOAL_MEAN || ds_survey(&s->heat->weight, false, &region, spots));
    region.low[DS_TIME_AXIS] = region.high[DS_TIME_AXIS] = s->t0;
    done = done && ds_survey(&s->initial, false, &region, spots);
    return done ? DS_OK : ds_fem_out_of_memory(&s->fem);
}

double ds_heat_longest_step(const ds_heat_solver *s)
{
    double longest = INFINITY;
    for (size_t i = 0; i < s->fem.spots.count; i++) {
        const ds_box *box = &s->fem.spots.items[i].box;
        const double duration = ds_box_size(box, DS_TIME_AXIS);
        if (duration > 0 && box->high[DS_TIME_AXIS] > s->t)
            longest = ds_min(
                longest, ds_max(LONGEST * duration, box->low[DS_TIME_AXIS] + duration / 2 - s->t));
    }
    return longest;
}

/* Returns whether the cell is too wide. */
static bool hold_cell(const ds_spot *spot, const ds_box *box, int *change)
{
    if (!ds_spot_reaches(spot, box, true))
        return false;
    const bool wide = ds_spot_is_finer(spot, box);
    ds_box doubled = *box;
    for (size_t axis = 0; axis < DS_TIME_AXIS; axis++)
        doubled.high[axis] += ds_box_size(box, axis);
    if (*change < wide && ds_spot_is_finer(spot, &doubled))
        *change = wide;
    return wide;
}

bool ds_heat_mark_spots(const ds_heat_solver *s, int *change)
{
    const ds_space *space = s->level->space;
    const ds_box step = {{-INFINITY, -INFINITY, s->t}, {INFINITY, INFINITY, s->end}};
    bool wide = false;
    for (size_t i = 0; i < s->binding_spots; i++) {
        const ds_spot *spot = &s->fem.spots.items[i];
        const bool inner = i < s->coefficient_spots;
        if (!ds_spot_reaches(spot, &step, true))
            continue;
        for (size_t j = 0; j < (inner ? space->mesh.count : space->facet_count); j++) {
            const ds_box box = inner ? around_cell(s, j, s->t, s->end)
                                     : around_facet(s, &space->facets[j], s->t, s->end);
            wide |= hold_cell(spot, &box, change + (inner ? j : space->facets[j].cell));
        }
    }
    return wide;
}
