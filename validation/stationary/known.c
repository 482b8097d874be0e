#include "problem.h"

#include <math.h>

#define EXACT(name, value)                                                                         \
    static double complex name(double complex x, double complex y)                                 \
    {                                                                                              \
        (void)y;                                                                                   \
        return value;                                                                              \
    }

/* Real functions, continued to first order. */
static double complex power(double complex z, double exponent)
{
    const double value = pow(creal(z), exponent);
    return creal(z) > 0 ? complex_of(value, cimag(z) * exponent * value / creal(z)) : 0;
}

static double complex logarithm(double complex z)
{
    return creal(z) > 0 ? complex_of(log(creal(z)), cimag(z) / creal(z)) : 0;
}

static double complex error_function(double complex z)
{
    return complex_of(erf(creal(z)), cimag(z) * M_2_SQRTPI * exp(-creal(z) * creal(z)));
}

static double complex angle(double complex x, double complex y)
{
    const double square = creal(x) * creal(x) + creal(y) * creal(y);
    const double turn = atan2(creal(y) + 0.0, creal(x));
    return complex_of(turn < 0 ? turn + 2 * M_PI : turn,
                      square > 0 ? (creal(x) * cimag(y) - creal(y) * cimag(x)) / square : 0);
}

/* -w'' is a bell of this width and of mass 1. */
static double complex under_bell(double complex x, double width)
{
    return -(x * error_function(x / width) + width / sqrt(M_PI) * cexp(-x * x / (width * width))) /
           2;
}

static double complex corner_mode(double complex x, double complex y, double exponent)
{
    return power(x * x + y * y, exponent / 2) * csin(exponent * angle(x, y));
}

/* Kellogg's solution, for the diffusion cot^2(gamma pi / 4) where x y > 0, and 1 elsewhere. */
static double complex checkerboard(double complex x, double complex y, double gamma)
{
    const double rho = M_PI / 4;
    const double sigma = rho - M_PI / (2 * gamma);
    const double heights[] = {M_PI_2 - sigma, rho, sigma, M_PI_2 - rho};
    const double centres[] = {M_PI_2 - rho, M_PI - sigma, M_PI + rho, 3 * M_PI_2 + sigma};
    const double complex turn = angle(x, y);
    const int quarter = (int)fmin(3, creal(turn) / M_PI_2);
    return power(x * x + y * y, gamma / 2) * cos(gamma * heights[quarter]) *
           ccos(gamma * (turn - centres[quarter]));
}

static double complex outflow(double complex x, double width)
{
    return x - (cexp((x - 1) / width) - exp(-1 / width)) / (1 - exp(-1 / width));
}

static double complex suli_mayers(double complex x, double complex y)
{
    const double fast = 10 + sqrt(110);
    const double slow = 10 - sqrt(110);
    const double steep = (exp(slow) - 1) / (1 - exp(slow - fast));
    (void)y;
    return (1 + steep * cexp(fast * (x - 1)) - (1 + steep * exp(-fast)) * cexp(slow * x)) / 10;
}

static double complex disc(double complex x, double complex y)
{
    const double complex square = x * x + y * y;
    return creal(square) < 0.3 ? (0.3 - square) / 4 : -0.075 * logarithm(square / 0.3);
}

static double complex inclusion(double complex x, double complex y)
{
    const double complex square = x * x + y * y;
    return creal(square) < 0.3 ? x * 0.4 : x * (1 - 0.18 / square);
}

static double complex slanted(double complex x, double complex y)
{
    const double complex across = csin(x + 0.37 * y - 0.613);
    return across * (creal(across) < 0 ? 1 : 1e-3) * ccos(2 * (y - 0.37 * x));
}

static double complex kinked(double complex z, double slope)
{
    return creal(z) < 0 ? z : slope * z;
}

EXACT(sine, csin(M_PI *x))
EXACT(wave, csin(60 * x) + x)
EXACT(steep, logarithm(1 + 100 * x) / log(101) - x)
EXACT(layer, outflow(x, 0.02))
EXACT(thin, outflow(x, 1e-6) + csin(M_PI * x))
EXACT(faint, 1e-4 * cexp(-x * 1e4) + ccos(2 * x))
EXACT(two_layers, 1 - cexp(-x * 1e4) - cexp((x - 1) * 1e4))
EXACT(turning, error_function((x - 0.4) / sqrt(2e-5)))
EXACT(jump, (creal(x) < 0.3 ? csin(3 * x) : sin(0.9) + (csin(3 * x) - sin(0.9)) / 1000))
EXACT(exponential, cexp(2 * x))
EXACT(cosine, ccos(3 * M_PI * x) + 2)
EXACT(resonant, csin(3.1 * x) / sin(3.1))
EXACT(helmholtz, csin(50 * x))
EXACT(hardy, -x *logarithm(x))
EXACT(root, power(x, 1.25))
EXACT(spike, under_bell(x - 0.3713, 1e-4))
EXACT(step, (creal(x) < 1 / M_PI ? 0 : -(x - 1 / M_PI) * (x - 1 / M_PI) / 2))
EXACT(barrier, x + 0.5 * error_function((x - 0.613) * 2000))
EXACT(bratu, -2 * clog(ccosh((x - 0.5) * 2) / cosh(1)))
EXACT(kink, ctanh(x * 50))

