/* The benchmark's table, and its summary against the targets. */
#ifndef VALIDATION_TABLE_H
#define VALIDATION_TABLE_H

#include "benchmark/contest.h"

void table_print_header(void);
/* Makes every run that the row for TOL = 10^-decade shows, so that they can be timed. */
void table_prepare_row(contest *c, int decade);
void table_print_row(contest *c, int decade);
/* Returns whether all of dualstep's bounds and verdicts in those rows were true. */
bool table_print_summary(contest *contests, size_t count, const int *decades, size_t decade_count);

#endif
