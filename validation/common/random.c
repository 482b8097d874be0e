#include "common/random.h"

#include <math.h>

static uint64_t next_bits(generator *g)
{
    uint64_t z = g->state += UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
    return z ^ (z >> 31);
}

double draw_uniform(generator *g, double low, double high)
{
    return low + (high - low) * 0x1p-53 * (double)(next_bits(g) >> 11);
}

double draw_decades(generator *g, double low, double high)
{
    return exp(draw_uniform(g, log(low), log(high)));
}

double draw_signed(generator *g, double low, double high)
{
    const double size = draw_decades(g, low, high);
    return draw_chance(g, 0.5) ? size : -size;
}

size_t draw_index(generator *g, size_t count)
{
    return (size_t)(next_bits(g) % count);
}

bool draw_chance(generator *g, double probability)
{
    return draw_uniform(g, 0, 1) < probability;
}

double draw_power_of_two(generator *g, int range)
{
    return ldexp(1, (int)draw_index(g, 2 * (size_t)range + 1) - range);
}

size_t draw_size(generator *g, size_t least, size_t most)
{
    const size_t choices = most - least + 1;
    const double luck = draw_uniform(g, 0, 1);
    const size_t reach = luck < 0.7 ? 4 : luck < 0.93 ? 10 : choices;
    return least + draw_index(g, reach < choices ? reach : choices);
}
