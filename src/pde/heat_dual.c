/* The dual problem -M phi' = J^T phi, solved backward over the meshes and steps of a pass. */
#include "pde/heat_solver.h"

#include <string.h>

/* The lanes: each is a dual solution. */
enum {
    MAIN,  /* From the goal, or from a constant of norm 1. */
    ALONG, /* From the error, scaled to norm 1. */
    EVERY, /* As MAIN, but filled up to norm 1 again at every output time. */
    DUALS
};

typedef struct {
    ds_heat_solver *solver;
    ds_arena arena; /* For phi, which outlasts its mesh. */
    ds_space *space;
    const uint32_t *cells; /* Those of the recorded mesh that the space was made from. */
    ds_matrices matrices;
    double *slope;
    ds_system system;
    ds_evolution evolution;
    ds_newton newton;
    double *load, *phi, *stages, *work;
    double norms[DUALS];
    double factors[DUALS][3];
    size_t duals;
} sweep;

static void release(sweep *w)
{
    ds_space_free(w->space);
    ds_arena_release(&w->arena);
}

/* Moves to a step's mesh, and leaves the load of phi on it. */
static ds_status move_to(sweep *w, const ds_heat_step *step)
{
    ds_heat_solver *s = w->solver;
    if (w->space && w->cells == step->mesh.cells) {
        ds_space_transfer(w->space, w->phi, w->space, w->load);
        return DS_OK;
    }
    sweep old = *w;
    w->arena = (ds_arena){0};
    w->newton = (ds_newton){0};
    w->cells = step->mesh.cells;
    ds_status status = ds_space_create(&s->fem, &step->mesh, s->degree, &w->space);
    if (status == DS_OK) {
        ds_workspace_reset(&s->memory);
        ds_arena *arena = &s->memory.arrays.arena;
        ds_matrices_create(&w->matrices, arena, w->space);
        w->slope = s->nonlinear ? ds_arena_doubles(arena, w->space->starts[step->unknowns]) : NULL;
        w->phi = ds_arena_lanes(&w->arena, step->unknowns);
        double **vectors[] = {&w->load, &w->stages, &w->work};
        for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
            *vectors[i] = ds_arena_lanes(arena, step->unknowns);
        status = arena->failed || !w->phi ? ds_fem_out_of_memory(&s->fem) : DS_OK;
    }
    if (status == DS_OK && old.space)
        ds_space_transfer(old.space, old.phi, w->space, w->load);
    release(&old);
    DS_TRY(status);
    DS_TRY(ds_assemble(w->space, (step->start + step->end) / 2, &w->matrices));
    DS_TRY(ds_system_create(&w->system, &s->memory, w->space, w->matrices.mass));
    DS_TRY(ds_evolution_create(&w->evolution, &w->system, s->degree));
    w->evolution.matrix = w->matrices.whole;
    w->evolution.slope = w->slope;
    return DS_OK;
}

static ds_status factor(sweep *w, const ds_heat_step *step)
{
    ds_heat_solver *s = w->solver;
    const double middle = (step->start + step->end) / 2;
    const double k = step->end - step->start;
    if (s->varying)
        DS_TRY(ds_assemble(w->space, middle, &w->matrices));
    for (size_t i = 0; s->nonlinear && i < step->unknowns; i++)
        w->work[i * DS_LANES] = step->middle[i];
    if (s->nonlinear)
        DS_TRY(ds_assemble_slope(w->space, middle, s->degree, w->work, w->slope, &(double){0}));
    if (w->newton.tableau && fabs(w->newton.k - k) < 1e-9 * k && !s->varying && !s->nonlinear)
        return DS_OK;
    return ds_evolution_factor(&w->evolution, s->enriched_method, k, &w->newton);
}

static void add_constant(sweep *w, size_t lane, double norm)
{
    const double value = norm / sqrt(w->solver->fem.forest->size);
    for (size_t c = 0; c < w->space->mesh.count; c++)
        ds_load_constant(w->space, c, value * w->space->shapes[c].size, lane, w->load);
    w->norms[lane] += norm;
}

/* Takes the goal or the error from the last level, whose leading unknowns are those of the sweep.
 */
static void take_terminal(ds_heat_solver *s, double *terminal)
{
    const ds_heat_level *l = s->level;
    double squares[DS_LANES];
    ds_space_weigh(l->space, l->space->degree, l->difference, NULL, l->work[0], squares);
    for (size_t i = 0; i < l->base.n; i++)
        terminal[i] = s->heat->goal != DS_GOAL_NONE ? l->goal[i * DS_LANES]
                                                    : l->work[0][i * DS_LANES + DS_SOURCES] /
                                                          (sqrt(squares[DS_SOURCES]) + DS_TINY);
}

