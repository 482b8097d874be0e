/* One pass over the span: each step is tried until its length and its mesh are good enough. */
#include "pde/heat_solver.h"

#include "fem/marking.h"

#include <string.h>

enum {
    FIRST_STEPS = 32,     /* The first step is this share of the way to the first output. */
    MOST_SHORTEST = 2000, /* Steps in a row that are as short as can be. */
    MOST_IDLE_ROUNDS = 8  /* Of refinement without a gain. */
};

/* Factors for the length of a step. */
static const double CAUTION = 0.85;
static const double MOST_GROWTH = 4;
static const double MOST_SHRINKING = 0.2;
static const double AFTER_FAILURE = 0.4;
static const double WORTH_A_FACTORISATION = 1.25;
/* The shortest step, relative to the time, and to the way to the next output. The second lets steps
 * close in on data like t^(-1/2). */
static const double SHORTEST = 1e-13;
static const double SHORTEST_AT_ZERO = 1e-26;
/* Within so many of those, the rounding of t makes steep data look like jumps. */
static const double STAIRS = 1e5;
/* A new mesh aims at this share of the allowed error. */
static const double MESH_AIM = 0.5;
/* A mesh that suffices is coarsened if that leaves this share of its cells. */
static const double WORTH_COARSENING = 0.7;
static const double GAIN = 0.9;

typedef struct {
    double length; /* That the next attempt would like. */
    size_t rounds; /* Of refinement, in this step. */
    size_t idle;
    double best;
    bool rejected;
} pace;

static double excess(const ds_heat_measure *m)
{
    return ds_max(ds_max(m->weighted, m->plain), m->doubt);
}

static double shortest_step(const ds_heat_solver *s)
{
    return ds_max(SHORTEST * fabs(s->t), SHORTEST_AT_ZERO * (s->times[s->output] - s->t0));
}

/* Equal steps up to the next output. The length is kept if only rounding would change it. */
static void choose_end(ds_heat_solver *s, double length)
{
    const double target = ds_min(s->times[s->output], s->next_break);
    if (s->heat->fixed_steps > 0) {
        const double equal = (s->times[s->count - 1] - s->t0) / (double)s->heat->fixed_steps;
        s->end = s->t0 + equal * (floor((s->t - s->t0) / equal + 1e-6) + 1);
        s->end = s->end > target - 1e-6 * equal ? target : s->end;
    } else {
        const double steps = ceil((target - s->t) / ds_min(length, s->heat->max_step) - 1e-9);
        s->end = steps <= 1 ? target : s->t + (target - s->t) / steps;
    }
    const double k = s->end - s->t;
    if (fabs(k - s->k) > ds_min(4 * DBL_EPSILON * fabs(s->end), 1e-12 * k))
        s->k = k;
}

/* The errors of stiff modes fall with the order s + 1 at best, and so does a smooth doubt. */
static double step_factor(const ds_heat_solver *s)
{
    const double factor = CAUTION * pow(excess(&s->in_time), -1 / ((double)s->method->stages + 1));
    return ds_clamp(factor, MOST_SHRINKING, MOST_GROWTH);
}

/* Writes level->change[0], and returns about how many cells it makes. */
static double mark(ds_heat_solver *s, bool may_coarsen)
{
    ds_heat_level *l = s->level;
    const size_t cells = l->space->mesh.count;
    const int dimension = (int)s->fem.forest->dimension;
    const double ratio = ds_max(s->in_space.weighted, s->in_space.plain) + DS_TINY;
    /* Indicators of a norm add up to its square. */
    const double power = s->heat->goal == DS_GOAL_NONE ? 2 : 1.5;
    ds_marking marking = {.rate = 2.0 * (s->degree + 1) / dimension,
                          .target = pow(ds_min(MESH_AIM / ratio, 1e6), power),
                          .least = may_coarsen ? -dimension : 0,
                          .most = 2 * dimension};
    (void)ds_equidistribute(cells, l->indicators, marking, l->change[0]);

    double total = DS_TINY;
    for (size_t c = 0; c < cells; c++)
        total += l->indicators[c] = s->k * l->data.cell_doubt[c] + l->initial_doubt[c];
    marking.rate = 1;
    marking.target = total * ds_min(MESH_AIM / (s->in_space.doubt + DS_TINY), 1e6);
    (void)ds_equidistribute(cells, l->indicators, marking, l->change[1]);
    (void)ds_heat_mark_spots(s, l->change[1]);
    double count = 0;
    for (size_t c = 0; c < cells; c++) {
        l->change[0][c] = l->change[0][c] > l->change[1][c] ? l->change[0][c] : l->change[1][c];
        count += ldexp(1, l->change[0][c]);
    }
    return count;
}

