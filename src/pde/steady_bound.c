/* The bound on u - U = d + r. An equilibrated flux gives eta_K, which bounds the remainder r in
 * energy. In the other norms r has two parts: a local one, which eta_K gives by scaling, and the
 * pollution from elsewhere, (r, psi) <= sum of eta_K eta*_K, with eta* that of the dual problem. */
#include "pde/steady.h"

#include "core/numbers.h"

/* The difference counts this many times. A maximum may lie between the samples, and the quadrature
 * of |d'|^q is not exact. */
static const double SAFETY[DS_NORMS] = {
    [DS_NORM_L2] = 1.1, [DS_NORM_ENERGY] = 1, [DS_NORM_MAX] = 1.3, [DS_NORM_SLOPE] = 1.3};
/* In a layer that a cell does not resolve, the L2 norm of r is at most this times that of d. */
static const double UNRESOLVED = 3;
/* In the plane, the maximum of r for unit energy: without a singularity, and at the worst one. */
static const double SMOOTHEST = 0.6;
static const double SHARPEST = 3;
/* Data count as resolved if their oscillation is below this share of eta. */
static const double RESOLVED = 0.1;
/* The relative rounding in the values of U. */
static const double ROUNDING = 16 * DBL_EPSILON;
/* The square of an error below this is lost. */
static const double UNDERFLOWING = 1e-150;
/* The share of the error that is laid to its distant causes. */
static const double CARRIED = 0.5;
/* There is no bound if the mesh may have moved a resonance by this share of its distance. */
static const double DETUNED = 0.5;
/* The pollution is that of a linearised and discrete dual. It is trusted up to this share of U. */
static const double TRUST = 0.25;

/* What one cell adds to the bound. */
typedef struct {
    double scale[DS_NORMS]; /* The norms of a function beyond the space whose energy is 1. */
    double local[DS_NORMS];
    bool sharp; /* Whether the data are resolved, and diffusion dominates. */
    double pollution;
    double detuning;  /* A share of the distance from resonance. */
    double influence; /* Like the pollution, but for d and r together. */
} cell_terms;

/* Only there can the geometry or the materials make the solution singular. */
static bool touches_root_vertex(const ds_steady_solver *s, size_t c)
{
    const uint32_t *v = s->data.fem.forest->cells[s->level.space->mesh.cells[c]].vertex;
    return v[0] < s->data.root_vertices || v[1] < s->data.root_vertices ||
           v[2] < s->data.root_vertices;
}

/* Where the reaction dominates, u follows what the cell misses of f / c, down to the width of a
 * layer. */
static double passed_on(const ds_cell_error *e, size_t norm, double kappa, size_t dimension)
{
    const double c = e->own.reaction;
    if (c <= 0)
        return 0;
    const double symbol = c + e->own.speed * kappa + e->own.diffusion * kappa * kappa;
    const double in_layer = e->own.missed * pow(c / e->own.diffusion, (double)dimension / 4);
    return (norm == DS_NORM_L2 ? e->own.missed : ds_min(e->own.height, in_layer)) * (c / symbol) /
           symbol;
}

/* Beyond the space are waves of number kappa = 2 degree / h. eta measures their residual against
 * diffusion alone, so where convection or reaction dominate it is too large by 1 / damping. That
 * only holds if the cell resolves the solution, hence the term in d. */
