#include "common/program.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

void fatal(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    exit(EXIT_USAGE);
}

void usage(const char *text, bool requested)
{
    fputs(text, requested ? stdout : stderr);
    exit(requested ? EXIT_SUCCESS : EXIT_USAGE);
}

void require(const ds_ode *ode, ds_status status)
{
    if (status != DS_OK)
        fatal("%s: %s", ds_status_string(status), ode ? ds_ode_message(ode) : "no problem made");
}

void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory)
        fatal("out of memory");
    return memory;
}

double cpu_seconds(void)
{
    struct timespec now;
    if (clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now) != 0)
        fatal("this system has no clock for a thread's processor time");
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

size_t parse_numbers(const char *text, double *numbers, size_t capacity)
{
    const char *next = text;
    for (size_t count = 0; count < capacity; count++) {
        char *end = NULL;
        numbers[count] = strtod(next, &end);
        if (end == next || !isfinite(numbers[count]) || (*end != ',' && *end != '\0'))
            fatal("'%s' is not a number or a list of numbers", text);
        if (*end == '\0')
            return count + 1;
        next = end + 1;
    }
    fatal("'%s' has more than %zu values", text, capacity);
}

double parse_number(const char *text)
{
    double number = 0;
    parse_numbers(text, &number, 1);
    return number;
}

size_t parse_count(const char *text)
{
    const double number = parse_number(text);
    if (number < 0 || number > 0x1p53 || number != floor(number))
        fatal("'%s' is not a whole number from 0 to 2^53", text);
    return (size_t)number;
}

bool is_selected(const char *name, int count, char *const *names)
{
    for (int k = 0; k < count; k++)
        if (strcmp(name, names[k]) == 0)
            return true;
    return count == 0;
}

method_choice parse_method(const char *text)
{
    if (strcmp(text, "auto") == 0)
        return (method_choice){DS_METHOD_AUTO, 0};
    const bool discontinuous = strncmp(text, "dg", 2) == 0;
    if ((!discontinuous && strncmp(text, "cg", 2) != 0) || parse_count(text + 2) > DS_MAX_DEGREE)
        fatal("'%s' is not auto, dgQ or cgQ with Q up to %d", text, DS_MAX_DEGREE);
    return (method_choice){discontinuous ? DS_METHOD_DG : DS_METHOD_CG, (int)parse_count(text + 2)};
}

const char *control_name(ds_control control)
{
    return control == DS_CONTROL_STABILITY ? "stability" : "weighted";
}

ds_control parse_control(const char *text)
{
    if (strcmp(text, control_name(DS_CONTROL_STABILITY)) == 0)
        return DS_CONTROL_STABILITY;
    if (strcmp(text, control_name(DS_CONTROL_WEIGHTED)) != 0)
        fatal("'%s' is neither weighted nor stability", text);
    return DS_CONTROL_WEIGHTED;
}
