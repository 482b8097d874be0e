/* The problems in the plane. */
#include "heat/problem.h"
#include "heat/series.h"

#include <math.h>

static double plate(double x, double y, double t)
{
    return spread_block(0, 1, x, t) * spread_block(0, 1, y, t);
}

static double patch(double x, double y, double t)
{
    return spread_block(0.3, 0.71, x, t) * spread_block(0.2, 0.55, y, t);
}

/* From u = 1 within 0.25 of (0.45, 0.55): a Fourier series, whose coefficients are those of a
 * point times the transform of the disc. */
static double disc(double x, double y, double t)
{
    double sum = 0;
    for (double k = M_PI; k * k * t < 30; k += M_PI)
        for (double l = M_PI; (k * k + l * l) * t < 30; l += M_PI)
            sum += 2 * M_PI * j1(hypot(k, l) / 4) / hypot(k, l) * sin(0.45 * k) * sin(0.55 * l) *
                   sin(k * x) * sin(l * y) * exp(-(k * k + l * l) * t);
    return sum;
}

/* The Fourier transform of a square with the half side 0.2, turned by the angle 0.462. */
static double turned_square(double k, double l)
{
    const double along = k * cos(0.462) + l * sin(0.462);
    const double across = l * cos(0.462) - k * sin(0.462);
    return 4 * sin(0.2 * along) * sin(0.2 * across) / (along * across);
}

/* From u = 1 in that square, around (0.567, 0.547). */
static double diamond(double x, double y, double t)
{
    double sum = 0;
    for (double k = M_PI; k * k * t < 30; k += M_PI)
        for (double l = M_PI; (k * k + l * l) * t < 30; l += M_PI)
            sum += 2 *
                   (cos(0.567 * k - 0.547 * l) * turned_square(k, -l) -
                    cos(0.567 * k + 0.547 * l) * turned_square(k, l)) *
                   sin(k * x) * sin(l * y) * exp(-(k * k + l * l) * t);
    return sum;
}

static double spark(double x, double y, double t)
{
    return M_PI * spread_point(0.337, x, t) * spread_point(0.61, y, t);
}

#define PEAK_X "(x-0.5-0.25*cos(2*pi*t))"
#define PEAK_Y "(y-0.5-0.25*sin(2*pi*t))"
#define PEAK_R2 "(" PEAK_X "^2+" PEAK_Y "^2)"
/* Harmonic, and singular at the origin. */
#define CORNER "((x^2+y^2)^(1/3)*sin(2/3*(atan2(-x-y,y-x)+3*pi/4)))"
#define SLIT "sqrt((sqrt(x^2+y^2)-x)/2)"
/* Kellogg's solution r^0.25 m(angle) for a checkerboard, with m even about both diagonals. */
#define CHECKER                                                                                    \
    "((x^2+y^2)^0.125*if((x*y)>0)then(sign(x+y)*tan(pi/16)*cos(atan2(y-x,abs(x+y))/4))"            \
    "else(sin(atan2(x+y,abs(y-x))/4)))"

