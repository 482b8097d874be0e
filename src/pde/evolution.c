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

/* out = f(u), with 0 in the rows of fixed unknowns. */
static ds_status load_reaction(const ds_evolution *ev, const double *t, const double *u,
                               double *out)
{
    const ds_sampling source = {&ev->space->fem->pde->source, "the source", t, false};
    memset(out, 0, lane_bytes(ev));
    if (!ds_uses_state(source.function))
        return DS_OK;
    DS_TRY(ds_load_cells(ev->space, ev->degree, &source, u, (ds_subdivision){0},
                         &(ds_load){.load = out}));
    ds_evolution_clear_fixed(ev, out);
    return DS_OK;
}

static int right_side(size_t lanes, const double *t, const double *u, double *out, void *user)
{
    ds_evolution *ev = user;
    const ds_kernels *kernels = &ev->kernels;
    ev->failure = load_reaction(ev, t, u, out);
    if (ev->failure != DS_OK)
        return ev->failure == DS_ERR_NOT_FINITE ? 1 : -1;
    if (ev->varying) {
        kernels->product(&ev->rows, ev->varying, lanes, 1, u, ev->system->work);
        kernels->add(ev->n * lanes, out, -1, ev->system->work, out);
    } else {
        kernels->subtract_product(&ev->rows, ev->matrix, lanes, u, out);
    }
    kernels->add(ev->n * lanes, out, 1, ev->forcing, out);
    for (size_t i = 0; i < ev->n; i++)
        if (ev->space->fixed[i])
            kernels->add(lanes, out + i * lanes, -1, u + i * lanes, out + i * lanes);
    return 0;
}

void ds_workspace_reset(ds_workspace *memory)
{
    ds_pool_reset(&memory->arrays, true);
    ds_pool_reset(&memory->factors, false);
}

void ds_workspace_release(ds_workspace *memory)
{
    ds_pool_release(&memory->arrays);
    ds_pool_release(&memory->factors);
}

ds_status ds_system_create(ds_system *system, ds_workspace *memory, const ds_space *space,
                           const double *mass)
{
    ds_arena *arena = &memory->arrays.arena;
    const ds_function *convection = space->fem->pde->coefficients + DS_CONVECTION_X;
    *system = (ds_system){.space = space, .memory = memory, .mass = mass};
    if (!ds_is_zero(convection) || !ds_is_zero(convection + 1))
        system->mirror = ds_arena_indices(arena, space->starts[space->unknowns]);
    if (!ds_groups_create(&system->groups, arena, space))
        return ds_fem_out_of_memory(space->fem);
    const size_t n = space->functions;
    for (size_t c = 0; system->mirror && c < space->mesh.count; c++) {
        const uint32_t *slots = space->slots + c * n * n;
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < n; j++)
                system->mirror[slots[i * n + j]] = slots[j * n + i];
    }
    return DS_OK;
}

static size_t sides_of(const ds_system *system)
{
    return system->mirror ? 2 : 1;
}

static void solve_in(const ds_elimination *own, const double *rows, bool transposed, double *x)
{
    const ds_evolution *ev =
        (const ds_evolution *)((const char *)own - offsetof(ds_evolution, plan.elimination));
    const ds_factors factors = {&ev->fronts, sides_of(ev->system), (double *)rows};
    ev->fronts.kernels->solve(&factors, transposed, x, ev->system->work);
}

/* There is always one column of eight lanes. */
static void solve(const ds_elimination *own, const double *rows, size_t width, size_t columns,
                  double *x)
{
    (void)width;
    (void)columns;
    solve_in(own, rows, false, x);
}

static void solve_transposed(const ds_elimination *own, const double *rows, size_t width,
                             size_t columns, double *x)
{
    (void)width;
    (void)columns;
    solve_in(own, rows, true, x);
}

