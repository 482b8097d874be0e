#include "output_times.h"

#include "text.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    DEFAULT_ROW_LIMIT = 10000000,
    WIDEST_ROW = 20 /* A row with more variables counts as several. */
};

bool output_times_check(const options *o, size_t n, double rows)
{
    size_t limit = DEFAULT_ROW_LIMIT;
    if (!option_count(o, "--row-limit", &limit))
        return false;
    const double allowed = fmax(1, floor((double)limit / fmax(1, (double)n / WIDEST_ROW)));
    return rows <= allowed ||
           complain("%.15g output times are more than the %.15g allowed here; ask for "
                    "fewer with --dt or --times, or raise --row-limit",
                    rows, allowed);
}

static bool check_order(const given_option *given, double t0, number_list times)
{
    const double direction = times.values[times.count - 1] < t0 ? -1 : 1;
    double previous = t0;
    for (size_t j = 0; j < times.count; previous = times.values[j++]) {
        if (direction * (times.values[j] - previous) < 0)
            return option_reject(given, text_of("the times must lead away from t0 = %s in one "
                                                "direction, and %s is out of order",
                                                exact_number(t0).text,
                                                exact_number(times.values[j]).text));
    }
    return true;
}

/* t0 + k dt, without the rounding that turns 3 * 0.05 into 0.15000000000000002. */
static double grid_time(double t0, double dt, size_t k)
{
    const double t = t0 + (double)k * dt, size = fmax(fabs(t0), fabs(t));
    if (k == 0 || fabs(t) < DBL_EPSILON * size)
        return k == 0 ? t0 : 0;
    char text[40];
    snprintf(text, sizeof text, "%.*g", (int)fmax(1, DBL_DIG - ceil(log10(size / fabs(t)))), t);
    const double tidy = strtod(text, NULL);
    return fabs(tidy - t) <= fmin(2 * DBL_EPSILON * size, 1e-6 * fabs(dt)) ? tidy : t;
}

/* From t0 in steps of dt; the last interval may be shorter. */
static bool make_grid(const options *o, size_t n, double t0, double end, double dt,
                      number_list *times)
{
    const double span = end - t0;
    const double intervals = span == 0 ? 0 : fmax(1, ceil(fabs(span / dt) - 1e-6));
    if (!output_times_check(o, n, intervals + 1))
        return false;
    times->count = (size_t)intervals + 1;
    times->values = allocate(times->count, sizeof(double));
    for (size_t k = 0; k + 1 < times->count; k++)
        times->values[k] = grid_time(t0, copysign(dt, span), k);
    times->values[times->count - 1] = end;
    return true;
}

bool output_times_read(const options *o, size_t n, double t0, double end, number_list *times)
{
    double dt = 0;
    *times = (number_list){0};
    if (!option_number(o, "--dt", POSITIVE, &dt) || !option_numbers(o, "--times", ANY_SIGN, times))
        return false;
    if (times->count == 0)
        return dt == 0 || make_grid(o, n, t0, end, dt, times);
    if (option_find(o, "--t-end") && end != times->values[times->count - 1])
        complain("warning: --t-end is ignored, because the last of --times is the end time");
    if (option_find(o, "--dt"))
        complain("warning: --dt is ignored, because --times lists the output times");
    return check_order(option_find(o, "--times"), t0, *times) &&
           output_times_check(o, n, (double)times->count);
}
