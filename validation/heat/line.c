/* The problems on an interval. */
#include "heat/problem.h"
#include "heat/series.h"

#include <math.h>

/* By images. */
double spread_block(double left, double right, double x, double t)
{
    const double width = 2 * sqrt(t);
    const int images = 1 + (int)(3 * width);
    double sum = 0;
    for (int n = -images; n <= images; n++) {
        const double z = x + 2 * n;
        sum += erf((z - left) / width) - erf((z - right) / width) - erf((z + right) / width) +
               erf((z + left) / width);
    }
    return sum / 2;
}

static double block(double x, double y, double t)
{
    (void)y;
    return spread_block(0.3, 0.71, x, t);
}

static double quench(double x, double y, double t)
{
    (void)y;
    return spread_block(0, 1, x, t);
}

static double spike(double x, double y, double t)
{
    (void)y;
    return 100 * spread_block(0.412, 0.415, x, t);
}

double fill_up(double x, double y, double t)
{
    (void)y;
    double sum = t > 0 ? x * (1 - x) / 2 : 0;
    for (double k = M_PI; t > 0 && k * k * t < 40; k += 2 * M_PI)
        sum -= 4 / (k * k * k) * sin(k * x) * exp(-k * k * t);
    return sum;
}

static double switched(double x, double y, double t)
{
    return 10 * (fill_up(x, y, t - 0.137) - fill_up(x, y, t - 0.41));
}

double spread_point(double place, double x, double t)
{
    double sum = 0;
    for (double k = M_PI; k * k * t < 40; k += M_PI)
        sum += 2 * sin(k * place) * sin(k * x) * exp(-k * k * (t + 2.5e-9 * (1 - k * k)));
    return sum;
}

static double flash(double x, double y, double t)
{
    (void)y;
    return M_PI * spread_point(0.437, x, t - 0.713);
}

