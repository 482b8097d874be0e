#include "step/differences.h"

#include <string.h>

/* Relative increments: the square root and the cube root of the roundoff. */
static const double FORWARD = 1.5e-8;
static const double CENTRAL = 6e-6;
/* A derivative is wrong if it is off by this share, beyond what rounding and curvature explain. */
static const double WRONG = 0.01;
enum {
    MOST_SEARCHED = 2000,
    CONFIRMATIONS = 12
};

enum {
    AT,
    AHEAD,
    BEHIND
};

void ds_differences_create(ds_differences *d, ds_field *field, const ds_pattern *pattern)
{
    *d = (ds_differences){.field = field, .pattern = pattern};
    double **arrays[] = {&d->moved, &d->increment, &d->f[AT], &d->f[AHEAD], &d->f[BEHIND]};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = ds_arena_doubles(field->arena, field->n);
    for (size_t i = 0; i < 2 && field->problem->switches.count > 0; i++)
        d->switches[i] = ds_arena_doubles(field->arena, field->problem->switches.count);
}

/* Increments lead away from zero, and are exact in floating point. */
static void choose_increments(ds_differences *d, const double *u, double relative)
{
    for (size_t j = 0; j < d->field->n; j++) {
        double size = ds_max(fabs(u[j]), d->negligible ? d->negligible[j] : 0);
        size = relative * (size > 1e10 * DS_TINY ? size : 1e-6);
        if (d->least_increment)
            size = ds_max(size, d->least_increment[j]);
        d->increment[j] = (u[j] + copysign(size, u[j])) - u[j];
        d->moved[j] = u[j];
    }
}

static ds_status evaluate_switches(const ds_differences *d, double t, const double *u, double *g)
{
    const ds_problem *problem = d->field->problem;
    return g ? ds_field_result(d->field, "the switching callback",
                               problem->switches.functions(t, u, g, problem->user), t)
             : DS_OK;
}

/* Evaluates f with the given columns moved ahead or behind. Unless `across` is NULL, it says
 * whether that point lies beyond a switching surface. */
static ds_status move(ds_differences *d, double t, const double *u, const uint32_t *columns,
                      size_t count, int side, bool *across)
{
    for (size_t c = 0; c < count; c++)
        d->moved[columns[c]] += (side == AHEAD ? 1 : -1) * d->increment[columns[c]];
    ds_status status = ds_field_at(d->field, t, d->moved, d->f[side]);
    if (across && status == DS_OK)
        status = evaluate_switches(d, t, d->moved, d->switches[1]);
    for (size_t k = 0; across && status == DS_OK && k < d->field->problem->switches.count; k++)
        *across |= d->switches[0][k] != 0 && !(d->switches[1][k] / d->switches[0][k] > 0);
    for (size_t c = 0; c < count; c++)
        d->moved[columns[c]] = u[columns[c]];
    return status;
}

/* The entries of one column, whether or not a pattern was declared. */
typedef struct {
    size_t count;
    const uint32_t *rows;
    const uint32_t *slots;
    size_t first_slot;
} column;

static column column_of(const ds_differences *d, size_t j)
{
    if (!d->pattern)
        return (column){.count = d->field->n, .first_slot = j * d->field->n};
    const ds_lines *lines = &d->pattern->columns;
    const size_t start = lines->starts[j];
    return (column){lines->starts[j + 1] - start, lines->index + start, lines->slot + start, 0};
}

static size_t row_of(const column *entries, size_t e)
{
    return entries->rows ? entries->rows[e] : e;
}

static size_t slot_of(const column *entries, size_t e)
{
    return entries->slots ? entries->slots[e] : entries->first_slot + e;
}

