#include "pde/evolution.h"

#include "fem/load.h"

#include <string.h>

static size_t lane_bytes(const ds_evolution *ev)
{
    return ev->n * DS_LANES * sizeof(double);
}

void ds_evolution_clear_fixed(const ds_evolution *ev, double *x)
{
    for (size_t i = 0; i < ev->n; i++)
        if (ev->space->fixed[i])
            memset(x + i * DS_LANES, 0, DS_LANES * sizeof *x);
}

static int right_side(size_t lanes, const double *t, const double *u, double *out, void *user)
{
    ds_evolution *ev = user;
    const ds_kernels *kernels = ev->stages.field.kernels;
    const ds_lines *rows = &ev->stages.jacobian.pattern.rows;
    const ds_sampling source = {&ev->space->fem->pde->source, "the source", t, false};
    memset(out, 0, lane_bytes(ev));
    if (ds_uses_state(source.function)) {
        ev->failure = ds_load_cells(ev->space, ev->degree, &source, u, (ds_subdivision){0},
                                    &(ds_load){.load = out});
        if (ev->failure != DS_OK)
            return ev->failure == DS_ERR_NOT_FINITE ? 1 : -1;
        ds_evolution_clear_fixed(ev, out);
    }
    if (ev->varying) {
        kernels->product(rows, ev->varying, lanes, 1, u, ev->work);
    } else {
        memset(ev->work, 0, lane_bytes(ev));
        kernels->subtract_product(rows, ev->linear, lanes, u, ev->work);
    }
    kernels->add(ev->n * lanes, out, ev->varying ? 1 : -1, ev->work, out);
    kernels->add(ev->n * lanes, out, 1, ev->forcing, out);
    return 0;
}

static int jacobian(double t, const double *u, double *dfdu, void *user)
{
    (void)t;
    (void)u;
    const ds_evolution *ev = user;
    const size_t entries = ev->problem.starts[ev->n];
    memcpy(dfdu, ev->linear, entries * sizeof *dfdu);
    for (size_t e = 0; ev->slope && e < entries; e++)
        dfdu[e] += ev->space->fixed[ev->problem.rows[e]] ? 0 : ev->slope[ev->slots[e]];
    return 0;
}

/* The leading rows and columns of the space's pattern. */
static bool cut_pattern(ds_evolution *ev, ds_arena *arena)
{
    const ds_space *s = ev->space;
    size_t *starts = ev->problem.starts = ds_arena_take(arena, ev->n + 1, sizeof *starts);
    for (size_t j = 0; starts && j < ev->n; j++) {
        size_t end = s->starts[j + 1];
        while (s->rows[end - 1] >= ev->n)
            end--;
        starts[j + 1] = starts[j] + end - s->starts[j];
    }
    const size_t entries = starts ? starts[ev->n] : 0;
    ev->problem.rows = ds_arena_take(arena, entries, sizeof(size_t));
    ev->slots = ds_arena_indices(arena, entries);
    if (!starts || arena->failed)
        return false;
    for (size_t j = 0; j < ev->n; j++)
        for (size_t e = starts[j]; e < starts[j + 1]; e++) {
            ev->slots[e] = (uint32_t)(s->starts[j] + e - starts[j]);
            ev->problem.rows[e] = s->rows[ev->slots[e]];
        }
    return true;
}

ds_status ds_evolution_create(ds_evolution *ev, ds_arena *arena, const ds_space *space, int degree,
                              const double *mass, bool varying)
{
    *ev = (ds_evolution){.space = space, .degree = degree, .n = space->up_to[degree]};
    ds_problem *p = &ev->problem;
    *p = (ds_problem){.n = ev->n,
                      .user = ev,
                      .batch_rhs = right_side,
                      .jacobian = jacobian,
                      .layout = DS_LAYOUT_SPARSE};
    if (!cut_pattern(ev, arena))
        return ds_fem_out_of_memory(space->fem);
    const size_t entries = p->starts[ev->n];
    p->mass_starts = p->starts;
    p->mass_rows = p->rows;
    p->mass = ds_arena_doubles(arena, entries);
    ev->linear = ds_arena_doubles(arena, entries);
    ev->varying = varying ? ds_arena_lanes(arena, entries) : NULL;
    ev->forcing = ds_arena_lanes(arena, ev->n);
    ev->work = ds_arena_lanes(arena, ev->n);
    ev->start = ds_arena_doubles(arena, ev->n);
    ev->weight = ds_arena_doubles(arena, ev->n);
    if (arena->failed)
        return ds_fem_out_of_memory(space->fem);
    for (size_t j = 0; j < ev->n; j++)
        for (size_t e = p->starts[j]; e < p->starts[j + 1]; e++) {
            p->mass[e] = space->fixed[p->rows[e]] ? 0 : mass[ev->slots[e]];
            /* The largest weighted coefficient then stands for the L2 norm, from above. */
            if (p->rows[e] == j)
                ev->weight[j] = sqrt(mass[ev->slots[e]] * (double)ev->n);
        }
    ds_stages_create(&ev->stages, p, arena, space->fem->message, DS_LANES, 1, 0, 1);
    if (arena->failed || ds_jacobian_plan(&ev->stages.jacobian) != DS_OK)
        return ds_fem_out_of_memory(space->fem);
    return DS_OK;
}