const heat_problem line_problems[] = {
    {"decay",
     {0, 1},
     .solution = "exp(-pi^2*t)*sin(pi*x)+exp(-25*pi^2*t)*sin(5*pi*x)",
     .times = {0.01, 0.1, 0.5},
     .tolerances = {1e-3, 1e-6, 1e-9}},
    {"block",
     {0, 1},
     .series = block,
     .initial = "heav(x-0.3)*heav(0.71-x)",
     .times = {0.001, 0.01, 0.1},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"quench",
     {0, 1},
     .series = quench,
     .initial = "1",
     .times = {1e-4, 0.01, 0.1},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"spike",
     {0, 1},
     .series = spike,
     .initial = "100*heav(x-0.412)*heav(0.415-x)",
     .times = {0.05},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    /* The source has mean 0 on every step whose length is a multiple of 1/64. */
    {"zeromean",
     {0, 1},
     .source = "sin(pi*x)*(128*pi*cos(128*pi*t)+pi^2*sin(128*pi*t))",
     .solution = "sin(pi*x)*sin(128*pi*t)",
     .times = {0.5, 1},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"switched",
     {0, 1},
     .source = "10*heav(t-0.137)*heav(0.41-t)",
     .series = switched,
     .initial = "0",
     .times = {0.3, 0.5},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"pulse",
     {0, 1},
     .source = "sin(pi*x)*exp(-((t-0.613)/0.001)^2-pi^2*(t-0.613))/0.001",
     .solution = "sin(pi*x)*exp(-pi^2*(t-0.613))*sqrt(pi)/2*erfc((0.613-t)/0.001)",
     .times = {0.8},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    /* u is a smooth function of the integral of 1 / a. */
    {"layers",
     {0, 1},
     .diffusion = {"if(x<0.37)then(0.1)else(10)"},
     .source = "(if(x<0.37)then(10)else(0.1)*cos(3*t)-3*sin(3*t))*sin(min(10*x,3.7+(x-0.37)/10))",
     .solution = "cos(3*t)*sin(min(10*x,3.7+(x-0.37)/10))",
     .times = {0.5, 1},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"fisher",
     {-20, 30},
     .source = "u*(1-u)",
     .solution = "(1+exp(x/sqrt(6)-5*t/6))^(-2)",
     .times = {4, 8},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"front",
     {0, 1},
     .diffusion = {"0.01"},
     .source = "200*u*(1-u)*(u-0.25)",
     .solution = "1/(1+exp(100*(x-0.2-0.5*t)))",
     .times = {0.5, 1},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"drift",
     {0, 1},
     .diffusion = {"1e-4"},
     .convection = {"1"},
     .solution = "exp(-(x-0.2-t)^2/(4e-4*(t+1)))/sqrt(t+1)",
     .times = {0.3, 0.6},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"outflow",
     {0, 1},
     .diffusion = {"1e-3"},
     .convection = {"1"},
     .source = "sin(2*t)+2*cos(2*t)*(x-exp(1000*(x-1)))",
     .solution = "sin(2*t)*(x-exp(1000*(x-1)))",
     .times = {0.5, 1},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"long",
     {0, 1},
     .source = "sin(pi*x)*(pi^2-0.5/(1+t))/sqrt(1+t)",
     .solution = "sin(pi*x)/sqrt(1+t)+exp(-9*pi^2*t)*sin(3*pi*x)",
     .times = {1000},
     .tolerances = {1e-4, 1e-6, 1e-8}},
    {"settle",
     {0, 1},
     .source = "1",
     .series = fill_up,
     .times = {0.1, 1, 10, 100, 1000},
     .tolerances = {1e-5, 1e-6, 1e-7}},
    {"robin",
     {0, 1},
     .source = "-5*sin(3*x+5*t)+9*cos(3*x+5*t)",
     .conditions = {{"left", "0", "3*sin(5*t)"},
                    {"right", "2+t", "-3*sin(3+5*t)+(2+t)*cos(3+5*t)"}},
     .solution = "cos(3*x+5*t)",
     .times = {1, 2},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"varying",
     {0, 1},
     .diffusion = {"1+x*sin(4*t)/2"},
     .reaction = "x*t",
     .source = "(x*t-1+36+18*x*sin(4*t))*exp(-t)*sin(6*x)-3*sin(4*t)*exp(-t)*cos(6*x)",
     .solution = "exp(-t)*sin(6*x)",
     .times = {1, 2},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"unstable",
     {0, 1},
     .reaction = "-pi^2-6",
     .solution = "0.01*exp(6*t)*sin(pi*x)+exp((6-3*pi^2)*t)*sin(2*pi*x)",
     .times = {1},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"wall",
     {0, 1},
     .solution = "erfc(x/sqrt(4*max(t-0.2,1e-300)))",
     .initial = "0",
     .conditions = {{"left", NULL, "heav(t-0.2)"}},
     .times = {0.21, 0.5},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"cusp",
     {0, 1},
     .source = "x^1.6-0.96*(1+t)*x^(-0.4)",
     .solution = "(1+t)*x^1.6",
     .times = {1},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    /* The source has a jump that moves. */
    {"edge",
     {0, 1},
     .source = "-max(0,x-0.2-0.5*t)-2*heav(x-0.2-0.5*t)",
     .solution = "max(0,x-0.2-0.5*t)^2",
     .times = {0.5, 1},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"kink",
     {0, 1},
     .source = "sin(pi*x)*(sign(t-0.3)+pi^2*abs(t-0.3))",
     .solution = "sin(pi*x)*abs(t-0.3)",
     .times = {0.31, 1},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {"gear",
     {0, 1},
     .diffusion = {"if(t<0.37)then(0.1)else(1)"},
     .solution = "sin(pi*x)*exp(-pi^2*max(0.1*t,t-0.333))",
     .times = {0.5},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    /* A small jump of the source, beneath a large smooth part. */
    {"ripple",
     {0, 1},
     .diffusion = {"0.01"},
     .source = "sin(pi*x)*(9*cos(9*t)+0.01*pi^2*(sin(9*t)+0.002*max(0,t-0.43))+0.002*heav(t-0.43))",
     .solution = "sin(pi*x)*(sin(9*t)+0.002*max(0,t-0.43))",
     .times = {1},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    /* A ripple that the coarsest mesh cannot see, and that has no time to decay. */
    {"grating",
     {0, 1},
     .diffusion = {"1e-8"},
     .solution = "0.01*sin(640*pi*x)*exp(-1e-8*(640*pi)^2*t)",
     .times = {1},
     .tolerances = {3e-3, 1e-4, 1e-6}},
    {"striped",
     {0, 1},
     .diffusion = {"1e-8"},
     .source = "0.01*sin(640*pi*x)*(1+1e-8*(640*pi)^2*t)",
     .solution = "0.01*t*sin(640*pi*x)",
     .times = {1},
     .tolerances = {3e-3, 1e-4, 1e-6}},
    /* Data that fall between any affordable samples. */
    {"flash",
     {0, 1},
     .source = "1e8*exp(-1e8*((x-0.437)^2+(t-0.713)^2))",
     .series = flash,
     .initial = "0",
     .times = {0.85},
     .tolerances = {1e-2, 1e-4, 1e-6}},
    {"blink",
     {0, 1},
     .diffusion = {"0.01"},
     .reaction = "1000*(mod(t,0.3)<0.0003)",
     .solution = "sin(pi*x)*exp(-0.01*pi^2*t-0.3*(flr(t/0.3)+(t>0)))",
     .times = {0.5, 1},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    /* a is smooth, but 1 / a has a narrow peak, across which u falls. */
    {"neck",
     {0, 1},
     .diffusion = {"1e-6+(x-0.413)^2"},
     .source = "cos(t)*atan(1000*(x-0.413))",
     .solution = "sin(t)*atan(1000*(x-0.413))",
     .times = {1},
     .tolerances = {1e-2, 1e-4, 1e-6}},
    /* The reaction alone would let errors grow, but diffusion holds them back. */
    {"held",
     {0, 1},
     .diffusion = {"1e-3"},
     .source = "20*(u-u^3)",
     .solution = "tanh(100*(x-0.437))",
     .times = {100},
     .tolerances = {1e-2, 1e-4, 1e-6}},
    {"onset",
     {0, 1},
     .source = "(0.5/sqrt(t)+pi^2*sqrt(t))*sin(pi*x)",
     .solution = "sqrt(t)*sin(pi*x)",
     .times = {0.1, 1},
     .tolerances = {1e-3, 1e-5, 1e-7}},
    {0}};
