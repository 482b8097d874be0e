/* The part of the data that even the richer space cannot hold, such as a ripple much finer than
 * the cells. No difference of two solutions shows it. On a cell of diameter h it has at least the
 * wave number pi (p + 2) / h, and so decays at a known rate. Its norms are kept by that rate, in
 * classes of powers of two, since the cells do not last. */
#include "pde/heat_solver.h"

/* Class 0 does not decay; class c has 2^(c - SLOW_CLASSES) over the span. */
enum {
    SLOW_CLASSES = 4
};

static double decay_rate(const ds_heat_level *l, size_t cell)
{
    const double wave = acos(-1) * l->space->degree / ds_shape_diameter(&l->space->shapes[cell]);
    return l->matrices.least_diffusion[cell] * wave * wave;
}

const double *ds_heat_decays(ds_heat_level *l, double time)
{
    for (size_t c = 0; c < l->space->mesh.count; c++)
        l->indicators[c] = time * decay_rate(l, c);
    return l->indicators;
}

static size_t class_of(const ds_heat_solver *s, size_t cell)
{
    const double decays = decay_rate(s->level, cell) * (s->times[s->count - 1] - s->t0);
    return (size_t)ds_clamp(floor(log2(decays)) + SLOW_CLASSES, 0, DS_DECAY_CLASSES - 1);
}

static double rate_of(const ds_heat_solver *s, size_t kind)
{
    const double decays = kind > 0 ? ldexp(1, (int)kind - SLOW_CLASSES) : 0;
    return decays / (s->times[s->count - 1] - s->t0) - s->level->matrices.growth;
}

/* The squared norm that the step leaves on a cell, `later` after its end. */
static double added_on(const ds_heat_solver *s, size_t cell, double rate, double later)
{
    const ds_heat_level *l = s->level;
    const double duration = fabs(rate * s->k) > DBL_EPSILON ? -expm1(-rate * s->k) / rate : s->k;
    double norm = sqrt(l->source.unseen[cell]) * duration;
    if (!s->origin)
        norm += sqrt(l->initial_unseen[cell]) * exp(-rate * s->k);
    return norm > 0 ? pow(norm * exp(ds_min(0, -rate * later)), 2) : 0;
}

static bool has_any(const ds_heat_solver *s, size_t cell)
{
    return s->level->source.unseen[cell] > 0 || (!s->origin && s->level->initial_unseen[cell] > 0);
}

void ds_heat_weigh_unseen(ds_heat_solver *s)
{
    ds_heat_level *l = s->level;
    ds_heat_measure *m = &s->in_space;
    const double later =
        s->times[s->heat->goal == DS_GOAL_NONE ? s->output : s->count - 1] - s->end;
    const double allowed = ds_heat_allowed(s, DS_IN_SPACE);
    const double seen = pow(ds_max(m->weighted, m->plain), 2);
    double unseen = 0;
    for (size_t c = 0; c < l->space->mesh.count; c++) {
        const double part =
            has_any(s, c) ? added_on(s, c, rate_of(s, class_of(s, c)), later) / allowed / allowed
                          : 0;
        l->indicators[c] = seen * l->indicators[c] + part;
        unseen += part;
    }
    for (size_t c = 0; c < l->space->mesh.count; c++)
        l->indicators[c] /= seen + unseen + DS_TINY;
    m->weighted = hypot(m->weighted, sqrt(unseen));
}

double ds_heat_carry_unseen(ds_heat_solver *s)
{
    double added[DS_DECAY_CLASSES] = {0};
    for (size_t c = 0; c < s->level->space->mesh.count; c++)
        if (has_any(s, c)) {
            const size_t kind = class_of(s, c);
            added[kind] += added_on(s, c, rate_of(s, kind), 0);
        }
    for (size_t kind = 0; kind < DS_DECAY_CLASSES; kind++) {
        double *norm = s->unseen + kind;
        *norm = (s->origin && *norm > 0 ? *norm * exp(-rate_of(s, kind) * s->k) : 0) +
                sqrt(added[kind]);
    }
    return ds_length(s->unseen, DS_DECAY_CLASSES);
}