static cell_terms terms_of(const ds_steady_solver *s, size_t c)
{
    const ds_space *space = s->level.space;
    const ds_cell_error *e = &s->level.errors[c];
    const double degree = space->degree;
    const double h = ds_shape_diameter(&space->shapes[c]);
    const double kappa = 2 * degree / h;
    const double root = sqrt(e->own.diffusion);
    const double damping =
        1 / (1 + (e->own.speed + ds_max(0, e->own.reaction) / kappa) / (e->own.diffusion * kappa));
    const double power = 1 / s->options->exponent - 0.5;
    cell_terms t = {
        .scale = {
            [DS_NORM_L2] = 1 / (root * kappa),
            [DS_NORM_ENERGY] = 1,
            [DS_NORM_MAX] = (space->fem->element.dimension == 2 ? 1 : 1 / sqrt(2 * kappa)) / root,
            [DS_NORM_SLOPE] = pow(power < 0 ? 1 / kappa : h, power) / root,
        }};
    for (size_t norm = 0; norm < DS_NORMS; norm++)
        t.local[norm] = t.scale[norm] * e->remainder;
    /* The stronger a singularity, the less the degree helps, and the higher its peak for its
     * energy. */
    const double slowness =
        damping * (e->remainder - e->own.oscillation) / (e->difference[DS_NORM_ENERGY] + DS_TINY);
    if (space->fem->element.dimension == 2)
        t.local[DS_NORM_MAX] *=
            touches_root_vertex(s, c) ? ds_clamp(slowness, 1, SHARPEST) : SMOOTHEST;
    const double unresolved[] = {[DS_NORM_L2] = UNRESOLVED, [DS_NORM_MAX] = 2 * degree};
    for (size_t norm = DS_NORM_L2; norm <= DS_NORM_MAX; norm += DS_NORM_MAX)
        t.local[norm] =
            ds_min(t.local[norm], damping * t.local[norm] + unresolved[norm] * e->difference[norm] +
                                      passed_on(e, norm, kappa, space->fem->element.dimension));
    /* A wave that is too short for the cell shows in no discrete mode. */
    const double waves =
        (-e->own.reaction / e->own.diffusion - pow(e->own.speed / (2 * e->own.diffusion), 2)) /
        (kappa * kappa);
    t.detuning =
        damping * e->detuning + (waves > 1 ? 1 : 0) + s->level.leak / (double)space->mesh.count;
    t.sharp = damping > 0.5 && e->own.oscillation + e->misfit < RESOLVED * e->remainder;
    t.pollution = damping * e->remainder * e->dual_remainder + e->boundary_effect;
    t.influence =
        e->boundary_effect + (e->difference[DS_NORM_ENERGY] + sqrt(damping) * e->remainder) *
                                 (e->dual_difference + sqrt(damping) * e->dual_remainder);
    return t;
}

typedef struct {
    double local; /* In the norm, and */
    double local_l2;
    double sharp; /* The part of `local` from cells where eta is near the truth. */
    double pollution, influence, doubt, detuning;
    double growth; /* The largest -(c - df/du). */
} totals;

static double exponent_of(const ds_steady *options)
{
    if (options->norm == DS_NORM_MAX)
        return INFINITY;
    return options->norm == DS_NORM_SLOPE ? options->exponent : 2;
}

static totals add_up(const ds_steady_solver *s)
{
    const ds_steady_level *l = &s->level;
    totals sum = {.pollution = l->inconsistency, .growth = ds_max(0, l->matrices.growth)};
    for (size_t c = 0; c < l->space->mesh.count; c++) {
        const cell_terms t = terms_of(s, c);
        sum.local = ds_combine(sum.local, t.local[s->options->norm], exponent_of(s->options));
        if (t.sharp)
            sum.sharp = ds_combine(sum.sharp, t.local[s->options->norm], exponent_of(s->options));
        sum.local_l2 = ds_combine(sum.local_l2, t.local[DS_NORM_L2], 2);
        sum.pollution += t.pollution;
        sum.influence += t.influence;
        sum.detuning += t.detuning;
        sum.doubt += l->errors[c].own.doubt;
        sum.growth = ds_max(sum.growth, -l->errors[c].own.reaction);
    }
    return sum;
}

/* In L2 a cell counts by what it causes, and in the other norms by the error that arises in it.
 * Convection and resonance can carry an error far and amplify it, so with them both count. The
 * doubt in the coefficients is shared out as well. */
