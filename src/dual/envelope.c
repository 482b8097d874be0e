#include "dual/envelope.h"

#include <string.h>

enum {
    GROUP = 4 /* Divides the number of probes. */
};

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
    envelope->probe = ds_arena_take(arena, n, probes * sizeof(double));
    double **vectors[] = {&envelope->estimate, &envelope->spread, &envelope->latest,
                          &envelope->uncertainty, &envelope->second_order};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = ds_arena_doubles(arena, n);
}

/* Each byte of a random word gives one number, uniform between -sqrt(3) and sqrt(3). */
static inline void scatter(uint64_t *random, double size, size_t count, double *restrict out)
{
    const double unit = size / 73.9;
    uint64_t bits = 0;
    for (size_t c = 0; c < count; c += GROUP, bits >>= 8 * GROUP) {
        if (c % 8 == 0)
            bits = ds_random_bits(random);
        for (size_t g = 0; g < GROUP; g++)
            out[c + g] += unit * ((int)(bits >> 8 * g & 255) - 127.5);
    }
}

void ds_envelope_scatter(ds_envelope *envelope, double size, size_t count, double *out)
{
    scatter(&envelope->random, size, count, out);
}

static inline double mean_size(const double *row, size_t count)
{
    double sums[GROUP] = {0};
    for (size_t c = 0; c < count; c += GROUP)
        for (size_t g = 0; g < GROUP; g++)
            sums[g] += fabs(row[c + g]);
    return (sums[0] + sums[2] + (sums[1] + sums[3])) * (1 / (double)count);
}

/* The worst case in a box of n sides is at most sqrt(n) times its root sum of squares. */
void ds_envelope_start(ds_envelope *envelope, const double *uncertainty, const double *scale)
{
    const size_t n = envelope->n;
    memset(envelope->probe, 0, n * envelope->probes * sizeof(double));
    memset(envelope->parts, 0, sizeof envelope->parts);
    envelope->random = 0;
    envelope->common_random = 1;
    envelope->age = 1;
    envelope->reach = DEVIATIONS;
    envelope->lost = false;
    envelope->size = 0;
    for (size_t i = 0; i < n; i++) {
        envelope->estimate[i] = envelope->spread[i] = envelope->second_order[i] = 0;
        envelope->latest[i] = envelope->uncertainty[i] = uncertainty ? uncertainty[i] : 0;
        if (!uncertainty)
            continue;
        double *row = envelope->probe + i * envelope->probes;
        ds_envelope_scatter(envelope, envelope->root_n * uncertainty[i], envelope->probes, row);
        envelope->parts[DS_BUDGET_DATA] += uncertainty[i] / scale[i];
    }
    ds_reduce(envelope->problem, DS_REDUCE_SUM, 1, &envelope->parts[DS_BUDGET_DATA]);
}

/* Also writes the size of each row after the step, unless `rows` is NULL, and their total. */
static double growth_of(const ds_envelope *envelope, const double *probe, const double *scale,
                        double *rows, double *size)
{
    double before = 0;
    double after = 0;
    for (size_t i = 0; i < envelope->n; i++) {
        const size_t row = i * envelope->probes;
        const double inverse = 1 / scale[i];
        const double mean = mean_size(probe + row, envelope->probes);
        before += mean_size(envelope->probe + row, envelope->probes) * inverse;
        after += mean * inverse;
        if (rows)
            rows[i] = mean;
    }
    before = ds_sum_over(envelope->problem, before);
    *size = after = ds_sum_over(envelope->problem, after);
    return before > 0 ? after / before : 1;
}

double ds_envelope_growth(const ds_envelope *envelope, const double *probe, const double *scale)
{
    double size = 0;
    return growth_of(envelope, probe, scale, NULL, &size);
}

