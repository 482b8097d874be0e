#include "dual/envelope.h"

#include <string.h>

/* The mean size of the probes is 0.8 standard deviations, and a sample of them may fall short. */
static const double DEVIATIONS = 2.5;
/* A component's spread may fall this much faster than the whole in one step; a sudden dip is more
 * likely the chance of a small sample than a fact. */
static const double DIP = 0.3;
/* Keeps a lost envelope finite, so that its shares stay meaningful. */
static const double HUGE_SIZE = 1e100;

void ds_envelope_create(ds_envelope *envelope, ds_field *field, size_t probes, bool coherent)
{
    ds_arena *arena = field->arena;
    const size_t n = field->n;
    *envelope = (ds_envelope){.problem = field->problem,
                              .n = n,
                              .root_n = sqrt(field->whole_n),
                              .probes = probes,
                              .coherent = coherent};
    envelope->probe = ds_field_take_lanes(field, 1, probes);
    double **vectors[] = {&envelope->estimate, &envelope->spread, &envelope->latest,
                          &envelope->uncertainty, &envelope->second_order};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = ds_arena_doubles(arena, n);
}

/* Four numbers, uniform between -sqrt(3) and sqrt(3), for the probes from c on. Each byte of a
 * random word gives one, by way of the last bits of a double near 2^52. */
INLINE quad random_quad(uint64_t *random, uint64_t *bits, size_t c)
{
    *bits = c % 8 == 0 ? ds_random_bits(random) : *bits >> 32;
    const quad_mask bytes =
        ((quad_mask){0} + (int64_t)(*bits & UINT32_MAX)) >> (quad_mask){0, 8, 16, 24} & 255;
    return ((quad)(bytes | 0x4330000000000000) - 0x1p52 - 127.5) * (1 / 73.9);
}

void ds_envelope_scatter(ds_envelope *envelope, const double *sizes, double *out)
{
    uint64_t bits = 0;
    for (size_t i = 0, at = 0; i < envelope->n; i++)
        for (const size_t end = at + envelope->probes; at < end; at += 4)
            QUAD(out, at) = sizes[i] * random_quad(&envelope->random, &bits, at);
}

/* Of four rows of probes. */
INLINE quad mean_sizes(const double *rows, size_t probes)
{
    return quad_join_sizes(rows, probes, quad_plus) * (1 / (double)probes);
}

/* The worst case in a box of n sides is at most sqrt(n) times its root sum of squares. */
void ds_envelope_start(ds_envelope *envelope, const double *uncertainty,
                       const double *inverse_scale)
{
    const size_t n = envelope->n;
    memset(envelope->parts, 0, sizeof envelope->parts);
    envelope->random = 0;
    envelope->common_random = 1;
    envelope->age = 1;
    envelope->reach = DEVIATIONS;
    envelope->lost = false;
    envelope->size = 0;
    /* GCC 12 at -O3 splits this loop wrongly if it reads back what it has stored. */
    for (size_t i = 0; i < n; i++) {
        const double given = uncertainty ? uncertainty[i] : 0;
        envelope->latest[i] = envelope->uncertainty[i] = given;
        envelope->spread[i] = envelope->root_n * given;
        envelope->parts[DS_BUDGET_DATA] += given * inverse_scale[i];
    }
    ds_envelope_scatter(envelope, envelope->spread, envelope->probe);
    for (size_t i = 0; i < n; i++)
        envelope->estimate[i] = envelope->spread[i] = envelope->second_order[i] = 0;
    ds_reduce(envelope->problem, DS_REDUCE_SUM, 1, &envelope->parts[DS_BUDGET_DATA]);
}

/* Also writes the size of each row after the step, unless `rows` is NULL, and their total. */
INLINE double growth_of(const ds_envelope *envelope, const double *probe,
                        const double *inverse_scale, double *rows, double *size)
{
    const size_t probes = envelope->probes;
    quad before = quad_of(0);
    quad after = quad_of(0);
    EACH_QUAD (i, envelope->n) {
        const quad mean = mean_sizes(probe + i * probes, probes);
        before +=
            quad_own(mean_sizes(envelope->probe + i * probes, probes) * QUAD(inverse_scale, i),
                     envelope->n - i);
        after += quad_own(mean * QUAD(inverse_scale, i), envelope->n - i);
        if (rows)
            QUAD(rows, i) = mean;
    }
    const double earlier = ds_sum_over(envelope->problem, quad_sum(before));
    *size = ds_sum_over(envelope->problem, quad_sum(after));
    return earlier > 0 ? *size / earlier : 1;
}

double ds_envelope_growth(const ds_envelope *envelope, const double *probe,
                          const double *inverse_scale)
{
    double size = 0;
    return growth_of(envelope, probe, inverse_scale, NULL, &size);
}