/* One-sided where f is not defined on the other side, or has switched there. */
static ds_status difference_group(ds_differences *d, double t, const double *u, bool central,
                                  const uint32_t *columns, size_t count, double *dfdu)
{
    bool across[2] = {false, false};
    ds_status ahead = move(d, t, u, columns, count, AHEAD, &across[0]);
    ds_status behind = DS_RETRY;
    if (ahead == DS_RETRY || (ahead == DS_OK && (central || across[0])))
        behind = move(d, t, u, columns, count, BEHIND, &across[1]);
    if (ahead == DS_OK && behind == DS_OK && across[0] != across[1])
        *(across[0] ? &ahead : &behind) = DS_RETRY;
    if (ahead != DS_OK && ahead != DS_RETRY)
        return ahead;
    if (behind != DS_OK && (behind != DS_RETRY || ahead == DS_RETRY))
        return behind;
    const double *high = d->f[ahead == DS_OK ? AHEAD : AT];
    const double *low = d->f[behind == DS_OK ? BEHIND : AT];
    for (size_t c = 0; c < count; c++) {
        const column entries = column_of(d, columns[c]);
        const double inverse = (ahead == behind ? 0.5 : 1) / d->increment[columns[c]];
        for (size_t e = 0; e < entries.count; e++)
            dfdu[slot_of(&entries, e)] =
                (high[row_of(&entries, e)] - low[row_of(&entries, e)]) * inverse;
    }
    return DS_OK;
}

ds_status ds_differences_jacobian(ds_differences *d, double t, const double *u, bool central,
                                  double *dfdu)
{
    ds_field *field = d->field;
    if (d->pattern && !d->groups.starts && !ds_pattern_colour(d->pattern, field->arena, &d->groups))
        return ds_field_out_of_memory(field);
    choose_increments(d, u, central ? CENTRAL : FORWARD);
    DS_TRY(ds_field_at(field, t, u, d->f[AT]));
    DS_TRY(evaluate_switches(d, t, u, d->switches[0]));
    if (!d->pattern)
        for (uint32_t j = 0; j < field->n; j++)
            DS_TRY(difference_group(d, t, u, central, &j, 1, dfdu));
    for (size_t g = 0; g < d->groups.count; g++)
        DS_TRY(difference_group(d, t, u, central, d->groups.index + d->groups.starts[g],
                                d->groups.starts[g + 1] - d->groups.starts[g], dfdu));
    return DS_OK;
}

/* How far the change of f_i is from `claimed`, over the most that could be excused. `terms` is the
 * size of the terms of f_i, and `size` that of the terms of the claim. */
static double discrepancy(const ds_differences *d, size_t i, double claimed, double size,
                          double terms)
{
    const double ahead = d->f[AHEAD][i];
    const double behind = d->f[BEHIND][i];
    const double change = (ahead - behind) / 2;
    const double bend = fabs(ahead + behind - 2 * d->f[AT][i]);
    const double excused = WRONG * ds_max(size, fabs(change)) + 2 * bend +
                           1e3 * DS_ROUNDOFF * (terms + fabs(d->f[AT][i])) + DS_TINY;
    return fabs(change - claimed) / excused;
}

/* out = A x, or |A| |x|. */
static void apply(const ds_differences *d, const double *dfdu, const double *x, bool magnitudes,
                  double *out)
{
    memset(out, 0, d->field->n * sizeof *out);
    for (size_t j = 0; j < d->field->n; j++) {
        const column entries = column_of(d, j);
        for (size_t e = 0; e < entries.count; e++) {
            const double term = dfdu[slot_of(&entries, e)] * x[j];
            out[row_of(&entries, e)] += magnitudes ? fabs(term) : term;
        }
    }
}

typedef struct {
    double discrepancy;
    size_t row;
    double derivative;
} finding;

/* The worst entry of column j, if moving u_j by `scale` times its increment shows one. */
static ds_status examine_column(ds_differences *d, double t, const double *u, uint32_t j,
                                double scale, const double *claimed, const double *terms,
                                finding *worst)
{
    const double usual = d->increment[j];
    const double increment = d->increment[j] = (u[j] + scale * usual) - u[j];
    ds_status status = move(d, t, u, &j, 1, AHEAD, NULL);
    if (status == DS_OK)
        status = move(d, t, u, &j, 1, BEHIND, NULL);
    d->increment[j] = usual;
    *worst = (finding){0};
    for (size_t i = 0; status == DS_OK && i < d->field->n; i++) {
        const double change = claimed[i] * increment;
        const double found = discrepancy(d, i, change, fabs(change), terms[i]);
        if (found > worst->discrepancy)
            *worst = (finding){found, i, (d->f[AHEAD][i] - d->f[BEHIND][i]) / (2 * increment)};
    }
    return status == DS_RETRY ? DS_OK : status;
}