ds_status ds_evolution_create(ds_evolution *ev, ds_system *system, int degree)
{
    const ds_space *space = system->space;
    ds_arena *arena = &system->memory->arrays.arena;
    ds_arena *scratch = &system->memory->factors.arena;
    *ev = (ds_evolution){.system = system, .degree = degree, .n = space->up_to[degree]};
    ev->problem = (ds_problem){
        .n = ev->n, .user = ev, .batch_rhs = right_side, .mass = (double *)system->mass};
    ds_field_create(&ev->stages.field, &ev->problem, scratch, space->fem->message, 0, 0, 1);
    ev->stages.jacobian.field = &ev->stages.field;
    ev->stages.modes = ds_arena_lanes(scratch, ev->n);
    ev->kernels = *ev->stages.field.kernels;
    ev->kernels.solve = solve;
    ev->kernels.solve_transposed = solve_transposed;
    ev->plan = (ds_shifted_plan){.kernels = &ev->kernels, .n = ev->n, .width = DS_LANES};
    ev->forcing = ds_arena_lanes(scratch, ev->n);
    ev->start = ds_arena_doubles(scratch, ev->n);
    if (!ds_fronts_create(&ev->fronts, arena, space, degree, &system->groups))
        return ds_fem_out_of_memory(space->fem);
    const size_t work_rows = ds_larger(ev->n, sides_of(system) * ev->fronts.work_rows);
    if (work_rows > system->work_rows)
        system->work = ds_arena_lanes(scratch, system->work_rows = work_rows);
    if (scratch->failed)
        return ds_fem_out_of_memory(space->fem);
    ev->space = space;
    return DS_OK;
}

/* The leading rows and columns of the space's pattern, and the arrays of the stage solver. */
static ds_status prepare_iteration(ds_evolution *ev)
{
    const ds_space *s = ev->space;
    const ds_system *system = ev->system;
    ds_arena *scratch = &system->memory->factors.arena;
    ds_stages *stages = &ev->stages;
    double **arrays[] = {&stages->y, &stages->f, &stages->change};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = ds_arena_lanes(scratch, ev->n);
    stages->field.points = ds_arena_doubles(scratch, ev->n);
    ev->weight = ds_arena_doubles(scratch, ev->n);
    const ds_lines rows = {ev->n, ds_arena_indices(scratch, ev->n + 1),
                           ds_arena_indices(scratch, s->starts[ev->n]),
                           ds_arena_indices(scratch, s->starts[ev->n])};
    if (scratch->failed)
        return ds_fem_out_of_memory(s->fem);
    uint32_t entries = rows.starts[0] = 0;
    for (size_t i = 0; i < ev->n; i++) {
        for (size_t e = s->starts[i]; e < s->starts[i + 1] && s->rows[e] < ev->n; e++) {
            /* The largest weighted coefficient then stands for the L2 norm, from above. */
            if (s->rows[e] == i)
                ev->weight[i] = sqrt(system->mass[e] * (double)ev->n);
            rows.index[entries] = s->rows[e];
            rows.slot[entries] = system->mirror ? system->mirror[e] : (uint32_t)e;
            entries += !s->fixed[i];
        }
        rows.starts[i + 1] = entries;
    }
    ev->rows = stages->jacobian.mass_pattern.rows = rows;
    return DS_OK;
}

double *ds_evolution_take_factors(const ds_evolution *ev, bool symmetric)
{
    return ds_arena_lanes(&ev->system->memory->factors.arena,
                          ev->fronts.coupling_count + (symmetric ? 1 : 2) * ev->fronts.factor_rows);
}

static ds_status factor(ds_evolution *ev, const ds_front_pencil *pencil, double **rows)
{
    const ds_fronts *fronts = &ev->fronts;
    const size_t sides = pencil->mirror ? 2 : 1;
    if (!*rows)
        *rows = ds_evolution_take_factors(ev, !pencil->mirror);
    if (!*rows)
        return ds_fem_out_of_memory(ev->space->fem);
    if (fronts->kernels->factor(&(ds_factors){fronts, sides, *rows}, pencil, ev->system->work))
        return DS_OK;
    const size_t entries = ev->space->starts[ev->space->unknowns];
    if (ds_all_finite(pencil->matrix, entries) &&
        (!pencil->subtracted || ds_all_finite(pencil->subtracted, entries)))
        return DS_RETRY;
    return ds_fail(ev->space->fem->message, DS_ERR_NOT_FINITE,
                   "the matrix of the equation overflows; scale the coefficients or u");
}