const heat_problem plane_problems[] = {
    {"square",
     {0, 0, 1, 1},
     .solution = "exp(-2*pi^2*t)*sin(pi*x)*sin(pi*y)",
     .times = {0.1},
     .tolerances = {1e-4, 1e-6, 1e-8}},
    {"plate",
     {0, 0, 1, 1},
     .series = plate,
     .initial = "1",
     .times = {0.01, 0.1},
     .tolerances = {1e-3, 1e-4, 1e-5}},
    {"patch",
     {0, 0, 1, 1},
     .series = patch,
     .initial = "heav(x-0.3)*heav(0.71-x)*heav(y-0.2)*heav(0.55-y)",
     .times = {0.01, 0.1},
     .tolerances = {1e-3, 1e-4, 1e-5}},
    {"disc",
     {0, 0, 1, 1},
     .series = disc,
     .initial = "heav(0.0625-(x-0.45)^2-(y-0.55)^2)",
     .times = {0.05},
     .tolerances = {1e-3, 1e-4, 1e-5}},
    /* A corner of this square lies between the samples of a triangle. */
    {"diamond",
     {0, 0, 1, 1},
     .series = diamond,
     .initial = "(abs(cos(0.462)*(x-0.567)+sin(0.462)*(y-0.547))<0.2)*"
                "(abs(cos(0.462)*(y-0.547)-sin(0.462)*(x-0.567))<0.2)",
     .times = {0.1},
     .tolerances = {3e-6, 1e-7, 1e-8}},
    {"peak",
     {0, 0, 1, 1},
     .source = "exp(-200*" PEAK_R2 ")*(800-160000*" PEAK_R2 "+200*pi*(" PEAK_Y
               "*cos(2*pi*t)-" PEAK_X "*sin(2*pi*t)))",
     .solution = "exp(-200*" PEAK_R2 ")",
     .times = {1},
     .tolerances = {1e-4, 1e-5, 1e-6}},
    {"lshape", .mesh = "lshape.msh", .source = "2*cos(2*t)*" CORNER, .solution = "sin(2*t)*" CORNER,
     .times = {0.5, 1}, .tolerances = {1e-3, 1e-4, 1e-5}},
    {"slit",
     {-1, 0, 1, 1},
     .source = "-exp(-t)*" SLIT,
     .solution = "exp(-t)*" SLIT,
     .times = {1},
     .tolerances = {1e-3, 1e-4, 1e-5}},
    {"checker",
     {-1, -1, 1, 1},
     .cells = 4,
     .diffusion = {"if((x*y)>0)then(1/tan(pi/16)^2)else(1)"},
     .source = "cos(t)*" CHECKER,
     .solution = "sin(t)*" CHECKER,
     .times = {1},
     .tolerances = {1e-2, 1e-3, 1e-4}},
    /* The jump of a is straight in the first, and a circle that no mesh follows in the second. */
    {"halves",
     {0, 0, 1, 1},
     .diffusion = {"if(x<0.37)then(1)else(20)"},
     .source = "(if(x<0.37)then(1)else(20)*9*cos(t)-sin(t))*sin(3*y)*min(x-0.37,(x-0.37)/20)",
     .solution = "cos(t)*sin(3*y)*min(x-0.37,(x-0.37)/20)",
     .times = {1},
     .tolerances = {1e-4, 1e-6, 1e-8}},
    {"inclusion",
     {-1, -1, 1, 1},
     .diffusion = {"if((x^2+y^2)<0.3)then(1)else(5)"},
     .source = "min(x^2+y^2,0.24+(x^2+y^2)/5)-4*t",
     .solution = "t*min(x^2+y^2,0.24+(x^2+y^2)/5)",
     .times = {1},
     .tolerances = {3e-2, 1e-2, 3e-3}},
    {"tensor",
     {0, 0, 2, 1},
     .diffusion = {"2", "0.9", "0.5"},
     .source = "(2*9+2*0.9*12+0.5*16)*sin(3*x+4*y-2*t)-2*cos(3*x+4*y-2*t)",
     .conditions = {{"right", "0", "(2*3+0.9*4)*cos(6+4*y-2*t)"},
                    {"top", "1+x", "(0.9*3+0.5*4)*cos(3*x+4-2*t)+(1+x)*sin(3*x+4-2*t)"}},
     .solution = "sin(3*x+4*y-2*t)",
     .times = {0.5, 1},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"swirl",
     {-1, -1, 1, 1},
     .diffusion = {"1e-3"},
     .convection = {"-y", "x"},
     .solution = "exp(-((x-0.5*cos(t))^2+(y-0.5*sin(t))^2)/(4e-3*(t+4)))*4/(t+4)",
     .times = {1.5},
     .tolerances = {1e-3, 1e-4, 1e-5}},
    {"wave",
     {0, 0, 1, 1},
     .diffusion = {"0.05"},
     .source = "40*u*(1-u)*(u-0.25)",
     .solution = "1/(1+exp(20*(0.6*x+0.8*y-0.3-0.5*t)))",
     .times = {1},
     .tolerances = {1e-3, 1e-4, 1e-5}},
    /* The source jumps along a circle. */
    {"heater",
     {-1, -1, 1, 1},
     .source = "cos(t)*max(0,0.3-x^2-y^2)^2+sin(t)*heav(0.3-x^2-y^2)*(2.4-16*(x^2+y^2))",
     .solution = "sin(t)*max(0,0.3-x^2-y^2)^2",
     .times = {1},
     .tolerances = {1e-3, 1e-4, 1e-5}},
    {"spark",
     {0, 0, 1, 1},
     .series = spark,
     .initial = "1e8*exp(-1e8*((x-0.337)^2+(y-0.61)^2))",
     .times = {0.05},
     .tolerances = {1e-2, 1e-3, 1e-4}},
    {0}};
