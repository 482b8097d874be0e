/* How much of a local error will remain at the next output time, H later.
 *
 * The shape of the dual solution is found on the present mesh, by a few long backward Euler steps
 *     S = (M + theta A)^-3,  3 theta <= about H,
 * which never damp more than the equation does. Its size is that of the dual solution along the
 * last pass, if there was one. These weights only steer: the bound is taken from what remains. */
#include "pde/heat_solver.h"

#include <string.h>

enum {
    SMOOTHING_STEPS = 3
};

/* The lanes that are smoothed. */
enum {
    ERROR,
    DOUBT,
    PROBE, /* The function 1, or the goal. */
    NOISE  /* The rounding of A U. */
};

/* Rounding in one step, relative to the solution. */
static const double RESOLUTION = 1e-12;
/* The stage solver amplifies the rounding of A U by well below this. That part of a local error
 * grows with refinement, so it is not asked to fall. */
static const double NOISE_GAIN = 128;
/* However little an error counts later, it stays below this share of the solution, so that the
 * richer solution is the better one; and below the second if errors are to stay linear. */
static const double LARGEST_SHARE[2] = {0.1, 0.02};
static const double LEAST_LARGEST = 1e-6; /* Likewise, however long fronts may drift. */
static const double EARLY_STEPS = 4;
static const double LEAST_SHARE = 1e-3;
/* The share of the slowest mode's decay, after the steps of S, that is counted on. */
static const double TRUSTED_DECAY = 0.7;
/* Of what is allowed to the data. Doubts in time add up where errors cancel, and fall quickly with
 * the step; so they get less. */
static const double DOUBT_SHARE[] = {[DS_IN_SPACE] = 0.3, [DS_IN_TIME] = 0.1};

double ds_heat_floor(const ds_heat_solver *s)
{
    return RESOLUTION * s->size + DS_TINY;
}

/* The norm of the last pass's dual solution at the end of the step. */
static double dual_norm(const ds_heat_solver *s)
{
    const ds_heat_step *steps = s->earlier->steps;
    size_t low = 0;
    for (size_t high = s->earlier->step_count - 1; low < high;) {
        const size_t middle = (low + high) / 2;
        if (steps[middle].end < s->end)
            low = middle + 1;
        else
            high = middle;
    }
    const double share = (s->end - steps[low].start) / (steps[low].end - steps[low].start);
    return pow(steps[low].dual[0], 1 - share) * pow(steps[low].dual[1], share);
}

double ds_heat_allowed(const ds_heat_solver *s, size_t source)
{
    const double weight = s->earlier && s->heat->goal == DS_GOAL_NONE ? dual_norm(s) : 1;
    return ds_max(s->allowed[source] / ds_max(1, weight), ds_heat_floor(s));
}

/* The errors in space add up with the time that passes, however many steps that takes. So a step
 * gets its share of the way that is left; the first ones after a start get more, for the
 * projection of rough data. */
static double share_of_step(const ds_heat_solver *s, size_t source)
{
    const size_t output = s->heat->goal == DS_GOAL_NONE ? s->output : s->count - 1;
    const double early = pow(EARLY_STEPS / (EARLY_STEPS + (double)s->since_break), 2);
    const double share = ds_max(2 * s->k / (s->times[output] - s->t), early);
    return source == DS_IN_SPACE ? ds_clamp(share, LEAST_SHARE, 1) : 1;
}

/* One step of S on the loads in `load`. Leaves the result in `x`, its load, and its norms. */
static void smooth(const ds_heat_solver *s, bool transposed, double *load, double *x, double *norms)
{
    const ds_heat_level *l = s->level;
    memcpy(x, load, l->base.n * DS_LANES * sizeof *x);
    ds_resolvent_solve(&l->base, &l->smoother, transposed, x);
    if (transposed)
        ds_evolution_clear_fixed(&l->base, x);
    ds_space_weigh(l->space, s->degree, x, NULL, load, norms);
    ds_evolution_clear_fixed(&l->base, load);
    for (size_t j = 0; j < DS_LANES; j++)
        norms[j] = sqrt(norms[j]);
}

/* Puts the loads to be smoothed into `load`. Returns the norm of the error. */
static double gather_loads(ds_heat_solver *s, size_t source, double *load)
{
    ds_heat_level *l = s->level;
    for (size_t i = 0; i < l->space->unknowns; i++) {
        l->difference[i * DS_LANES + DOUBT] = l->next[i * DS_LANES + DS_U];
        l->difference[i * DS_LANES + PROBE] =
            i < l->space->up_to[1] ? 1 / sqrt(s->fem.forest->size) : 0;
    }
    double squares[DS_LANES];
    ds_space_weigh(l->space, source == DS_IN_SPACE ? l->space->degree : s->degree, l->difference,
                   NULL, load, squares);
    if (squares[ERROR] < squares[DOUBT])
        s->size = ds_max(s->size, sqrt(squares[DOUBT]));
    ds_evolution_clear_fixed(&l->base, load);
    const size_t lane = source == DS_IN_SPACE ? DS_DOUBT_SPACE : DS_DOUBT_TIME;
    const bool initial = source == DS_IN_SPACE && !s->origin;
    for (size_t i = 0; i < l->base.n * DS_LANES; i += DS_LANES)
        load[i + DOUBT] =
            l->space->fixed[i / DS_LANES]
                ? l->data.doubt[i + lane] * s->k / (s->k + l->smoother.theta)
                : l->data.doubt[i + lane] * s->k + (initial ? l->carried[i + DS_D] : 0);
    for (size_t i = 0; i < l->base.n; i++)
        load[i * DS_LANES + NOISE] = 0;
    ds_heat_add_rounding(l, l->matrices.diffusion, DS_U, NOISE_GAIN * s->k, load + NOISE);
    return sqrt(squares[ERROR]);
}

