/* Problems with a kink, a jump, a narrow pulse or an unbounded slope. */
#include "compiled/callback.h"
#include "compiled/compiled.h"

#include <math.h>

RHS(kink_rhs)
{
    f[0] = u[1];
    f[1] = -u[0] - 0.75 * fabs(u[0]);
    return 0;
}

JACOBIAN(kink_jacobian)
{
    DF(2, 0, 1) = 1;
    DF(2, 1, 0) = -1 - copysign(0.75, u[0]);
    return 0;
}

#define PULSE_HALF_WIDTH 0.01

RHS(pulse_rhs)
{
    const double x = (t - 6.37) / PULSE_HALF_WIDTH;
    f[0] = -0.25 * u[0] + 50 * exp(-x * x);
    return 0;
}

JACOBIAN(pulse_jacobian)
{
    dfdu[0] = -0.25;
    return 0;
}

RHS(sqrtstart_rhs)
{
    f[0] = sqrt(t) - u[0];
    return 0;
}

JACOBIAN(sqrtstart_jacobian)
{
    dfdu[0] = -1;
    return 0;
}

RHS(squarewave_rhs)
{
    f[0] = 2 * ((sin(3 * t) >= 0 ? 1 : 0) - u[0]);
    return 0;
}

JACOBIAN(squarewave_jacobian)
{
    dfdu[0] = -2;
    return 0;
}

const compiled_problem compiled_nonsmooth[] = {
    {"kink", 2, kink_rhs, .jacobian = kink_jacobian},
    {"pulse", 1, pulse_rhs, .jacobian = pulse_jacobian, .max_step = 2 * PULSE_HALF_WIDTH},
    {"sqrtstart", 1, sqrtstart_rhs, .jacobian = sqrtstart_jacobian},
    {"squarewave", 1, squarewave_rhs, .jacobian = squarewave_jacobian},
    {0},
};
