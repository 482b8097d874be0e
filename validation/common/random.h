/* A seeded generator (SplitMix64). Draw once per expression: C does not fix the order of two. */
#ifndef VALIDATION_RANDOM_H
#define VALIDATION_RANDOM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t state;
} generator;

double draw_uniform(generator *g, double low, double high);
/* Uniform in the logarithm. */
double draw_decades(generator *g, double low, double high);
/* The same, with a random sign. */
double draw_signed(generator *g, double low, double high);
/* From 0 to count - 1. */
size_t draw_index(generator *g, size_t count);
bool draw_chance(generator *g, double probability);
/* 2^k for a k from -range to range. */
double draw_power_of_two(generator *g, int range);
/* From `least` to `most`, and mostly at the small end. */
size_t draw_size(generator *g, size_t least, size_t most);

#endif
