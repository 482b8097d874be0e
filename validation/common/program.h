/* What every validation program needs: memory, fatal errors, a clock and option values. */
#ifndef VALIDATION_PROGRAM_H
#define VALIDATION_PROGRAM_H

#include <dualstep/dualstep.h>
#include <stdbool.h>

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

enum {
    EXIT_USAGE = 2,
    PATH_CAPACITY = 4096
};

/* Prints the message and exits with EXIT_USAGE: the program itself could not do its work. */
_Noreturn void fatal(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Prints the text and exits, with success if `requested`. */
_Noreturn void usage(const char *text, bool requested);
/* Fatal unless a call on `ode`, which may be NULL, gave DS_OK. */
void require(const ds_ode *ode, ds_status status);
/* Zeroed memory; never NULL. */
void *allocate(size_t count, size_t size);

/* Processor time of the calling thread. */
double cpu_seconds(void);

double parse_number(const char *text);
size_t parse_count(const char *text);
/* Reads up to `capacity` numbers separated by commas, and returns how many there were. */
size_t parse_numbers(const char *text, double *numbers, size_t capacity);
/* Whether `name` is among the `count` names, or count is 0. */
bool is_selected(const char *name, int count, char *const *names);

typedef struct {
    ds_method family;
    int degree;
} method_choice;

/* Reads "auto", "dgQ" or "cgQ". */
method_choice parse_method(const char *text);
/* Reads "weighted" or "stability". */
ds_control parse_control(const char *text);
const char *control_name(ds_control control);

#endif