/* out = -(matrix + extra), with -1 on the diagonal of fixed rows. */
static void constrain(const ds_evolution *ev, const double *matrix, const double *extra,
                      size_t lanes, double *out)
{
    const ds_problem *p = &ev->problem;
    for (size_t j = 0; j < ev->n; j++)
        for (size_t e = p->starts[j]; e < p->starts[j + 1]; e++) {
            const size_t slot = ev->slots[e];
            const bool fixed = ev->space->fixed[p->rows[e]];
            for (size_t l = 0; l < lanes; l++)
                out[e * lanes + l] = fixed ? -(double)(p->rows[e] == j)
                                           : -matrix[slot * lanes + l] - (extra ? extra[slot] : 0);
        }
}

void ds_evolution_set_operator(ds_evolution *ev, const double *matrix, const double *extra)
{
    constrain(ev, matrix, extra, 1, ev->linear);
}

void ds_evolution_set_varying(ds_evolution *ev, const double *matrices, const double *extra,
                              const ds_map *to_stages)
{
    constrain(ev, matrices, extra, DS_LANES, ev->varying);
    const ds_view rows = ds_rows(ev->varying, DS_LANES);
    if (to_stages)
        ev->stages.field.kernels->mix(to_stages, &rows, ev->problem.starts[ev->n], 1, NULL, 0,
                                      ev->varying);
}

ds_status ds_evolution_factor(ds_evolution *ev, const ds_tableau *tableau, double k,
                              ds_newton *newton)
{
    if (!ds_all_finite(ev->linear, ev->problem.starts[ev->n]) ||
        (ev->slope && !ds_all_finite(ev->slope, ev->space->starts[ev->space->unknowns])))
        return ds_fail(ev->space->fem->message, DS_ERR_NOT_FINITE,
                       "the matrix of the equation overflows; scale the coefficients or u");
    DS_TRY(ds_jacobian_evaluate_at(&ev->stages.jacobian, 0, ev->start, true));
    const ds_status status = ds_jacobian_factor(&ev->stages.jacobian, 0, tableau, k, newton);
    return status == DS_ERR_MEMORY ? ds_fem_out_of_memory(ev->space->fem) : status;
}

/* out = T^-1 in for the tableau's matrix T: k u' at the stages, with the jump from 0 spread over
 * them as dG does. */
static void differentiate(const ds_kernels *kernels, const ds_tableau *tableau, size_t rows,
                          const double *in, double *out)
{
    ds_view view = ds_rows(in, DS_LANES);
    kernels->mix(&tableau->to_moments, &view, rows, 1, NULL, 0, out);
    view = ds_rows(out, DS_LANES);
    kernels->mix(&(ds_map){tableau->stages, DS_LANES, tableau->from_legendre.rows}, &view, rows, 1,
                 NULL, 0, out);
}

/* dG's equations M (Y - u0) = k T F are those for u0 = 0, with T^-1 1 (M u0) / k added to F. */
static void set_forcing(ds_evolution *ev, const ds_advance *step)
{
    const ds_kernels *kernels = ev->stages.field.kernels;
    const ds_tableau *tableau = step->newton->tableau;
    const bool jumps = tableau->method == DS_METHOD_DG;
    _Alignas(64) double shape[DS_LANES];
    differentiate(kernels, tableau, 1, tableau->from_legendre.rows, shape);
    for (size_t i = 0; i < ev->n; i++) {
        const double load = jumps && !ev->space->fixed[i] ? ds_view_at(&step->load, i, 0) : 0;
        const double rate = load / step->newton->k;
        for (size_t l = 0; l < DS_LANES; l++)
            ev->forcing[i * DS_LANES + l] =
                rate * shape[l] + (step->data ? step->data[i * DS_LANES + l] : 0);
        ev->start[i] = jumps ? 0 : ds_view_at(&step->start, i, 0);
    }
}

