/* True errors, by a quadrature that shares nothing with the solver's. */
#include "problem.h"

#include <math.h>
#include <string.h>

enum {
    NODES = 6,

    MOST_DEPTH = 44,
    PLANE_LATTICE = 24,
    INTERVAL_LATTICE = 256,
    ROBIN_PIECES = 2048
};

static const double NODE[NODES] = {0.033765242898423975, 0.16939530676686776, 0.38069040695840156,
                                   0.61930959304159849,  0.83060469323313224, 0.96623475710157603};
static const double WEIGHT[NODES] = {0.085662246189585178, 0.18038078652406930,
                                     0.23395696728634552,  0.23395696728634552,
                                     0.18038078652406930,  0.085662246189585178};
static const double IMAGINARY_STEP = 1e-100;
static const double ACCURACY = 1e-3;
/* On an interval, a wider piece could hide a peak. */
static const double WIDEST = 2e-3;
/* Errors below this are rounding, and are not integrated more closely. */
static const double NOISE = 1e-13;

typedef struct {
    double x[3], y[3];
} piece;

typedef struct {
    const posed_problem *posed;
    const ds_snapshot *snapshot;
    bool plane;
    double q;
    piece cell;
    double differences[DS_MAX_ELEMENT_DEGREE + 1][DS_MAX_ELEMENT_DEGREE + 1];
    true_errors share; /* A cell's share of the whole, roughly. */
} survey;

static double value_of(ds_function f, double x, double y)
{
    double value = f.constant;
    if (f.evaluate)
        f.evaluate(&(ds_points){1, &x, &y, &(double){0}, NULL}, &value, f.user);
    return value;
}

/* Newton's forward differences of U on the lattice of a cell. */
static void enter_cell(survey *s, size_t cell)
{
    const int p = ds_snapshot_degree(s->snapshot);
    piece *c = &s->cell;
    ds_snapshot_corners(s->snapshot, cell, c->x, c->y);
    if (!s->plane) {
        c->x[2] = c->x[0];
        c->y[2] = 1;
    }
    for (int j = 0; j <= (s->plane ? p : 0); j++)
        for (int i = 0; i + j <= p; i++) {
            const double x = c->x[0] + (i * (c->x[1] - c->x[0]) + j * (c->x[2] - c->x[0])) / p;
            const double y = c->y[0] + (i * (c->y[1] - c->y[0]) + j * (c->y[2] - c->y[0])) / p;
            ds_snapshot_evaluate_in(s->snapshot, cell, 1, &x, &y, &s->differences[j][i]);
        }
    for (int j = 0; j <= (s->plane ? p : 0); j++)
        for (int order = 1; order + j <= p; order++)
            for (int i = p - j; i >= order; i--)
                s->differences[j][i] -= s->differences[j][i - 1];
    for (int i = 0; s->plane && i <= p; i++)
        for (int order = 1; order + i <= p; order++)
            for (int j = p - i; j >= order; j--)
                s->differences[j][i] -= s->differences[j - 1][i];
}

/* u - U at a point. An imaginary step in x or y gives its derivative. */
static double complex error_at(const survey *s, double complex x, double complex y)
{
    const int p = ds_snapshot_degree(s->snapshot);
    const piece *c = &s->cell;
    const double sides[2][2] = {{c->x[1] - c->x[0], c->y[1] - c->y[0]},
                                {c->x[2] - c->x[0], c->y[2] - c->y[0]}};
    const double scale = p / (sides[0][0] * sides[1][1] - sides[0][1] * sides[1][0]);
    const double complex first =
        scale * ((x - c->x[0]) * sides[1][1] - (y - c->y[0]) * sides[1][0]);
    const double complex second =
        scale * ((y - c->y[0]) * sides[0][0] - (x - c->x[0]) * sides[0][1]);
    double complex value = 0;
    for (int j = s->plane ? p : 0; j >= 0; j--) {
        double complex row = 0;
        for (int i = p - j; i >= 0; i--)
            row = s->differences[j][i] + row * ((first - i) * (1.0 / (i + 1)));
        value = row + value * ((second - j) * (1.0 / (j + 1)));
    }
    return s->posed->problem->exact(x, y) - value;
}