EXACT(imprint, cexp(-(x - 0.3713) * (x - 0.3713) * 1e8) / 10)
EXACT(diverging, error_function((x - 0.45) * 8))
EXACT(past_resonance, csin(7 * M_PI * x) + x)

EXACT(sines, csin(M_PI *x) * csin(M_PI * y))
EXACT(harmonic, cexp(3 * x) * csin(3 * y))
EXACT(peak, cexp(-((x - 0.37) * (x - 0.37) + (y - 0.61) * (y - 0.61)) * 1e6))
EXACT(well, -0.1 * logarithm((x - 0.37) * (x - 0.37) + (y - 0.61) * (y - 0.61) + 1e-6))
EXACT(front, ctanh(30 * (x + y / 2 - 0.7)))
EXACT(corner, corner_mode(x, y, 2.0 / 3))
EXACT(mixed_corner, corner_mode(x, y, 1.0 / 3))
EXACT(motz, corner_mode(x, y, 0.5))
EXACT(kellogg, checkerboard(x, y, 0.4))
EXACT(kellogg_161, checkerboard(x, y, 0.1))
EXACT(wedges, kinked(0.6 * x + 0.8 * y - 0.71, 0.2) * kinked(0.8 * x - 0.6 * y - 0.07, 0.1))
EXACT(stiff_disc, 0.3 + kinked(x * x + y * y - 0.3, 100) / 100)
EXACT(strata, jump(x * 0.6, 0) * ccos(y))
EXACT(skewed, csin(2 * x + 3 * y) * cexp(x))
EXACT(fibres, cexp(-30 * y) * csin(3 * x))
EXACT(smooth, cexp(x) * ccos(2 * y))
EXACT(outflows, outflow(x, 0.01) * outflow(y, 0.01))
EXACT(wake, error_function((y - 0.45) / csqrt(4e-4 * (x + 0.1))))
EXACT(skin, cexp(-100 * x) + cexp(-100 * y))
EXACT(standing, csin(12 * x) * ccos(9 * y))
EXACT(insulated, ccos(M_PI *x) * ccos(2 * M_PI * y) + 1)
EXACT(liouville, clog(8 / ((1 + x * x + y * y) * (1 + x * x + y * y))))

