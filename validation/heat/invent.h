/* Heat equations made up from a seed, with the options to solve them by. */
#ifndef VALIDATION_HEAT_INVENT_H
#define VALIDATION_HEAT_INVENT_H

#include "heat/problem.h"

enum {
    MOST_TEXT = 1 << 16
};

typedef struct {
    double tolerance;
    int degree;
    method_choice method;
    bool point; /* Whether the value at a point is the goal. */
    bool mean;  /* Or the mean over a box. */
    bool fixed_mesh;
    size_t fixed_steps;
} heat_setting;

typedef struct {
    heat_problem problem; /* Its formulas lie in `text`. */
    heat_setting setting;
    char text[MOST_TEXT];
    size_t used;
} invention;

void invent(size_t seed, invention *out);

#endif
