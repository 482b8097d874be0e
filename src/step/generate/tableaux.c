/* Writes the C source of every ds_tableau to the file named by its argument. */
#include "linalg/lapack.h"
#include "step/generate/extended.h"
#include "step/tableau.h"

#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    NEAR_EXACT_POINTS = 16
};

typedef struct {
    FILE *file;
    ds_method method;
    size_t stages;
    points nodes;
    matrix to_moments;
    size_t modes;
    long double complex shifts[DS_MAX_STAGES];
} method;

static size_t width_for(size_t count)
{
    return (count + DS_LANES - 1) / DS_LANES * DS_LANES;
}

/* Column j of `a` becomes row j of a lane array. */
static void write_lanes(FILE *file, const matrix *a)
{
    const size_t width = width_for(a->rows);
    (void)fprintf(file, "(const struct {_Alignas(64) double at[%zu];}){{", width * a->columns);
    for (size_t j = 0; j < a->columns; j++)
        for (size_t lane = 0; lane < width; lane++)
            (void)fprintf(file, "%a,", (double)a->at[lane < a->rows ? lane : a->rows - 1][j]);
    (void)fprintf(file, "}}.at");
}

static void write_map(FILE *file, const char *name, matrix a)
{
    (void)fprintf(file, ".%s = {%zu, %zu, ", name, a.columns, width_for(a.rows));
    write_lanes(file, &a);
    (void)fprintf(file, "},\n");
}

/* Spare lanes repeat the last value, or hold 0 if the values are weights. */
static void write_row(FILE *file, const char *name, const real *values, size_t count, bool weights)
{
    matrix a = {.rows = weights ? width_for(count) : count, .columns = 1};
    for (size_t p = 0; p < count; p++)
        a.at[p][0] = fabsl(values[p]) < 1e-15L ? 0 : values[p];
    (void)fprintf(file, ".%s = ", name);
    write_lanes(file, &a);
    (void)fprintf(file, ",\n");
}

static void set_pair(matrix *a, size_t row, size_t column, long double complex value)
{
    a->at[row][column] = creall(value);
    a->at[row + 1][column] = cimagl(value);
}

/* With x = T L T^-1 in LAPACK's real form, a pair of columns (v, w) of T belongs to the eigenvalue
 * a + ib of v + iw, on which x acts in the coordinates (p, q) as a + ib does on p - iq. */
static void write_modes(method *m, matrix x, matrix values_from_moments)
{
    enum {
        S = DS_MAX_STAGES,
        WORK = 16 * S
    };
    const size_t s = m->stages;
    double a[S * S];
    double vectors[S * S];
    double re[S];
    double im[S];
    double work[WORK];
    for (size_t e = 0; e < s * s; e++)
        a[e] = (double)x.at[e % s][e / s];
    const int size = (int)s;
    int info = 0;
    dgeev_("N", "V", &size, a, &size, re, im, NULL, &size, vectors, &size, work, &(int){WORK},
           &info, 1, 1);
    matrix t = {.rows = s, .columns = s};
    for (size_t e = 0; e < s * s; e++)
        t.at[e % s][e / s] = vectors[e];
    const matrix coordinates = multiply(invert(t), m->to_moments);
    const matrix values = multiply(values_from_moments, t);

    const size_t width = width_for(s + s % 2);
    matrix to = {.rows = width, .columns = m->nodes.count};
    matrix from = {.rows = m->nodes.count, .columns = s + s % 2};
    for (size_t j = 0; j < s; j += im[j] != 0 ? 2 : 1) {
        const size_t lane = 2 * m->modes;
        const long double complex shift = 1 / ((real)re[j] + (real)im[j] * I);
        m->shifts[m->modes++] = shift;
        for (size_t p = 0; p < m->nodes.count; p++) {
            const real second = im[j] != 0 ? coordinates.at[j + 1][p] : 0;
            set_pair(&to, lane, p, shift * (coordinates.at[j][p] - second * I));
            from.at[p][lane] = values.at[p][j];
            from.at[p][lane + 1] = im[j] != 0 ? -values.at[p][j + 1] : 0;
        }
    }
    real shifts[DS_MAX_LANES];
    for (size_t mode = 0; 2 * mode < width; mode++) {
        shifts[2 * mode] = creall(m->shifts[mode % m->modes]);
        shifts[2 * mode + 1] = cimagl(m->shifts[mode % m->modes]);
    }
    (void)fprintf(m->file, ".modes = %zu, .mode_width = %zu,\n", m->modes, width);
    write_row(m->file, "shifts", shifts, width, false);
    write_map(m->file, "to_modes", to);
    write_map(m->file, "from_modes", from);
}