const known_problem known_problems[] = {
    {"sine", ON_INTERVAL, sine, .reaction = "1", .source = "(1+pi^2)*sin(pi*x)"},
    {"wave", ON_INTERVAL, wave, .source = "3600*sin(60*x)"},
    {"steep", ON_INTERVAL, steep, {"x+0.01"}, .source = "1"},
    {"suli_mayers", ON_INTERVAL, suli_mayers, .convection = {"20"}, .reaction = "10",
     .source = "1"},
    {"layer", ON_INTERVAL, layer, {"0.02"}, {"1"}, .source = "1"},
    {"thin_layer",
     ON_INTERVAL,
     thin,
     {"1e-6"},
     {"1"},
     .source = "1+pi*cos(pi*x)+1e-6*pi^2*sin(pi*x)"},
    {"faint_layer", ON_INTERVAL, faint, {"1e-8"}, .reaction = "1", .source = "(1+4e-8)*cos(2*x)"},
    {"two_layers", ON_INTERVAL, two_layers, {"1e-8"}, .reaction = "1", .source = "1"},
    {"turning_point", ON_INTERVAL, turning, {"1e-5"}, .convection = {"0.4-x"}},
    {"jump", ON_INTERVAL, jump, {"if(x<0.3)then(1)else(1000)"}, .source = "9*sin(3*x)"},
    {"robin",
     ON_INTERVAL,
     exponential,
     {"1+x"},
     {"x"},
     "2",
     "-(4+2*x)*exp(2*x)",
     {{"left", "3", "1"}, {"right", NULL, "4*exp(2)"}},
     0,
     0},
    {"neumann", ON_INTERVAL, cosine, .reaction = "0.01", .source = "(9*pi^2+0.01)*cos(3*pi*x)+0.02",
     .natural = {{.part = "left"}, {.part = "right"}}},
    {"resonant", ON_INTERVAL, resonant, .reaction = "-3.1^2"},
    {"helmholtz", ON_INTERVAL, helmholtz, .reaction = "-2500"},
    {"hardy", ON_INTERVAL, hardy, .source = "1/x", .loosest = 1e-2},
    {"root", ON_INTERVAL, root, .source = "-5/16*x^(-0.75)"},
    {"spike", ON_INTERVAL, spike, .source = "exp(-((x-0.3713)*1e4)^2)*1e4/sqrt(pi)"},
    {"step", ON_INTERVAL, step, .source = "heav(x-1/pi)"},
    {"barrier", ON_INTERVAL, barrier,
     .diffusion = {"1/(1+2000/sqrt(pi)*exp(-((x-0.613)*2000)^2))"}},
    {"bratu", ON_INTERVAL, bratu, .source = "8/cosh(1)^2*exp(u)"},
    {"kink", ON_INTERVAL, kink, {"2e-4"}, .source = "u-u^3"},

    {"imprint",
     ON_INTERVAL,
     imprint,
     {"1e-12"},
     .reaction = "1",
     .source = "(1+2e-4-4e4*(x-0.3713)^2)*exp(-1e8*(x-0.3713)^2)/10"},
    {"diverging", ON_INTERVAL, diverging, {"1/128"}, .convection = {"0.45-x"}},
    {"past_resonance", ON_INTERVAL, past_resonance, .reaction = "-49.0049*pi^2",
     .source = "-0.0049*pi^2*sin(7*pi*x)-49.0049*pi^2*x"},

    {"sines", ON_SQUARE, sines, .source = "2*pi^2*sin(pi*x)*sin(pi*y)"},
    {"harmonic", ON_SQUARE, .exact = harmonic},
    {"peak", ON_SQUARE, peak,
     .source = "4e6*(1-1e6*((x-0.37)^2+(y-0.61)^2))*exp(-1e6*((x-0.37)^2+(y-0.61)^2))"},
    {"well", ON_SQUARE, well, .source = "4e-7/((x-0.37)^2+(y-0.61)^2+1e-6)^2"},
    {"front", ON_SQUARE, front, .source = "2250*tanh(30*(x+y/2-0.7))/cosh(30*(x+y/2-0.7))^2"},
    {"disc", ON_CROSS, disc, .source = "heav(0.3-x^2-y^2)", .loosest = 1e-2},
    {"corner", ON_CORNER, .exact = corner},
    {"mixed_corner", ON_CORNER, mixed_corner, .natural = {{.part = "end"}}, .loosest = 1e-2},
    {"motz", ON_SQUARE, motz, .loosest = 1e-2},
    {"kellogg", ON_CROSS, kellogg, {"if(heav(x*y))then(1/tan(pi/10)^2)else(1)"}, .loosest = 1e-2},
    {"kellogg_161",
     ON_CROSS,
     kellogg_161,
     {"if(heav(x*y))then(1/tan(pi/40)^2)else(1)"},
     .loosest = 0.2},
    {"strata",
     ON_SQUARE,
     strata,
     {"if(x<0.5)then(1)else(1000)"},
     .source = "(4.24*sin(1.8*x)+heav(x-0.5)*999*sin(0.9))*cos(y)"},
    {"inclusion", ON_CROSS, inclusion, {"1+3*heav(0.3-x^2-y^2)"}, .loosest = 0.25},
    {"slanted",
     ON_SQUARE,
     slanted,
     {"if((x+0.37*y)<0.613)then(1)else(1000)"},
     .source = "5*1.1369*sin(x+0.37*y-0.613)*cos(2*(y-0.37*x))"},
    {"wedges", ON_SQUARE, wedges,
     .diffusion = {"(1+4*heav(0.6*x+0.8*y-0.71))*(1+9*heav(0.8*x-0.6*y-0.07))"}},
    {"stiff_disc",
     ON_CROSS,
     stiff_disc,
     {"1+99*heav(0.3-x^2-y^2)"},
     .source = "-4",
     .loosest = 0.5},
    {"skewed",
     ON_SQUARE,
     skewed,
     {"10", "3", "1"},
     .source = "exp(x)*(75*sin(2*x+3*y)-58*cos(2*x+3*y))"},
    {"fibres", ON_SQUARE, fibres, .diffusion = {"1", "0", "0.01"}},
    {"robin_plane",
     ON_SQUARE,
     smooth,
     {"1+x*y"},
     .source = "exp(x)*((3+3*x*y-y)*cos(2*y)+2*x*sin(2*y))",
     .natural = {{"left", "2+y", "(1+y)*cos(2*y)"},
                 {"top", NULL, "-2*(1+x)*exp(x)*sin(2)"},
                 {.part = "bottom"}}},
    {"outflows",
     ON_SQUARE,
     outflows,
     {"0.01"},
     {"1", "1"},
     .source = "x+y-exp(100*(x-1))-exp(100*(y-1))"},
    {"wake",
     ON_SQUARE,
     wake,
     {"1e-4"},
     {"1"},
     .source = "-1e-4*(y-0.45)/sqrt(pi*4e-4*(x+0.1))*(1.5-(y-0.45)^2/(4e-4*(x+0.1)))/(x+0.1)^2"
               "*exp(-(y-0.45)^2/(4e-4*(x+0.1)))"},
    {"skin", ON_SQUARE, skin, {"1e-4"}, .reaction = "1"},
    {"standing", ON_SQUARE, standing, .reaction = "-225"},
    {"insulated", ON_SQUARE, insulated, .reaction = "1",
     .source = "(1+5*pi^2)*cos(pi*x)*cos(2*pi*y)+1",
     .natural = {{.part = "left"}, {.part = "right"}, {.part = "bottom"}, {.part = "top"}}},
    {"liouville", ON_SQUARE, liouville, .source = "exp(u)"},
};

const size_t known_problem_count = LENGTH(known_problems);