static double size_of(const survey *s, const piece *p)
{
    const double along = p->x[1] - p->x[0];
    return fabs(s->plane
                    ? (along * (p->y[2] - p->y[0]) - (p->x[2] - p->x[0]) * (p->y[1] - p->y[0])) / 2
                    : along);
}

/* Powers of the norms, and the maximum. */
static true_errors by_rule(const survey *s, const piece *p)
{
    const ds_function *k = s->posed->coefficients;
    true_errors sum = {0};
    for (size_t i = 0; i < (s->plane ? NODES * NODES : NODES); i++) {
        const double second = s->plane ? NODE[i / NODES] : 0;
        const double first = NODE[i % NODES] * (1 - second);
        const double weight = size_of(s, p) * WEIGHT[i % NODES] *
                              (s->plane ? 2 * (1 - second) * WEIGHT[i / NODES] : 1);
        const double x = p->x[0] + first * (p->x[1] - p->x[0]) + second * (p->x[2] - p->x[0]);
        const double y = p->y[0] + first * (p->y[1] - p->y[0]) + second * (p->y[2] - p->y[0]);
        const double complex along = error_at(s, complex_of(x, IMAGINARY_STEP), y);
        const double e = creal(along);
        const double ex = cimag(along) / IMAGINARY_STEP;
        const double ey =
            s->plane ? cimag(error_at(s, x, complex_of(y, IMAGINARY_STEP))) / IMAGINARY_STEP : 0;
        sum.of[DS_NORM_L2] += weight * e * e;
        sum.of[DS_NORM_ENERGY] +=
            weight * (value_of(k[0], x, y) * ex * ex + 2 * value_of(k[1], x, y) * ex * ey +
                      value_of(k[2], x, y) * ey * ey + fmax(0, value_of(k[3], x, y)) * e * e);
        sum.of[DS_NORM_MAX] = fmax(sum.of[DS_NORM_MAX], fabs(e));
        sum.slope += weight * pow(fabs(ex), s->q);
    }
    return sum;
}

static void add(true_errors *sum, true_errors part)
{
    sum->of[DS_NORM_L2] += part.of[DS_NORM_L2];
    sum->of[DS_NORM_ENERGY] += part.of[DS_NORM_ENERGY];
    sum->of[DS_NORM_MAX] = fmax(sum->of[DS_NORM_MAX], part.of[DS_NORM_MAX]);
    sum->slope += part.slope;
}

/* The piece at a corner, or the one in the middle. */
static piece part_of(const survey *s, const piece *p, size_t index)
{
    piece part = *p;
    for (size_t i = 0; i < 3; i++) {
        const size_t own = s->plane ? i : i % 2;
        const size_t other = index < 3 ? index : (i + 1) % 3;
        part.x[i] = (p->x[own] + p->x[other]) / 2;
        part.y[i] = (p->y[own] + p->y[other]) / 2;
    }
    return part;
}

/* A layer that the rule passes over shows at the corners. */
static true_errors integrate(const survey *s, const piece *p, true_errors whole, int depth)
{
    const size_t count = s->plane ? 4 : 2;
    true_errors parts[4];
    true_errors sum = {0};
    double at_corners = 0;
    for (size_t i = 0; i < count; i++) {
        const piece part = part_of(s, p, i);
        add(&sum, parts[i] = by_rule(s, &part));
        at_corners = fmax(at_corners, fabs(creal(error_at(s, p->x[i % 3], p->y[i % 3]))));
    }
    bool settled = at_corners <= 2 * sum.of[DS_NORM_MAX] + NOISE;
    for (size_t norm = 0; norm < 2; norm++)
        settled &=
            fabs(sum.of[norm] - whole.of[norm]) <= ACCURACY * (sum.of[norm] + s->share.of[norm]);
    const double width = fabs(p->x[1] - p->x[0]) + fabs(p->y[1] - p->y[0]);
    settled |= sum.of[DS_NORM_MAX] + at_corners <= NOISE;
    if ((!settled || (!s->plane && width > WIDEST)) && depth < MOST_DEPTH &&
        width > NOISE * (fabs(p->x[0]) + fabs(p->y[0]))) {
        sum = (true_errors){0};
        for (size_t i = 0; i < count; i++) {
            const piece part = part_of(s, p, i);
            add(&sum, integrate(s, &part, parts[i], depth + 1));
        }
    }
    sum.of[DS_NORM_MAX] = fmax(sum.of[DS_NORM_MAX], at_corners);
    return sum;
}