static ds_status iterate(ds_evolution *ev, ds_advance *step, bool nonlinear)
{
    const bool exact = !nonlinear && !ev->varying;
    for (size_t i = 0; i < ev->n * DS_LANES; i++)
        step->stages[i] = nonlinear ? step->stages[i] - ev->start[i / DS_LANES] : 0;
    ds_iteration iteration = {.tableau = step->newton->tableau,
                              .k = step->newton->k,
                              .newton = step->newton,
                              .high = ev->start,
                              .weight = ev->weight,
                              .z = step->stages,
                              .times = step->times,
                              .gain = 1};
    ev->failure = DS_OK;
    const ds_status status =
        ds_stages_iterate(&ev->stages, &iteration, exact ? (double)INFINITY : step->accuracy);
    if (status == DS_ERR_CALLBACK)
        return ds_fail(ev->space->fem->message, status,
                       "the callback for the source stopped the solve near t = %.17g; return a "
                       "positive value to ask for a shorter step instead",
                       step->times[0]);
    step->leftover = exact ? 0 : iteration.distance;
    return ev->failure != DS_OK ? ev->failure : status;
}

ds_status ds_evolution_advance(ds_evolution *ev, ds_advance *step)
{
    const ds_tableau *tableau = step->newton->tableau;
    const bool nonlinear = ds_uses_state(&ev->space->fem->pde->source);
    set_forcing(ev, step);
    if (step->times && (nonlinear || ev->varying || tableau->method == DS_METHOD_CG)) {
        DS_TRY(iterate(ev, step, nonlinear));
    } else {
        /* For a linear problem that starts from 0, Newton's first correction is the solution. */
        const ds_view forcing = ds_rows(ev->forcing, DS_LANES);
        const double k = step->newton->k;
        ev->stages.field.kernels->mix(&tableau->matrix, &forcing, ev->n, k, NULL, 0, step->stages);
        DS_TRY(ds_stages_precondition(&ev->stages, step->newton, k, step->transposed, 1,
                                      step->stages));
    }
    for (size_t i = 0; i < ev->n; i++) {
        double *row = step->stages + i * DS_LANES;
        step->end[i * DS_LANES] = ev->start[i] + ds_dot(row, tableau->end_weights, tableau->points);
        for (size_t l = 0; l < DS_LANES; l++)
            row[l] += ev->start[i];
    }
    return DS_OK;
}

ds_status ds_evolution_residual(ds_evolution *ev, const ds_advance *step, double *residual)
{
    set_forcing(ev, step);
    if (right_side(DS_LANES, step->times, step->stages, residual, ev) != 0)
        return ev->failure;
    for (size_t i = 0; i < ev->n * DS_LANES; i++)
        residual[i] *= step->newton->k;
    differentiate(ev->stages.field.kernels, step->newton->tableau, ev->n, step->stages, ev->work);
    ds_jacobian_subtract_mass(&ev->stages.jacobian, false, DS_LANES, ev->work, residual);
    return DS_OK;
}

/* With one real shift in every mode, the real and imaginary parts are eight separate systems. */
ds_status ds_resolvent_factor(ds_evolution *ev, const double *matrix, double shift, double theta,
                              ds_resolvent *r)
{
    ds_jacobian *j = &ev->stages.jacobian;
    if (r->theta == theta)
        return DS_OK;
    if (!r->system.plan && !ds_shifted_create(&r->system, ev->stages.field.arena, j->plan))
        return ds_fem_out_of_memory(ev->space->fem);
    _Alignas(64) double shifts[DS_LANES] = {0};
    for (size_t l = 0; l < DS_LANES; l += 2)
        shifts[l] = 1 / theta + shift;
    constrain(ev, matrix, NULL, 1, j->buffer);
    const ds_pencil pencil = {.rows = &j->pattern.rows,
                              .jacobian = j->buffer,
                              .stride = 1,
                              .mass_rows = &j->mass_pattern.rows,
                              .mass = ev->problem.mass,
                              .shifts = shifts,
                              .width = DS_LANES};
    r->theta = ds_shifted_factor(&r->system, &pencil, DS_LANES / 2) ? theta : 0;
    return r->theta > 0 ? DS_OK : DS_RETRY;
}

void ds_resolvent_solve(const ds_evolution *ev, const ds_resolvent *r, bool transposed, double *x)
{
    for (size_t i = 0; i < ev->n; i++) {
        const double scale = ev->space->fixed[i] ? 1 : 1 / r->theta;
        for (size_t l = 0; l < DS_LANES; l++)
            x[i * DS_LANES + l] *= scale;
    }
    ds_shifted_solve(&r->system, transposed, 1, x);
}

ds_map ds_interpolation(size_t count, const double *nodes, const double *points, double *rows)
{
    for (size_t j = 0; j < count; j++)
        for (size_t l = 0; l < DS_LANES; l++) {
            double above = 1;
            double below = 1;
            for (size_t m = 0; m < count; m++) {
                above *= m == j ? 1 : points[l] - nodes[m];
                below *= m == j ? 1 : nodes[j] - nodes[m];
            }
            rows[j * DS_LANES + l] = above / below;
        }
    return (ds_map){count, DS_LANES, rows};
}