static void find_indicators(ds_steady_solver *s, const totals *sum, double doubt)
{
    ds_steady_level *l = &s->level;
    const int norm = s->options->norm;
    const double bound = l->figures[DS_STEADY_ESTIMATE] + sum->local + doubt;
    for (size_t c = 0; c < l->space->mesh.count; c++) {
        const ds_cell_error *e = &l->errors[c];
        const cell_terms t = terms_of(s, c);
        const double own =
            ds_min(e->difference[norm], t.scale[norm] * e->difference[DS_NORM_ENERGY]);
        const double doubted = sum->doubt > 0 ? doubt * sqrt(e->own.doubt / sum->doubt) : 0;
        l->indicators[c] = hypot(hypot(own, t.local[norm]), doubted);
        if (norm == DS_NORM_L2)
            l->indicators[c] =
                hypot(l->indicators[c], sqrt(t.influence * ds_min(bound, sum->influence)));
        else if (!l->coercive && sum->influence > 0)
            l->indicators[c] =
                hypot(l->indicators[c], CARRIED * bound * sqrt(t.influence / sum->influence));
        if (sum->detuning > DETUNED)
            l->indicators[c] = sqrt(t.detuning);
    }
}

ds_status ds_steady_estimate(ds_steady_solver *s)
{
    ds_steady_level *l = &s->level;
    const int norm = s->options->norm;
    DS_TRY(ds_steady_find_remainders(s));

    if (!isfinite(l->norms[DS_NORM_L2][DS_RESULT] + l->norms[DS_NORM_ENERGY][DS_RESULT]))
        return ds_fail(s->message, DS_ERR_NOT_FINITE,
                       "the norm of the solution overflows; scale the data");
    const double *norms = l->norms[norm];
    const double *l2 = l->norms[DS_NORM_L2];
    const double d = norms[DS_DIFFERENCE];
    const totals sum = add_up(s);
    const double amplified = sum.pollution / (1 - ds_min(sum.detuning, DETUNED));
    const double pollution = l2[DS_DIFFERENCE] > 0 ? amplified * (d / l2[DS_DIFFERENCE]) : 0;
    double remainder = norm == DS_NORM_L2 ? hypot(sum.local, pollution) : sum.local + pollution;
    if (norm == DS_NORM_ENERGY)
        remainder += sqrt(sum.growth) * sum.local_l2;
    double upper = SAFETY[norm] * d + remainder;
    double lower = d / SAFETY[norm] - remainder;
    if (norm == DS_NORM_ENERGY && l->coercive) {
        /* r is orthogonal to d, except to its part on the Dirichlet boundary. */
        const double edge = ds_min(d, norms[DS_ON_BOUNDARY]);
        upper = hypot(hypot(d, remainder), sqrt(2 * edge) * sqrt(remainder));
        lower = ds_max(lower, sqrt(d - edge) * sqrt(d + edge));
    }
    const double doubt =
        norms[DS_DOUBTED + DS_DOUBT_OF_SOURCE] + norms[DS_DOUBTED + DS_DOUBT_OF_FLUX];
    l->lasting = norms[DS_DOUBTED + DS_DOUBT_OF_DATA] + 2 * norms[DS_CORRECTION] +
                 ROUNDING * norms[DS_RESULT] +
                 (l->norms[DS_NORM_MAX][DS_RESULT] > 0 ? UNDERFLOWING : 0);
    l->resonant =
        sum.detuning > DETUNED || ((sum.growth > 0 || l->leak > 0) &&
                                   sum.pollution > TRUST * (l2[DS_RESULT] + l2[DS_DIFFERENCE]));
    const bool unbounded = !l->seen || l->resonant || (norm == DS_NORM_ENERGY && l->discontinuous);
    upper += doubt + l->lasting;
    l->figures[DS_STEADY_BOUND] = unbounded || isnan(upper) ? (double)INFINITY : upper;
    l->figures[DS_STEADY_LOWER_BOUND] = unbounded ? 0 : ds_max(lower - doubt - l->lasting, 0);
    l->figures[DS_STEADY_ESTIMATE] =
        hypot(d, sum.local > 0 ? remainder / 2 * (sum.sharp / sum.local) : 0);
    l->figures[DS_STEADY_DATA_SHARE] = doubt + l->lasting;
    l->figures[DS_STEADY_ENERGY] = l->norms[DS_NORM_ENERGY][DS_RESULT];
    find_indicators(s, &sum, doubt);
    return DS_OK;
}