/* The ends of the step that are not nodes, and points half-way in angle between the nodes. */
static points sample_points(points nodes)
{
    const bool has_end = nodes.at[nodes.count - 1] == 1;
    points samples = {.count = 1};
    for (size_t p = 1; p < nodes.count; p++) {
        const real angle = (acosl(1 - 2 * nodes.at[p - 1]) + acosl(1 - 2 * nodes.at[p])) / 2;
        if (has_end || p != nodes.count / 2)
            samples.at[samples.count++] = (1 - cosl(angle)) / 2;
    }
    if (samples.count < nodes.count)
        samples.at[samples.count++] = 1;
    return samples;
}

/* The weight of 1 / (shift - z) in the partial fractions of s z^(s-2) / prod (shift_l - z),
 * doubled for a conjugate pair. */
static long double complex response_weight(const method *m, size_t mode)
{
    const long double complex pole = m->shifts[mode];
    long double complex weight = (real)m->stages * cpowl(pole, (real)m->stages - 2);
    for (size_t other = 0; other < m->modes; other++) {
        if (other != mode)
            weight /= m->shifts[other] - pole;
        if (cimagl(m->shifts[other]) != 0)
            weight /= conjl(m->shifts[other]) - pole;
    }
    return cimagl(pole) != 0 ? 2 * weight : weight;
}

static void write_defect(const method *m, matrix integrals)
{
    const size_t s = m->stages;
    const points samples = sample_points(m->nodes);
    write_row(m->file, "samples", samples.at, s, false);
    write_map(m->file, "to_samples",
              multiply(multiply(legendre_at(samples, s + 1), integrals), m->to_moments));

    matrix from_samples = invert(legendre_at(samples, s));
    for (size_t p = 0; p < s; p++)
        for (size_t node = 0; node < s; node++)
            for (size_t j = 0; j < s; j++)
                from_samples.at[j][p] /= 1 - samples.at[p] / m->nodes.at[node];
    write_map(m->file, "defect_from_samples", from_samples);
    write_map(m->file, "defect_from_nodes",
              multiply(from_samples,
                       multiply(legendre_at(samples, s), invert(legendre_at(m->nodes, s)))));

    const size_t width = width_for(2 * m->modes);
    matrix to_modes = {.rows = DS_FILTERED_COLUMNS * width, .columns = s};
    for (size_t mode = 0; mode < m->modes; mode++) {
        set_pair(&to_modes, 2 * mode, s - 1 - mode, m->shifts[mode]);
        for (size_t j = 0; j < s; j++) {
            set_pair(&to_modes, width + 2 * mode, j, response_weight(m, mode));
            set_pair(&to_modes, 2 * width + 2 * mode, j,
                     response_weight(m, mode) * (j > 0 ? 1 : (real)s / 2 / m->shifts[mode]));
        }
    }
    write_map(m->file, "defect_to_modes", to_modes);
}

static void write_collocation(const method *m)
{
    const size_t s = m->stages;
    const matrix integrals = legendre_integrals(s);
    write_map(m->file, "from_moments", multiply(legendre_at(m->nodes, s + 1), integrals));
    write_map(m->file, "from_legendre", legendre_at(m->nodes, DS_MAX_STAGES + 1));

    /* The j-th derivative of P_l at 1, over j!, is C(l, j) C(l + j, j). */
    matrix derivatives = {.rows = DS_TAYLOR_TERMS, .columns = s + 1};
    matrix powers = {.rows = s, .columns = DS_TAYLOR_TERMS};
    for (size_t l = 0; l <= s; l++) {
        real value = 1;
        for (size_t j = 1; j <= DS_TAYLOR_TERMS; j++) {
            value *= ((real)l - (real)j + 1) * (real)(l + j) / (real)(j * j);
            derivatives.at[j - 1][l] = value;
            powers.at[l][j - 1] = powl(m->nodes.at[l], (real)j);
        }
    }
    write_map(m->file, "to_taylor", multiply(multiply(derivatives, integrals), m->to_moments));
    write_map(m->file, "powers", powers);
    write_defect(m, integrals);
}

