/* --times, --dt and --row-limit. `n` is the number of values that a row holds. */
#ifndef DS_CLI_OUTPUT_TIMES_H
#define DS_CLI_OUTPUT_TIMES_H

#include "options.h"

#define ROW_LIMIT_HELP "the most output times (default: 10000000)"

/* The times in the order of the integration; none if neither --times nor --dt is given. */
bool output_times_read(const options *o, size_t n, double t0, double end, number_list *times);

/* Complains and returns false if there are too many rows. */
bool output_times_check(const options *o, size_t n, double rows);

#endif
