/* Gravitation in the plane. A state holds the positions, then the velocities. */
#include "compiled/callback.h"
#include "compiled/compiled.h"

#include <math.h>

static double inverse_cube(double x, double y)
{
    const double square = x * x + y * y;
    return 1 / (square * sqrt(square));
}

typedef struct {
    double xx, xy, yy;
} tide;

/* The derivative of the attraction -r / |r|^3 by r = (x, y):  (3 r r^T / |r|^2 - I) / |r|^3. */
static tide tide_at(double x, double y)
{
    const double pull = inverse_cube(x, y);
    const double stretch = 3 * pull / (x * x + y * y);
    return (tide){stretch * x * x - pull, stretch * x * y, stretch * y * y - pull};
}

RHS(kepler_rhs)
{
    const double pull = inverse_cube(u[0], u[1]);
    f[0] = u[2];
    f[1] = u[3];
    f[2] = -u[0] * pull;
    f[3] = -u[1] * pull;
    return 0;
}

JACOBIAN(kepler_jacobian)
{
    const tide g = tide_at(u[0], u[1]);
    DF(4, 0, 2) = DF(4, 1, 3) = 1;
    DF(4, 2, 0) = g.xx;
    DF(4, 2, 1) = DF(4, 3, 0) = g.xy;
    DF(4, 3, 1) = g.yy;
    return 0;
}

static const double moon_mass = 0.012277471, earth_mass = 1 - 0.012277471;

RHS(arenstorf_rhs)
{
    const double earth = earth_mass * inverse_cube(u[0] + moon_mass, u[1]);
    const double moon = moon_mass * inverse_cube(u[0] - earth_mass, u[1]);
    f[0] = u[2];
    f[1] = u[3];
    f[2] = u[0] + 2 * u[3] - earth * (u[0] + moon_mass) - moon * (u[0] - earth_mass);
    f[3] = u[1] - 2 * u[2] - (earth + moon) * u[1];
    return 0;
}

JACOBIAN(arenstorf_jacobian)
{
    const tide earth = tide_at(u[0] + moon_mass, u[1]);
    const tide moon = tide_at(u[0] - earth_mass, u[1]);
    DF(4, 0, 2) = DF(4, 1, 3) = 1;
    DF(4, 2, 0) = 1 + earth_mass * earth.xx + moon_mass * moon.xx;
    DF(4, 2, 1) = DF(4, 3, 0) = earth_mass * earth.xy + moon_mass * moon.xy;
    DF(4, 3, 1) = 1 + earth_mass * earth.yy + moon_mass * moon.yy;
    DF(4, 2, 3) = 2;
    DF(4, 3, 2) = -2;
    return 0;
}

/* Where the blocks y, vx and vy of the Pleiades' state begin. */
enum {
    STARS = 7,
    Y = STARS,
    VX = 2 * STARS,
    VY = 3 * STARS,
    PLEIADES_SIZE = 4 * STARS
};

static const double star_mass[STARS] = {1, 2, 3, 4, 5, 6, 7};

/* Adds weight * g to the derivative of star i's acceleration by star j's position. */
static void add_tide(double *dfdu, size_t i, size_t j, double weight, const tide *g)
{
    DF(PLEIADES_SIZE, VX + i, j) += weight * g->xx;
    DF(PLEIADES_SIZE, VX + i, Y + j) += weight * g->xy;
    DF(PLEIADES_SIZE, VY + i, j) += weight * g->xy;
    DF(PLEIADES_SIZE, VY + i, Y + j) += weight * g->yy;
}

RHS(pleiades_rhs)
{
    for (size_t i = 0; i < VX; i++) {
        f[i] = u[VX + i];
        f[VX + i] = 0;
    }
    for (size_t i = 0; i < STARS; i++)
        for (size_t j = i + 1; j < STARS; j++) {
            const double dx = u[j] - u[i];
            const double dy = u[Y + j] - u[Y + i];
            const double pull = inverse_cube(dx, dy);
            f[VX + i] += star_mass[j] * pull * dx;
            f[VY + i] += star_mass[j] * pull * dy;
            f[VX + j] -= star_mass[i] * pull * dx;
            f[VY + j] -= star_mass[i] * pull * dy;
        }
    return 0;
}

JACOBIAN(pleiades_jacobian)
{
    for (size_t i = 0; i < VX; i++)
        DF(PLEIADES_SIZE, i, VX + i) = 1;
    for (size_t i = 0; i < STARS; i++)
        for (size_t j = i + 1; j < STARS; j++) {
            const tide g = tide_at(u[j] - u[i], u[Y + j] - u[Y + i]);
            add_tide(dfdu, i, i, star_mass[j], &g);
            add_tide(dfdu, i, j, -star_mass[j], &g);
            add_tide(dfdu, j, j, star_mass[i], &g);
            add_tide(dfdu, j, i, -star_mass[i], &g);
        }
    return 0;
}

const compiled_problem compiled_orbits[] = {
    {"kepler", 4, kepler_rhs, .jacobian = kepler_jacobian},
    {"arenstorf", 4, arenstorf_rhs, .jacobian = arenstorf_jacobian},
    {"pleiades", PLEIADES_SIZE, pleiades_rhs, .jacobian = pleiades_jacobian},
    {0},
};