/* Rounding inside f can mimic a wrong entry at one increment, but not the same one at three; and it
 * can swallow a term of a small increment whole, but then a larger one bears the entry out. */
static ds_status confirm(ds_differences *d, double t, const double *u, uint32_t j,
                         const finding *first, const double *claimed, const double *terms,
                         bool *wrong)
{
    const size_t i = first->row;
    const double gap = fabs(first->derivative - claimed[i]);
    double scale = 1.0 / 37;
    *wrong = true;
    for (int k = 0; k < CONFIRMATIONS && *wrong; k++, scale *= k == 1 ? 1000 : 50) {
        finding again;
        DS_TRY(examine_column(d, t, u, j, scale, claimed, terms, &again));
        const double derivative =
            (d->f[AHEAD][i] - d->f[BEHIND][i]) / (2 * scale * d->increment[j]);
        *wrong = k < 2 ? again.discrepancy > 1 && fabs(derivative - first->derivative) < 0.1 * gap
                       : !(fabs(derivative - claimed[i]) < 0.2 * gap);
    }
    return DS_OK;
}

static bool has_row(const column *entries, size_t row)
{
    for (size_t e = 0; e < entries->count; e++)
        if (row_of(entries, e) == row)
            return true;
    return false;
}

/* Searches every column, or in a large system those that are declared in the suspect row. */
static ds_status name_wrong_entry(ds_differences *d, double t, const double *u, const double *dfdu,
                                  size_t row, const double *terms, double *claimed)
{
    ds_field *field = d->field;
    for (uint32_t j = 0; j < field->n; j++) {
        const column entries = column_of(d, j);
        if (field->n > MOST_SEARCHED && !has_row(&entries, row))
            continue;
        memset(claimed, 0, field->n * sizeof *claimed);
        for (size_t e = 0; e < entries.count; e++)
            claimed[row_of(&entries, e)] = dfdu[slot_of(&entries, e)];
        finding worst;
        bool wrong = false;
        DS_TRY(examine_column(d, t, u, j, 1, claimed, terms, &worst));
        if (worst.discrepancy > 1)
            DS_TRY(confirm(d, t, u, j, &worst, claimed, terms, &wrong));
        if (wrong)
            return ds_fail(field->message, DS_ERR_JACOBIAN,
                           "the Jacobian's entry in row %zu, column %u (from 0) is %.6g at "
                           "t = %.6g, but differences of f give %.6g; correct it (the layout is "
                           "column-major), or supply no Jacobian",
                           worst.row, j, claimed[worst.row], t, worst.derivative);
    }
    return DS_OK;
}

ds_status ds_differences_check(ds_differences *d, double t, const double *u, const double *dfdu,
                               uint64_t seed)
{
    ds_field *field = d->field;
    const size_t n = field->n;
    double *direction = field->points;
    double *claimed = direction + n;
    double *size = claimed + n;
    double *terms = size + n;
    choose_increments(d, u, CENTRAL);
    for (size_t j = 0; j < n; j++)
        if (fabs(u[j]) > 1e10 * DS_TINY)
            d->increment[j] = CENTRAL * u[j];
    for (size_t j = 0; j < n; j++) {
        d->moved[j] = u[j] + d->increment[j] * ds_random_signed(&seed);
        direction[j] = d->moved[j] - u[j];
        claimed[j] = u[j] - direction[j];
    }
    ds_status status = ds_field_at(field, t, u, d->f[AT]);
    if (status == DS_OK)
        status = ds_field_at(field, t, d->moved, d->f[AHEAD]);
    if (status == DS_OK)
        status = ds_field_at(field, t, claimed, d->f[BEHIND]);
    if (status != DS_OK)
        return status == DS_RETRY ? DS_OK : status;
    memcpy(d->moved, u, n * sizeof *u);
    apply(d, dfdu, direction, false, claimed);
    apply(d, dfdu, direction, true, size);
    apply(d, dfdu, u, true, terms);
    for (size_t i = 0; i < n; i++)
        if (discrepancy(d, i, claimed[i], size[i], terms[i]) > 1)
            return name_wrong_entry(d, t, u, dfdu, i, terms, claimed);
    return DS_OK;
}