static void add_parts(ds_envelope *envelope, const ds_contribution *step, const double *scale,
                      double growth)
{
    double truncation = 0;
    double rounding = 0;
    double model = 0;
    double forced = 0;
    for (size_t i = 0; i < envelope->n; i++) {
        const double inverse = 1 / scale[i];
        truncation += (fabs(step->difference[i]) + step->truncation[i]) * inverse;
        rounding += step->rounding[i] * inverse;
        model += step->model[i] * inverse;
        forced += step->forced ? step->forced[i] * inverse : 0;
    }
    forced = ds_sum_over(envelope->problem, forced);
    /* Growth that came from the forcing is not growth of what was there. */
    if (growth > 1 && forced > 0)
        growth = ds_max(1, growth * (1 - forced / (envelope->size + forced)));
    double added[DS_BUDGET_PARTS] = {
        [DS_BUDGET_GALERKIN] = (1 - step->quadrature_share) * truncation,
        [DS_BUDGET_QUADRATURE] = step->quadrature_share * truncation,
        [DS_BUDGET_ROUNDING] = rounding,
    };
    added[ds_model_box_part(envelope->problem)] = model;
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

/* With x the spread and b the box, the age obeys age' = 1 + age x^2 / (x^2 + b^2). A sum of equal
 * terms has an age of half their number, so sqrt(2 age - 1) x covers the sum of the old boxes. */
void ds_envelope_add(ds_envelope *envelope, const ds_contribution *step, const double *scale)
{
    const size_t stride = envelope->probes;
    const double growth =
        growth_of(envelope, step->probe, scale, envelope->latest, &envelope->size);
    const double shrink = ds_min(1, growth);
    const double fading = shrink / (1 + step->duration);
    const double root_n = step->forced ? 1 : envelope->root_n;
    envelope->reach = DEVIATIONS * sqrt(2 * envelope->age - 1);
    double signs[DS_MAX_LANES] = {0};
    if (envelope->coherent)
        scatter(&envelope->common_random, 1, envelope->probes, signs);
    double newest = 1 / DS_TINY;
    for (size_t i = 0; i < envelope->n; i++) {
        const double spread = ds_max(DIP * shrink * envelope->spread[i], envelope->latest[i]);
        const double box = step->truncation[i] + step->rounding[i] + step->model[i];
        double *row = envelope->probe + i * stride;
        const double along = copysign(step->truncation[i], step->difference[i]);
        for (size_t c = 0; c < stride; c += GROUP) {
            double sums[GROUP];
            for (size_t g = 0; g < GROUP; g++)
                sums[g] = step->probe[i * stride + c + g] + along * signs[c + g];
            memcpy(row + c, sums, sizeof sums);
        }
        const double scattered =
            step->forced ? box - step->forced[i] : box + (root_n - 1) * step->model[i];
        ds_envelope_scatter(envelope, scattered, envelope->probes, row);
        if (spread > 0)
            newest = ds_min(newest, box / spread);
        envelope->estimate[i] = step->estimate[i];
        envelope->spread[i] = spread;
        envelope->latest[i] = box;
        envelope->uncertainty[i] = box + envelope->reach * spread;
        envelope->second_order[i] = fading * envelope->second_order[i] + step->second_order[i];
    }
    newest = -ds_max_over(envelope->problem, -newest);
    envelope->age = 1 + envelope->age / (1 + newest * newest);
    add_parts(envelope, step, scale, growth);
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
    *uncertainty =
        ds_sum_over(problem, box) + envelope->reach * mean_size(projected, envelope->probes);
}

/* One probe gives the direction, and all of them the size. It goes in with alternating signs,
 * unless the estimate is larger and it would cancel. */
void ds_envelope_sample(const ds_envelope *envelope, size_t which, const double *scale,
                        double *error)
{
    const double *probe = envelope->probe + which / 2 % envelope->probes;
    double sizes[2] = {0, DS_TINY};
    for (size_t i = 0; i < envelope->n; i++) {
        const double inverse = 1 / scale[i];
        sizes[0] += (envelope->latest[i] + envelope->reach / 2 * envelope->spread[i]) * inverse;
        sizes[1] += fabs(probe[i * envelope->probes]) * inverse;
    }
    ds_reduce(envelope->problem, DS_REDUCE_SUM, 2, sizes);
    const double reach = ds_min(sizes[0] / sizes[1], HUGE_SIZE);
    double alignment = 0;
    double length = 0;
    for (size_t i = 0; i < envelope->n; i++) {
        const double most = envelope->uncertainty[i];
        error[i] = ds_clamp(reach * probe[i * envelope->probes], -most, most);
        const double scaled = error[i] / (scale[i] * scale[i] + DS_TINY);
        alignment += scaled * envelope->estimate[i];
        length += scaled * error[i];
    }
    alignment = ds_sum_over(envelope->problem, alignment);
    length = ds_sum_over(envelope->problem, length);
    const double sign = (2 * fabs(alignment) > length ? alignment > 0 : which % 2 == 0) ? 1 : -1;
    for (size_t i = 0; i < envelope->n; i++)
        error[i] = envelope->estimate[i] + sign * error[i];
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