/* What S leaves of the part of an error that the base space cannot hold, squared, on each cell. */
static void damp_detail(const ds_heat_solver *s, double *weights)
{
    const ds_heat_level *l = s->level;
    for (size_t c = 0; c < l->space->mesh.count; c++) {
        const double wave = acos(-1) * s->degree / ds_shape_diameter(&l->space->shapes[c]);
        const double rate = l->matrices.least_diffusion[c] * wave * wave;
        weights[c] = pow(1 + l->smoother.theta * rate, -2 * SMOOTHING_STEPS);
    }
}

/* terminal += the load, in the richer space, of one lane of a vector of the base space. */
static void add_load(const ds_heat_solver *s, double *x, size_t lane, double scale,
                     double *terminal)
{
    const ds_heat_level *l = s->level;
    const size_t rows = l->space->unknowns;
    memset(x + l->base.n * DS_LANES, 0, (rows - l->base.n) * DS_LANES * sizeof *x);
    ds_space_weigh(l->space, l->space->degree, x, NULL, l->work[1], (double[DS_LANES]){0});
    for (size_t i = 0; i < rows * DS_LANES; i += DS_LANES)
        terminal[i] += scale * l->work[1][i + lane];
}

/* The effect is |S d|, and the dual problem starts from S^T S d. */
static void weigh_for_norm(ds_heat_solver *s, size_t source, double norm, ds_heat_measure *m,
                           double *terminal)
{
    ds_heat_level *l = s->level;
    double *load = l->work[1];
    double *x = l->work[2];
    double norms[DS_LANES];
    smooth(s, false, load, x, norms);
    m->doubt = m->early_doubt = norms[DOUBT];
    m->effect = norm;
    m->noise = norms[NOISE];
    m->weight = 1;
    if (s->end == s->times[s->output])
        return;
    double before = 0;
    for (int step = 1; step < SMOOTHING_STEPS; step++) {
        before = norms[PROBE];
        smooth(s, false, load, x, norms);
    }
    double squares[DS_LANES] = {0};
    if (source == DS_IN_SPACE) {
        damp_detail(s, l->indicators);
        ds_space_weigh(l->space, l->space->degree, l->difference, l->indicators, terminal, squares);
    }
    /* By now the probe is near the slowest mode. */
    const double theta = l->smoother.theta;
    const double rate = (before / (norms[PROBE] + DS_TINY) - 1) / theta - l->growth;
    const double rest = ds_max(0, s->times[s->output] - s->end - SMOOTHING_STEPS * theta);
    const double factor = s->earlier ? dual_norm(s) / (norms[PROBE] + DS_TINY)
                                     : exp(-TRUSTED_DECAY * rest * ds_max(0, rate));
    m->effect = ds_min(norm, hypot(norms[ERROR], sqrt(squares[ERROR]))) * factor;
    m->weight = norms[PROBE] * factor;
    m->doubt = norms[DOUBT] * factor;
    m->noise = norms[NOISE] * factor;
    for (int step = 0; terminal && step < SMOOTHING_STEPS; step++)
        smooth(s, false, load, x, norms);
    if (terminal)
        add_load(s, x, ERROR, 1, terminal);
}

