#include "fem/marking.h"

#include "core/numbers.h"

enum {
    SEARCH_STEPS = 12,
    SEARCH_RANGE = 64 /* In powers of two below the target. */
};

/* A cell is coarsened only with this much to spare, in powers of two, or it would soon be back. */
static const double COARSENING_MARGIN = 2;

double ds_indicators_from_unknowns(const ds_space *s, int degree, double *contributions,
                                   double *indicators)
{
    const size_t first = ds_function_count(s->fem->element.dimension, degree);
    double sum = 0;
    for (size_t i = s->up_to[degree]; i < s->unknowns; i++) {
        /* An unknown in two cells has more neighbours than one cell has functions. */
        const bool shared = s->starts[i + 1] - s->starts[i] > s->functions;
        sum += fabs(contributions[i]);
        contributions[i] = fabs(contributions[i]) / (shared ? 2 : 1);
    }
    for (size_t c = 0; c < s->mesh.count; c++) {
        indicators[c] = 0;
        for (size_t i = first; i < s->functions; i++)
            indicators[c] += contributions[s->indices[c * s->functions + i]];
    }
    return sum;
}

/* Brings every new cell below 2^level. Returns the predicted sum. */
static double mark(size_t count, const double *indicators, ds_marking m, double level, int *change)
{
    double sum = 0;
    for (size_t c = 0; c < count; c++) {
        const double excess = log2(indicators[c] + DS_TINY) - level;
        const double wanted =
            ceil((excess > 0 ? excess : ds_min(0, excess + COARSENING_MARGIN)) / (m.rate + 1));
        change[c] = isnan(wanted) ? m.most : (int)ds_clamp(wanted, m.least, m.most);
        /* What the limit holds back is left to the next round, not put on the other cells. */
        sum += indicators[c] * exp2(-m.rate * ds_max(wanted, m.least));
    }
    return sum;
}

double ds_equidistribute(size_t count, const double *indicators, ds_marking marking, int *change)
{
    double high = log2(marking.target);
    double low = high - SEARCH_RANGE;
    for (int step = 0; step < SEARCH_STEPS; step++) {
        const double level = (low + high) / 2;
        *(mark(count, indicators, marking, level, change) > marking.target ? &high : &low) = level;
    }
    (void)mark(count, indicators, marking, low, change);
    double cells = 0;
    for (size_t c = 0; c < count; c++)
        cells += ldexp(1, change[c]);
    return cells;
}
