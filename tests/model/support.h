/* What the tests of model files share. */
#ifndef TESTS_MODEL_SUPPORT_H
#define TESTS_MODEL_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <dualstep/dualstep.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Parses the formatted text as "m.ode", or fails the test. */
ds_model *model_from(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* The same, with its problem prepared. Gives the callbacks' user pointer. */
void *problem_from(const char *text, ds_model **model);
/* Checks that the text is refused with a message that holds `fragment`. */
void expect_refusal(const char *text, const char *fragment);
/* Component i of f at time t and the initial state. */
double initial_slope(ds_model *model, double t, size_t i);
bool warns_of(const ds_model *model, const char *fragment);
void expect_near(const char *what, double actual, double wanted, double tolerance);
/* Writes a file into the working directory. */
void write_file(const char *name, const char *text);
/* A seeded number between low and high. */
double draw(uint64_t *seed, double low, double high);

#endif