/* A lattice finds the peaks that lie between the points of the rule. */
static double peak_on_cell(const survey *s)
{
    const piece *c = &s->cell;
    const int steps = s->plane ? PLANE_LATTICE : INTERVAL_LATTICE;
    double peak = 0;
    for (int j = 0; j <= (s->plane ? steps : 0); j++)
        for (int i = 0; i + j <= steps; i++)
            peak = fmax(
                peak, fabs(creal(error_at(
                          s, c->x[0] + (i * (c->x[1] - c->x[0]) + j * (c->x[2] - c->x[0])) / steps,
                          c->y[0] + (i * (c->y[1] - c->y[0]) + j * (c->y[2] - c->y[0])) / steps))));
    return peak;
}

/* For the sides of an interval or of the unit square. */
static double robin_energy(const survey *s, const char *part, ds_function alpha)
{
    const bool upright = strcmp(part, "left") == 0 || strcmp(part, "right") == 0;
    const double across = strcmp(part, "right") == 0 || strcmp(part, "top") == 0;
    const size_t count = s->plane ? ROBIN_PIECES : 1;
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        const double along = s->plane ? ((double)i + 0.5) / ROBIN_PIECES : 0;
        const double x = upright ? across : along;
        const double y = upright ? along : across;
        const double weight = value_of(alpha, x, y) / (double)count;
        double value = 0;
        if (weight > 0 && ds_snapshot_evaluate(s->snapshot, 1, &x, &y, &value) == DS_OK)
            sum += weight * pow(creal(s->posed->problem->exact(x, y)) - value, 2);
    }
    return sum;
}

true_errors find_true_errors(const posed_problem *posed, const ds_snapshot *snapshot, double q)
{
    survey s = {.posed = posed,
                .snapshot = snapshot,
                .plane = posed->problem->domain != ON_INTERVAL,
                .q = q};
    const size_t cells = ds_snapshot_cells(snapshot);
    true_errors sum = {0};
    for (int round = 0; round < 2; round++) {
        for (size_t norm = 0; norm < 2; norm++)
            s.share.of[norm] = sum.of[norm] / (double)cells;
        sum = (true_errors){0};
        for (size_t cell = 0; cell < cells; cell++) {
            enter_cell(&s, cell);
            piece p = s.cell;
            p.y[2] *= s.plane;
            const true_errors whole = by_rule(&s, &p);
            const true_errors own = round == 0 ? whole : integrate(&s, &p, whole, 0);
            add(&sum, own);
            if (round > 0 && own.of[DS_NORM_MAX] > sum.of[DS_NORM_MAX] / 2)
                sum.of[DS_NORM_MAX] = fmax(sum.of[DS_NORM_MAX], peak_on_cell(&s));
        }
    }
    for (size_t i = 0; i < LENGTH(posed->alphas) && posed->problem->natural[i].part; i++)
        sum.of[DS_NORM_ENERGY] +=
            robin_energy(&s, posed->problem->natural[i].part, posed->alphas[i]);
    return (true_errors){
        {sqrt(sum.of[DS_NORM_L2]), sqrt(sum.of[DS_NORM_ENERGY]), sum.of[DS_NORM_MAX]},
        pow(sum.slope, 1 / q)};
}
