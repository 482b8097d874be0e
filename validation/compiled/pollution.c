/* Verwer's air pollution chemistry: 25 mass-action reactions among 20 species. */
#include "compiled/callback.h"
#include "compiled/compiled.h"

enum {
    SPECIES = 20,
    REACTIONS = 25
};

/* Species count from 1, as in the model file, and each list ends with 0. */
typedef struct {
    double rate;
    size_t reactants[3], products[4];
} reaction;

static const reaction reactions[REACTIONS] = {
    {0.35, {1}, {2, 3}},        {26.6, {2, 4}, {1}},      {12300, {5, 2}, {1, 6}},
    {0.00086, {7}, {5, 5, 8}},  {0.00082, {7}, {8}},      {15000, {7, 6}, {5, 8}},
    {0.00013, {9}, {5, 8, 10}}, {24000, {9, 6}, {11}},    {16500, {11, 2}, {1, 10, 12}},
    {9000, {11, 1}, {13}},      {0.022, {13}, {1, 11}},   {12000, {10, 2}, {1, 14}},
    {1.88, {14}, {5, 7}},       {16300, {1, 6}, {15}},    {4.8e6, {3}, {4}},
    {0.00035, {4}, {16}},       {0.0175, {4}, {3}},       {1e8, {16}, {6, 6}},
    {4.44e11, {16}, {3}},       {1240, {17, 6}, {5, 18}}, {2.1, {19}, {2}},
    {5.78, {19}, {1, 3}},       {0.0474, {1, 4}, {19}},   {1780, {19, 1}, {20}},
    {3.12, {20}, {1, 19}},
};

/* Adds the derivative of one reaction's speed by one of its reactants to that species' column. */
static void add_slope(double *dfdu, const reaction *r, size_t species, double slope)
{
    for (const size_t *s = r->reactants; *s; s++)
        DF(SPECIES, *s - 1, species - 1) -= slope;
    for (const size_t *s = r->products; *s; s++)
        DF(SPECIES, *s - 1, species - 1) += slope;
}

RHS(pollu_rhs)
{
    const double r[REACTIONS] = {
        reactions[0].rate * u[0],         reactions[1].rate * u[1] * u[3],
        reactions[2].rate * u[4] * u[1],  reactions[3].rate * u[6],
        reactions[4].rate * u[6],         reactions[5].rate * u[6] * u[5],
        reactions[6].rate * u[8],         reactions[7].rate * u[8] * u[5],
        reactions[8].rate * u[10] * u[1], reactions[9].rate * u[10] * u[0],
        reactions[10].rate * u[12],       reactions[11].rate * u[9] * u[1],
        reactions[12].rate * u[13],       reactions[13].rate * u[0] * u[5],
        reactions[14].rate * u[2],        reactions[15].rate * u[3],
        reactions[16].rate * u[3],        reactions[17].rate * u[15],
        reactions[18].rate * u[15],       reactions[19].rate * u[16] * u[5],
        reactions[20].rate * u[18],       reactions[21].rate * u[18],
        reactions[22].rate * u[0] * u[3], reactions[23].rate * u[18] * u[0],
        reactions[24].rate * u[19],
    };
    f[0] =
        -r[0] + r[1] + r[2] + r[8] - r[9] + r[10] + r[11] - r[13] + r[21] - r[22] - r[23] + r[24];
    f[1] = r[0] - r[1] - r[2] - r[8] - r[11] + r[20];
    f[2] = r[0] - r[14] + r[16] + r[18] + r[21];
    f[3] = -r[1] + r[14] - r[15] - r[16] - r[22];
    f[4] = -r[2] + 2 * r[3] + r[5] + r[6] + r[12] + r[19];
    f[5] = r[2] - r[5] - r[7] - r[13] + 2 * r[17] - r[19];
    f[6] = -r[3] - r[4] - r[5] + r[12];
    f[7] = r[3] + r[4] + r[5] + r[6];
    f[8] = -r[6] - r[7];
    f[9] = r[6] + r[8] - r[11];
    f[10] = r[7] - r[8] - r[9] + r[10];
    f[11] = r[8];
    f[12] = r[9] - r[10];
    f[13] = r[11] - r[12];
    f[14] = r[13];
    f[15] = r[15] - r[17] - r[18];
    f[16] = -r[19];
    f[17] = r[19];
    f[18] = -r[20] - r[21] + r[22] - r[23] + r[24];
    f[19] = r[23] - r[24];
    return 0;
}

JACOBIAN(pollu_jacobian)
{
    for (const reaction *r = reactions; r < reactions + REACTIONS; r++) {
        const size_t first = r->reactants[0];
        const size_t second = r->reactants[1];
        add_slope(dfdu, r, first, second ? r->rate * u[second - 1] : r->rate);
        if (second)
            add_slope(dfdu, r, second, r->rate * u[first - 1]);
    }
    return 0;
}

const compiled_problem compiled_pollution[] = {
    {"pollu", SPECIES, pollu_rhs, .jacobian = pollu_jacobian},
    {0},
};
