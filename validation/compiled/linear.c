/* The linear examples of Eriksson, Estep, Hansbo and Johnson. */
#include "compiled/callback.h"
#include "compiled/compiled.h"

#include <math.h>

RHS(dissipative_rhs)
{
    f[0] = -u[0] + sin(t);
    return 0;
}

JACOBIAN(dissipative_jacobian)
{
    dfdu[0] = -1;
    return 0;
}

RHS(growth_rhs)
{
    f[0] = u[0];
    return 0;
}

JACOBIAN(growth_jacobian)
{
    dfdu[0] = 1;
    return 0;
}

static double alternating_rate(double t)
{
    return -(0.25 + 2 * M_PI * sin(2 * M_PI * t));
}

RHS(alternating_rhs)
{
    f[0] = alternating_rate(t) * u[0];
    return 0;
}

JACOBIAN(alternating_jacobian)
{
    dfdu[0] = alternating_rate(t);
    return 0;
}

RHS(cubic_rhs)
{
    f[0] = 0.1 * u[0] + t * t * t;
    return 0;
}

JACOBIAN(cubic_jacobian)
{
    dfdu[0] = 0.1;
    return 0;
}

RHS(rotation_rhs)
{
    f[0] = -2 * u[1] + cos(M_PI * t / 3);
    f[1] = 2 * u[0];
    return 0;
}

JACOBIAN(rotation_jacobian)
{
    DF(2, 0, 1) = -2;
    DF(2, 1, 0) = 2;
    return 0;
}

const compiled_problem compiled_linear[] = {
    {"dissipative", 1, dissipative_rhs, .jacobian = dissipative_jacobian},
    {"growth", 1, growth_rhs, .jacobian = growth_jacobian},
    {"alternating", 1, alternating_rhs, .jacobian = alternating_jacobian},
    {"cubic", 1, cubic_rhs, .jacobian = cubic_jacobian},
    {"rotation", 2, rotation_rhs, .jacobian = rotation_jacobian},
    {0},
};