/* Moves to the marked mesh, unless it is the same or has more than `most` cells. */
static ds_status remesh(ds_heat_solver *s, double most, bool *changed)
{
    ds_heat_level *l = s->level;
    ds_mesh mesh;
    if (!ds_forest_adapt(s->fem.forest, &l->space->mesh, l->change[0], &mesh))
        return ds_fem_out_of_memory(&s->fem);
    *changed = (double)mesh.count <= most && !ds_mesh_equal(&mesh, &l->space->mesh);
    const ds_status status = *changed ? ds_heat_use_mesh(s, &mesh) : DS_OK;
    ds_release(mesh.cells);
    return status;
}

static double most_cells(const ds_heat_solver *s)
{
    return (double)s->level->space->mesh.count * (double)s->unknown_limit /
           (double)s->level->base.n;
}

/* Refines until the step's samples see every spot. Where they cannot, there is no bound. */
static ds_status resolve_spots(ds_heat_solver *s)
{
    if (s->heat->fixed_steps > 0 && s->k > ds_heat_longest_step(s))
        s->untrusted = "the fixed steps are too long for a short pulse in the data; take more";
    while (s->binding_spots > 0 && !s->untrusted) {
        memset(s->level->change[0], 0, s->level->space->mesh.count * sizeof(int));
        if (!ds_heat_mark_spots(s, s->level->change[0]))
            break;
        bool changed = false;
        if (!s->heat->fixed_mesh)
            DS_TRY(remesh(s, most_cells(s), &changed));
        if (!changed)
            s->untrusted = "the cells are too wide for a narrow feature of a coefficient or of the "
                           "boundary data; allow a finer mesh, or widen the feature";
    }
    return DS_OK;
}

static ds_status refine(ds_heat_solver *s, pace *p, bool *changed)
{
    const double error = excess(&s->in_space);
    p->idle = p->rounds > 0 && error > GAIN * p->best ? p->idle + 1 : 0;
    p->best = p->rounds == 0 || p->idle == 0 ? error : p->best;
    if (p->idle > MOST_IDLE_ROUNDS)
        return DS_OK;
    const size_t cells = s->level->space->mesh.count;
    const double most = most_cells(s);
    (void)mark(s, p->rounds++ == 0);
    DS_TRY(remesh(s, most, changed));
    /* Near the limit, the deepest refinements still fit when the others do not. */
    for (size_t tries = 0; !*changed && tries < 2 * s->fem.forest->dimension; tries++) {
        int *change = s->level->change[0];
        for (size_t c = 0; c < cells; c++) {
            s->limited |= change[c] > 0 && (double)cells > most / 16;
            change[c] -= change[c] > 0;
        }
        DS_TRY(remesh(s, most, changed));
    }
    if (s->limited)
        p->idle += MOST_IDLE_ROUNDS / 2;
    return DS_OK;
}

static ds_status accept(ds_heat_solver *s, pace *p)
{
    DS_TRY(ds_heat_finish_step(s));
    const bool coarsen = !s->heat->fixed_mesh && excess(&s->in_space) < MESH_AIM &&
                         mark(s, true) < WORTH_COARSENING * (double)s->level->space->mesh.count;
    const bool cut_short = s->end == s->times[s->output] || s->end == s->next_break;
    const double shortest = shortest_step(s);
    DS_TRY(ds_heat_record_step(s));
    DS_TRY(ds_heat_keep_state(s));
    s->shortest_steps = s->k > shortest ? 0 : s->shortest_steps + 1;
    s->t = s->end;
    s->since_break = s->t == s->next_break ? 0 : s->since_break + 1;
    s->next_break = s->next_break > s->t ? s->next_break : (double)INFINITY;
    double factor = ds_min(step_factor(s), p->rejected ? 1 : MOST_GROWTH);
    if (factor > CAUTION && factor < WORTH_A_FACTORISATION)
        factor = 1;
    *p = (pace){.length = ds_max(factor * s->k, cut_short && factor >= 1 ? p->length : 0)};
    if (coarsen && s->output < s->count)
        DS_TRY(remesh(s, WORTH_COARSENING * (double)s->level->space->mesh.count, &(bool){false}));
    return DS_OK;
}