static void begin(sweep *w, const double *terminal)
{
    const bool has_goal = w->solver->heat->goal != DS_GOAL_NONE;
    for (size_t i = 0; i < w->space->unknowns; i++)
        w->load[i * DS_LANES + (has_goal ? MAIN : ALONG)] = terminal[i];
    if (!has_goal) {
        add_constant(w, MAIN, 1);
        w->norms[ALONG] = 1;
    }
    w->duals = has_goal ? MAIN + 1 : w->solver->count > 1 ? DUALS : ALONG + 1;
}

/* S_m by the method's quadrature, and S_c as the length of the path through the stages. */
static ds_status step_back(sweep *w, size_t lane)
{
    const ds_tableau *tableau = w->newton.tableau;
    const int degree = w->space->degree;
    DS_TRY(ds_evolution_advance(&w->evolution, &(ds_advance){.newton = &w->newton,
                                                             .transposed = true,
                                                             .load = ds_lane(w->load, lane),
                                                             .stages = w->stages,
                                                             .end = w->phi + lane}));
    ds_evolution_clear_fixed(&w->evolution, w->stages);
    _Alignas(64) double rows[DS_LANES * DS_LANES];
    (void)ds_interpolation(tableau->points, tableau->nodes, (const double[DS_LANES]){0}, rows);
    double overlap = 0;
    for (size_t i = 0; i < w->space->unknowns * DS_LANES; i += DS_LANES) {
        overlap += w->load[i + lane] * w->stages[i];
        w->work[i] = w->stages[i];
        for (size_t j = 0; j < tableau->points; j++)
            w->work[i] -= rows[j * DS_LANES] * w->stages[i + j];
        for (size_t j = 1; j < DS_LANES; j++)
            w->work[i + j] = w->stages[i + j] - w->stages[i + j - 1];
    }
    double squares[DS_LANES];
    double changes[DS_LANES];
    ds_space_weigh(w->space, degree, w->stages, NULL, NULL, squares);
    ds_space_weigh(w->space, degree, w->work, NULL, NULL, changes);
    /* A goal may have no norm; the path then starts where the polynomial does. */
    if (w->norms[lane] > 0)
        changes[0] = ds_max(0, w->norms[lane] * w->norms[lane] - 2 * overlap + squares[0]);
    for (size_t j = 0; j < tableau->points; j++) {
        w->factors[lane][0] += sqrt(changes[j]);
        w->factors[lane][2] += w->newton.k * tableau->weights[j] * sqrt(squares[j]);
    }
    w->norms[lane] = w->factors[lane][1] = sqrt(squares[tableau->points - 1]);
    return DS_OK;
}

static double largest_norm(const sweep *w)
{
    return ds_clamp(ds_max(w->norms[MAIN], ds_max(w->norms[ALONG], w->norms[EVERY])), DS_TINY,
                    1 / DS_TINY);
}

static ds_status run(sweep *w, const double *terminal)
{
    ds_heat_solver *s = w->solver;
    ds_heat_record *r = &s->record;
    size_t output = s->count;
    for (size_t n = r->step_count; n-- > 0;) {
        ds_heat_step *step = &r->steps[n];
        if (s->heat->progress && s->heat->progress(s->pass, n, step->end, s->heat->progress_user))
            return ds_fail(s->fem.message, DS_CANCELLED, "cancelled in the dual solve");
        DS_TRY(move_to(w, step));
        if (n + 1 == r->step_count)
            begin(w, terminal);
        if (w->duals == DUALS && output > 0 && step->end == s->times[output - 1]) {
            add_constant(w, EVERY, ds_max(0, 1 - w->norms[EVERY]));
            output--;
        }
        step->dual[1] = largest_norm(w);
        DS_TRY(factor(w, step));
        for (size_t lane = 0; lane < w->duals; lane++)
            DS_TRY(step_back(w, lane));
        ds_evolution_clear_fixed(&w->evolution, w->phi);
        step->dual[0] = largest_norm(w);
        /* A goal may have no norm. */
        if (n + 1 == r->step_count && w->duals == MAIN + 1)
            step->dual[1] = step->dual[0];
    }
    for (size_t i = 0; i < 3; i++)
        r->factors[i] = ds_max(w->factors[MAIN][i], w->factors[ALONG][i]);
    r->has_factors = true;
    return DS_OK;
}

ds_status ds_heat_backward(ds_heat_solver *s)
{
    double *terminal = ds_allocate(s->level->base.n, sizeof *terminal);
    if (!terminal)
        return ds_fem_out_of_memory(&s->fem);
    take_terminal(s, terminal);
    ds_heat_clear(s);
    sweep w = {.solver = s};
    const ds_status status = run(&w, terminal);
    release(&w);
    ds_release(terminal);
    if (status == DS_RETRY)
        return ds_fail(s->fem.message, DS_ERR_NOT_FINITE,
                       "a step of the dual problem is singular; take more steps");
    return status;
}