static void add_parts(ds_envelope *envelope, const ds_contribution *step,
                      const double *inverse_scale, double growth)
{
    enum {
        TRUNCATION,
        ROUNDING,
        MODEL,
        FORCED
    };
    quad terms[4] = {0};
    EACH_QUAD (i, envelope->n) {
        const quad inverse = QUAD(inverse_scale, i);
        const size_t left = envelope->n - i;
        terms[TRUNCATION] += quad_own(
            (quad_abs(QUAD(step->difference, i)) + QUAD(step->truncation, i)) * inverse, left);
        terms[ROUNDING] += quad_own(QUAD(step->rounding, i) * inverse, left);
        terms[MODEL] += quad_own(QUAD(step->model, i) * inverse, left);
        if (step->forced)
            terms[FORCED] += quad_own(QUAD(step->forced, i) * inverse, left);
    }
    double sums[4];
    QUAD(sums, 0) = quad_fold(terms, quad_plus);
    /* Growth that came from the forcing is not growth of what was there. */
    const double forced = ds_sum_over(envelope->problem, sums[FORCED]);
    if (forced > 0 && growth > 1)
        growth = ds_max(1, growth * (1 - forced / (envelope->size + forced)));
    double added[DS_BUDGET_PARTS] = {
        [DS_BUDGET_GALERKIN] = (1 - step->quadrature_share) * sums[TRUNCATION],
        [DS_BUDGET_QUADRATURE] = step->quadrature_share * sums[TRUNCATION],
        [DS_BUDGET_ROUNDING] = sums[ROUNDING],
    };
    added[ds_model_box_part(envelope->problem)] = sums[MODEL];
    ds_reduce(envelope->problem, DS_REDUCE_SUM, DS_BUDGET_PARTS, added);
    for (size_t part = 0; part < DS_BUDGET_PARTS; part++)
        envelope->parts[part] = growth * envelope->parts[part] + added[part];
}

/* Once the bounds are lost only the proportions matter. */
static void rescale_lost(ds_envelope *envelope)
{
    double total = 0;
    for (size_t part = 0; part < DS_BUDGET_PARTS; part++)
        total += envelope->parts[part];
    if (envelope->size < HUGE_SIZE && total < HUGE_SIZE)
        return;
    for (size_t part = 0; part < DS_BUDGET_PARTS; part++)
        envelope->parts[part] /= sqrt(HUGE_SIZE);
    for (size_t i = 0; i < envelope->n; i++) {
        for (size_t c = 0; c < envelope->probes; c++)
            envelope->probe[i * envelope->probes + c] /= sqrt(HUGE_SIZE);
        envelope->estimate[i] = envelope->spread[i] = 0;
    }
}

/* The probes receive the boxes. */
static void feed_probes(ds_envelope *envelope, const ds_contribution *step)
{
    const size_t n = envelope->n;
    const size_t probes = envelope->probes;
    quad signs[DS_MAX_LANES / 4];
    uint64_t bits = 0;
    uint64_t random = envelope->random;
    if (envelope->coherent)
        EACH_QUAD (c, probes)
            signs[c / 4] = random_quad(&envelope->common_random, &bits, c);
    for (size_t i = 0; i < n; i++) {
        const double box = envelope->latest[i];
        const double scattered =
            step->forced ? box - step->forced[i] : box + (envelope->root_n - 1) * step->model[i];
        EACH_QUAD (c, probes) {
            const size_t at = i * probes + c;
            quad probe = QUAD(step->probe, at) + scattered * random_quad(&random, &bits, at);
            if (envelope->coherent)
                probe += copysign(step->truncation[i], step->difference[i]) * signs[c / 4];
            QUAD(envelope->probe, at) = probe;
        }
    }
    envelope->random = random;
}

/* With x the spread and b the box, the age obeys age' = 1 + age x^2 / (x^2 + b^2). A sum of equal
 * terms has an age of half their number, so sqrt(2 age - 1) x covers the sum of the old boxes. */