ds_status ds_evolution_factor(ds_evolution *ev, const ds_tableau *tableau, double k,
                              ds_newton *newton)
{
    _Alignas(64) double shifts[DS_LANES];
    for (size_t l = 0; l < DS_LANES; l++)
        shifts[l] = tableau->shifts[l] / k;
    const ds_front_pencil pencil = {shifts, ev->system->mass, ev->matrix, ev->slope,
                                    ev->system->mirror};
    newton->tableau = NULL;
    DS_TRY(factor(ev, &pencil, &newton->system.factors));
    newton->system = (ds_shifted){.plan = &ev->plan,
                                  .modes = tableau->modes,
                                  .width = DS_LANES,
                                  .factors = newton->system.factors};
    newton->tableau = tableau;
    newton->k = k;
    return DS_OK;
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
    if (!ev->rows.starts)
        DS_TRY(prepare_iteration(ev));
    for (size_t i = 0; i < ev->n * DS_LANES; i++)
        step->stages[i] = nonlinear ? step->stages[i] - ev->start[i / DS_LANES] : 0;
    ds_iteration iteration = {.tableau = step->newton->tableau,
                              .k = step->newton->k,
                              .newton = step->newton,
                              .high = ev->start,
                              .weight = ev->weight,
                              .z = step->stages,
                              .patient = step->patient,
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

/* row -= k A u + M rate, in row i of the matrices. */
static void subtract_row(const ds_evolution *ev, size_t i, size_t known, double k, const double *u,
                         const double *rate, double *restrict row)
{
    const ds_space *s = ev->space;
    for (size_t e = s->starts[i]; e < s->starts[i + 1] && s->rows[e] < known; e++) {
        const size_t slot = ev->system->mirror ? ev->system->mirror[e] : e;
        const size_t at = (size_t)s->rows[e] * DS_LANES;
        const double mass = ev->system->mass[e];
        const double entry = k * ev->matrix[slot];
        if (ev->varying)
            for (size_t l = 0; l < DS_LANES; l++)
                row[l] -= k * ev->varying[slot * DS_LANES + l] * u[at + l] + mass * rate[at + l];
        else
            for (size_t l = 0; l < DS_LANES; l++)
                row[l] -= entry * u[at + l] + mass * rate[at + l];
    }
}

ds_status ds_evolution_residual(ds_evolution *ev, const ds_advance *step, size_t known,
                                double *residual, double *work)
{
    const double k = step->newton->k;
    set_forcing(ev, step);
    DS_TRY(load_reaction(ev, step->times, step->stages, residual));
    differentiate(&ev->kernels, step->newton->tableau, known, step->stages, work);
    for (size_t i = known; i < ev->n; i++) {
        double *row = residual + i * DS_LANES;
        for (size_t l = 0; l < DS_LANES; l++)
            row[l] = k * (row[l] + ev->forcing[i * DS_LANES + l]);
        if (!ev->space->fixed[i])
            subtract_row(ev, i, known, k, step->stages, work, row);
    }
    return DS_OK;
}

/* With one real shift in every mode, the real and imaginary parts are eight separate systems. */
ds_status ds_resolvent_factor(ds_evolution *ev, const double *matrix, bool symmetric, double shift,
                              double theta, ds_resolvent *r)
{
    if (r->theta == theta)
        return DS_OK;
    _Alignas(64) double shifts[DS_LANES] = {0};
    for (size_t l = 0; l < DS_LANES; l += 2)
        shifts[l] = 1 / theta + shift;
    const ds_front_pencil pencil = {shifts, ev->system->mass, matrix, NULL,
                                    symmetric ? NULL : ev->system->mirror};
    r->theta = 0;
    DS_TRY(factor(ev, &pencil, &r->factors.rows));
    *r = (ds_resolvent){{&ev->fronts, pencil.mirror ? 2 : 1, r->factors.rows}, theta};
    return DS_OK;
}

void ds_resolvent_solve(const ds_evolution *ev, const ds_resolvent *r, bool transposed, double *x)
{
    for (size_t i = 0; i < ev->n; i++) {
        const double scale = ev->space->fixed[i] ? 1 : 1 / r->theta;
        for (size_t l = 0; l < DS_LANES; l++)
            x[i * DS_LANES + l] *= scale;
    }
    ev->fronts.kernels->solve(&r->factors, transposed, x, ev->system->work);
}

/* It does if rate M + A - df/du is positive definite, that is, if all its pivots are positive. */
ds_status ds_evolution_grows_less(ds_evolution *ev, double rate, double **rows, bool *less)
{
    _Alignas(64) double shifts[DS_LANES] = {0};
    for (size_t l = 0; l < DS_LANES; l += 2)
        shifts[l] = rate;
    const ds_front_pencil pencil = {shifts, ev->system->mass, ev->matrix, ev->slope, NULL};
    DS_TRY(factor(ev, &pencil, rows));
    const ds_fronts *plan = &ev->fronts;
    *less = true;
    for (const ds_front *front = plan->fronts; front < plan->fronts + plan->count; front++)
        for (size_t j = 0; j < front->pivots; j++)
            *less &=
                (*rows)[(plan->coupling_count + front->factor + ds_triangle(j) + j) * DS_LANES] > 0;
    return DS_OK;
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