/* The dual solution is S^T psi, and the effect its product with d. */
static ds_status weigh_for_goal(ds_heat_solver *s, size_t source, ds_heat_measure *m,
                                double *terminal)
{
    ds_heat_level *l = s->level;
    double *load = l->work[1];
    double *x = l->work[2];
    double norms[DS_LANES];
    double *doubts = l->difference + DOUBT;
    for (size_t i = 0; i < l->base.n * DS_LANES; i += DS_LANES) {
        doubts[i] = load[i + DOUBT];
        l->difference[i + NOISE] = load[i + NOISE];
        load[i + PROBE] = l->space->fixed[i / DS_LANES] ? 0 : l->goal[i];
    }
    const bool last = s->end == s->times[s->count - 1];
    for (int step = 0; step < (last ? 1 : SMOOTHING_STEPS); step++)
        smooth(s, true, load, x, norms);
    const double factor =
        s->earlier && !last ? ds_max(1, dual_norm(s) / (norms[PROBE] + DS_TINY)) : 1;
    m->weight = norms[PROBE] * factor;
    m->doubt = m->early_doubt = m->noise = 0;
    for (size_t i = 0; i < l->base.n * DS_LANES; i += DS_LANES) {
        const double dual = l->space->fixed[i / DS_LANES] ? 0 : factor * x[i + PROBE];
        m->doubt += doubts[i] * dual;
        m->noise += l->difference[i + NOISE] * fabs(dual);
    }
    m->doubt = fabs(m->doubt);
    for (size_t i = 0; i < l->space->unknowns * DS_LANES; i += DS_LANES)
        terminal[i] = last ? l->goal[i] : 0;
    if (!last)
        add_load(s, x, PROBE, factor, terminal);
    double sum = 0;
    double sizes = 0;
    for (size_t i = 0; i < l->space->unknowns * DS_LANES; i += DS_LANES) {
        sum += terminal[i] * l->difference[i];
        sizes += fabs(terminal[i] * l->difference[i]);
    }
    m->sizes = source == DS_IN_TIME ? sizes : fabs(sum);
    m->effect = fabs(sum) + (source == DS_IN_TIME ? DS_TERMS_SHARE * sizes : 0);
    return DS_OK;
}

/* Powers of two, so that one factorisation serves many steps. For a norm, convection is left out:
 * the long steps would smear what it only moves. */
ds_status ds_heat_factor_smoother(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    const bool has_goal = s->heat->goal != DS_GOAL_NONE;
    const double horizon = s->times[has_goal ? s->count - 1 : s->output] - s->t;
    const double theta = exp2(floor(log2(horizon / (2 * SMOOTHING_STEPS))));
    DS_TRY(ds_heat_claim_factors(s, &l->smoother.factors.rows));
    return ds_resolvent_factor(&l->base, has_goal ? l->matrices.whole : l->matrices.diffusion,
                               !has_goal, has_goal ? ds_max(0, l->matrices.growth) : 0, theta,
                               &l->smoother);
}

/* A front drifts toward a place that the mesh favours, at about the rate of growth times the square
 * of its relative error. If V had time to get there, W might follow, and the two would agree. */
static double largest_error(const ds_heat_solver *s, size_t source)
{
    const double span = s->times[s->count - 1] - s->t0;
    const double drift =
        s->nonlinear && source == DS_IN_SPACE ? ds_max(0, s->level->growth) * span : 0;
    const double largest =
        ds_max(LARGEST_SHARE[s->nonlinear] * s->size, ds_heat_allowed(s, source));
    return ds_max(largest / sqrt(1 + drift), ds_min(largest, LEAST_LARGEST * s->size) + DS_TINY);
}

static ds_status note_norm(ds_heat_solver *s, size_t source, double norm)
{
    if (source == DS_IN_TIME)
        s->time_error = norm;
    if (!isfinite(norm + s->size))
        return ds_fail(s->fem.message, DS_ERR_NOT_FINITE,
                       "the norm of u overflows near t = %.9g; unless u blows up there, scale it",
                       s->t);
    return DS_OK;
}

ds_status ds_heat_measure_error(ds_heat_solver *s, size_t source, ds_heat_measure *m,
                                double *terminal)
{
    ds_heat_level *l = s->level;
    const bool has_goal = s->heat->goal != DS_GOAL_NONE;
    if (!has_goal && s->heat->fixed_mesh && s->heat->fixed_steps > 0)
        return note_norm(s, source, gather_loads(s, source, l->work[1])); /* Nothing is steered. */
    DS_TRY(ds_heat_factor_smoother(s));
    if (has_goal && !l->has_goal) {
        (void)gather_loads(s, source, l->work[1]);
        DS_TRY(ds_heat_load_goal(s));
    }
    const double norm = gather_loads(s, source, l->work[1]);
    if (has_goal)
        DS_TRY(weigh_for_goal(s, source, m, l->work[0]));
    else
        weigh_for_norm(s, source, norm, m, terminal);
    const double floor = ds_heat_floor(s) * (has_goal ? 1 : ds_max(1, m->weight));
    const double allowed = ds_max(s->allowed[source] * share_of_step(s, source), floor);
    const double largest = largest_error(s, source);
    m->allowed = allowed;
    m->weighted = ds_max(0, m->effect - m->noise) / allowed;
    m->doubt /= ds_max(s->allowed[DS_IN_DATA] * DOUBT_SHARE[source], floor + m->noise);
    m->doubt = ds_max(m->doubt, m->early_doubt / largest);
    m->plain = norm / largest;
    const bool unweighted =
        has_goal ? m->plain > 1 : m->plain > m->weighted || s->end == s->times[s->output];
    if (terminal && unweighted)
        ds_space_weigh(l->space, l->space->degree, l->difference, NULL, terminal,
                       (double[DS_LANES]){0});
    DS_TRY(note_norm(s, source, norm));
    return isfinite(m->weighted + m->doubt + m->plain) ? DS_OK : DS_RETRY;
}