void ds_envelope_add(ds_envelope *envelope, const ds_contribution *step,
                     const double *inverse_scale)
{
    const size_t n = envelope->n;
    const double growth =
        growth_of(envelope, step->probe, inverse_scale, envelope->latest, &envelope->size);
    const double shrink = ds_min(1, growth);
    const double fading = shrink / (1 + step->duration);
    const double reach = envelope->reach = DEVIATIONS * sqrt(2 * envelope->age - 1);
    quad oldest = quad_of(DS_TINY);
    EACH_QUAD (i, n) {
        const quad spread =
            quad_max(DIP * shrink * QUAD(envelope->spread, i), QUAD(envelope->latest, i));
        const quad box = QUAD(step->truncation, i) + QUAD(step->rounding, i) + QUAD(step->model, i);
        quad_note(&oldest, quad_if(quad_above(spread, quad_of(0)), spread / box), n - i);
        QUAD(envelope->estimate, i) = QUAD(step->estimate, i);
        QUAD(envelope->spread, i) = spread;
        QUAD(envelope->latest, i) = box;
        QUAD(envelope->uncertainty, i) = box + reach * spread;
        QUAD(envelope->second_order, i) =
            fading * QUAD(envelope->second_order, i) + QUAD(step->second_order, i);
    }
    feed_probes(envelope, step);
    const double ratio = ds_min(ds_max_over(envelope->problem, quad_largest(oldest)), HUGE_SIZE);
    envelope->age = 1 + envelope->age * (ratio * ratio / (1 + ratio * ratio));
    add_parts(envelope, step, inverse_scale, growth);
    if (envelope->lost)
        rescale_lost(envelope);
    else if (!(envelope->size < 1 / DS_TINY))
        envelope->lost = true;
}

void ds_envelope_functional(const ds_envelope *envelope, const double *psi, double *known,
                            double *uncertainty)
{
    double projected[DS_MAX_LANES] = {0};
    double second_order = 0;
    double box = 0;
    for (size_t i = 0; i < envelope->n; i++) {
        for (size_t c = 0; c < envelope->probes; c++)
            projected[c] += psi[i] * envelope->probe[i * envelope->probes + c];
        second_order += fabs(psi[i]) * envelope->second_order[i];
        box += fabs(psi[i]) * envelope->latest[i];
    }
    const ds_problem *problem = envelope->problem;
    ds_reduce(problem, DS_REDUCE_SUM, envelope->probes, projected);
    *known = DS_ESTIMATE_MARGIN *
                 fabs(ds_sum_over(problem, ds_dot(psi, envelope->estimate, envelope->n))) +
             2 * ds_sum_over(problem, second_order);
    double total = 0;
    for (size_t c = 0; c < envelope->probes; c++)
        total += fabs(projected[c]);
    *uncertainty = ds_sum_over(problem, box) + envelope->reach * total / (double)envelope->probes;
}

/* One probe gives the direction, and all of them the size. It goes in with alternating signs,
 * unless the estimate is larger and it would cancel. */
void ds_envelope_sample(const ds_envelope *envelope, size_t which, const double *inverse_scale,
                        double *error)
{
    const ds_problem *problem = envelope->problem;
    const size_t n = envelope->n;
    const size_t probes = envelope->probes;
    const double *probe = envelope->probe + (which / 2 & (probes - 1));
    quad wanted = quad_of(0);
    quad present = quad_of(0);
    EACH_QUAD (i, n) {
        const quad inverse = QUAD(inverse_scale, i);
        QUAD(error, i) = quad_column(probe + i * probes, probes);
        wanted += quad_own(
            (QUAD(envelope->latest, i) + envelope->reach / 2 * QUAD(envelope->spread, i)) * inverse,
            n - i);
        present += quad_own(quad_abs(QUAD(error, i)) * inverse, n - i);
    }
    const double reach = ds_min(ds_sum_over(problem, quad_sum(wanted)) /
                                    (ds_sum_over(problem, quad_sum(present)) + DS_TINY),
                                HUGE_SIZE);
    quad along = quad_of(0);
    quad square = quad_of(0);
    EACH_QUAD (i, n) {
        const quad most = QUAD(envelope->uncertainty, i);
        QUAD(error, i) = quad_min(most, quad_max(-most, reach * QUAD(error, i)));
        const quad scaled = QUAD(error, i) * QUAD(inverse_scale, i);
        along += quad_own(scaled * (QUAD(envelope->estimate, i) * QUAD(inverse_scale, i)), n - i);
        square += quad_own(scaled * scaled, n - i);
    }
    const double alignment = ds_sum_over(problem, quad_sum(along));
    const double length = ds_sum_over(problem, quad_sum(square));
    const quad_mask aligned = quad_above(quad_of(2 * fabs(alignment)), quad_of(length));
    const quad sign = quad_pick(aligned, quad_signed(quad_of(1), quad_of(alignment)),
                                quad_of(1 - 2 * (double)(which % 2)));
    EACH_QUAD (i, n)
        QUAD(error, i) = QUAD(envelope->estimate, i) + sign * QUAD(error, i);
}

void ds_envelope_shares(const ds_envelope *envelope, double *shares)
{
    double total = 0;
    for (size_t part = 0; part < DS_BUDGET_PARTS; part++)
        total += envelope->parts[part];
    for (size_t part = 0; part < DS_BUDGET_PARTS; part++)
        shares[part] = total > 0 && isfinite(total) ? envelope->parts[part] / total
                                                    : part == DS_BUDGET_GALERKIN;
}