static points rule_points(ds_method family, size_t stages, ds_quadrature rule)
{
    if (rule == DS_QUADRATURE_ENDPOINT)
        return family == DS_METHOD_DG ? radau_points(stages) : lobatto_points(stages + 1);
    return gauss_points(rule == DS_QUADRATURE_MIDPOINT ? stages : NEAR_EXACT_POINTS);
}

static bool collocates(ds_method family, ds_quadrature rule)
{
    return rule == (family == DS_METHOD_DG ? DS_QUADRATURE_ENDPOINT : DS_QUADRATURE_MIDPOINT);
}

static void write_tableau(FILE *file, ds_method family, size_t s, ds_quadrature rule)
{
    method m = {.file = file, .method = family, .stages = s, .nodes = rule_points(family, s, rule)};
    const size_t count = m.nodes.count;
    const size_t degree = family == DS_METHOD_DG ? s - 1 : s;
    (void)fprintf(file,
                  "[%d][%d][%zu] = {.method = %d, .degree = %zu, .order = %zu, .stages = %zu,\n"
                  ".points = %zu, .width = %zu,\n",
                  family - 1, rule - 1, s - 1, family, degree, degree + s, s, count,
                  width_for(count));

    /* The first s coefficients of the polynomial through F are its moments under the rule. */
    const matrix project = corner(invert(legendre_at(m.nodes, count)), s, count);
    /* dG's U agrees with the integral of the moments at Radau's points, where P_s = P_(s-1). */
    matrix basis = legendre_integrals(s);
    if (family == DS_METHOD_DG)
        basis.at[s - 1][s - 1] += basis.at[s][s - 1];
    basis.rows = degree + 1;
    const matrix values = multiply(legendre_at(m.nodes, degree + 1), basis);
    const matrix x = multiply(project, values);
    m.to_moments = multiply(invert(x), project);

    write_row(file, "nodes", m.nodes.at, count, false);
    write_row(file, "weights", project.at[0], count, true);
    write_row(file, "end_weights", m.to_moments.at[0], count, true);
    write_map(file, "matrix", multiply(values, project));
    write_map(file, "to_moments", m.to_moments);
    write_map(file, "to_legendre", multiply(basis, m.to_moments));
    write_modes(&m, x, values);
    if (collocates(family, rule))
        write_collocation(&m);
    (void)fprintf(file, "},\n");
}

int main(int count, char **arguments)
{
    FILE *file = count == 2 ? fopen(arguments[1], "w") : NULL;
    if (!file)
        return EXIT_FAILURE;
    (void)fprintf(file, "#include \"step/tableau.h\"\n"
                        "static const ds_tableau tableaux[2][3][DS_MAX_STAGES] = {\n");
    for (ds_method family = DS_METHOD_DG; family <= DS_METHOD_CG; family++)
        for (ds_quadrature rule = DS_QUADRATURE_ENDPOINT; rule <= DS_QUADRATURE_NEAR_EXACT; rule++)
            for (size_t s = 1; s <= DS_MAX_STAGES; s++)
                if (s + DS_ENRICHMENT <= DS_MAX_STAGES || collocates(family, rule))
                    write_tableau(file, family, s, rule);
    (void)fprintf(file,
                  "};\n"
                  "const ds_tableau *ds_tableau_find(ds_method m, size_t s, ds_quadrature rule)\n"
                  "{\n    return &tableaux[m - 1][rule - 1][s - 1];\n}\n");
    const int failed = ferror(file);
    return fclose(file) == 0 && !failed ? EXIT_SUCCESS : EXIT_FAILURE;
}
