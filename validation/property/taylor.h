/* Systems of degree at most two, solved by Taylor series in long double. */
#ifndef VALIDATION_TAYLOR_H
#define VALIDATION_TAYLOR_H

#include "property/system.h"

enum {
    ONE = SYSTEM_MAX_SIZE, /* As a factor's index: the constant 1. */
    MAX_TERMS = 160
};

/* v_row' has the term coefficient * v_first * v_second. If a factor is ONE, `second` is. */
typedef struct {
    size_t row;
    double coefficient;
    size_t first, second;
} term;

typedef struct {
    size_t count;
    term terms[MAX_TERMS];
} polynomial_field;

/* For a system whose data is a polynomial_field. */
system_truth_fn taylor_truth;

#endif