static ds_status attempt(ds_heat_solver *s, pace *p)
{
    DS_TRY(resolve_spots(s));
    DS_TRY(ds_heat_try_time(s));
    if (s->heat->fixed_steps == 0 && excess(&s->in_time) > 1 && s->k > shortest_step(s)) {
        const double known = s->next_break;
        if (s->in_time.doubt > 1 && s->k > STAIRS * shortest_step(s))
            DS_TRY(ds_heat_find_break(s));
        p->length = s->k * (s->next_break < known ? 1 : step_factor(s));
        p->rejected = true;
        return DS_OK;
    }
    DS_TRY(ds_heat_try_space(s));
    bool changed = false;
    if (!s->heat->fixed_mesh && excess(&s->in_space) > 1)
        DS_TRY(refine(s, p, &changed));
    return changed ? DS_OK : accept(s, p);
}

/* After a failure that a shorter step may avoid. */
static ds_status shorten(ds_heat_solver *s, pace *p, ds_status status)
{
    if (s->heat->fixed_steps == 0 && s->k > shortest_step(s)) {
        p->length = AFTER_FAILURE * s->k;
        p->rejected = true;
        return DS_OK;
    }
    if (status != DS_RETRY)
        return status;
    return ds_fail(s->fem.message, DS_ERR_STEP_SIZE,
                   "a step of length %.3g from t = %.9g cannot be solved; %s", s->k, s->t,
                   s->heat->fixed_steps > 0
                       ? "take more steps, or let the solver choose them"
                       : "the solution may blow up there: end earlier, or check the source");
}

static ds_status check_limits(ds_heat_solver *s)
{
    ds_heat *heat = s->heat;
    if (heat->progress && heat->progress(s->pass, s->record.step_count, s->t, heat->progress_user))
        return ds_fail(&heat->message, DS_CANCELLED, "cancelled at t = %.9g", s->t);
    if (s->record.step_count >= heat->step_limit + s->output && heat->step_limit < SIZE_MAX / 2)
        return ds_fail(&heat->message, DS_ERR_STEP_LIMIT,
                       "%zu steps reached only t = %.9g; loosen the tolerance, use a method of "
                       "higher degree, or raise the limit on steps",
                       s->record.step_count, s->t);
    if (s->shortest_steps > MOST_SHORTEST && heat->fixed_steps == 0)
        return ds_fail(&heat->message, DS_ERR_STEP_SIZE,
                       "the steps have shrunk to %.2g at t = %.9g; the data or the solution may be "
                       "infinite there: end earlier, or check them",
                       s->k, s->t);
    if (!(s->end > s->t))
        return ds_fail(&heat->message, DS_ERR_STEP_SIZE,
                       "the step at t = %.17g is below the spacing of the numbers there; take "
                       "longer steps, or count time from nearer to the start",
                       s->t);
    return DS_OK;
}

ds_status ds_heat_forward(ds_heat_solver *s)
{
    ds_heat_clear(s);
    s->t = s->t0;
    s->next_break = INFINITY;
    s->since_break = s->shortest_steps = 0;
    s->output = s->times[0] == s->t0;
    s->size = s->goal_sums[DS_IN_SPACE] = s->goal_sums[DS_IN_TIME] = 0;
    s->tally = (ds_heat_tally){0};
    s->limited = false;
    s->untrusted = NULL;
    DS_TRY(ds_heat_begin_record(s));
    ds_mesh mesh;
    if (!ds_forest_coarsest(s->fem.forest, &mesh))
        return ds_fem_out_of_memory(&s->fem);
    ds_status status = ds_heat_use_mesh(s, &mesh);
    ds_release(mesh.cells);
    if (status == DS_OK && s->pass == 1)
        status = ds_heat_survey(s);
    pace p = {.length = (s->times[s->output] - s->t0) / FIRST_STEPS};
    while (status == DS_OK && s->output < s->count) {
        choose_end(s, ds_max(ds_min(p.length, ds_heat_longest_step(s)), shortest_step(s) / 2));
        DS_TRY(check_limits(s));
        status = attempt(s, &p);
        /* A level that could not be made has no evolution to try again with. */
        if ((status == DS_RETRY || status == DS_ERR_NOT_FINITE) && s->level && s->level->base.space)
            status = shorten(s, &p, status);
    }
    return status;
}
