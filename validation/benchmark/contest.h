/* All solvers on one problem: their runs at tolerances 10^-decade, and the time of each. */
#ifndef VALIDATION_CONTEST_H
#define VALIDATION_CONTEST_H

#include "common/problem.h"

enum {
    LAST_DECADE = 16
};

typedef enum {
    DUALSTEP,
    DUALSTEP_MODEL, /* From the model file; reading it is not timed. */
    CVODE,
    RK8PD, /* Not for stiff problems. */
    SOLVER_COUNT
} solver;

typedef struct {
    bool finished;    /* Every output time was reached. */
    double *values;   /* NULL until the run is made. */
    double error;     /* Over the scale; infinite unless finished. */
    double seconds;   /* The least so far. */
    ds_status status; /* This and `judged` are dualstep's only. */
    judgement judged;
} run;

/* The runs start as zeros. */
typedef struct {
    problem problem;
    bool relative_peers; /* Their tolerance is an rtol, with an atol far below TOL's. */
    run runs[SOLVER_COUNT][LAST_DECADE + 1];
} contest;

/* Makes the run unless it has been made. */
const run *contest_run(contest *c, solver who, int decade);
/* Repeats all the runs made so far in turn, for about that many seconds and at least once. */
void contest_time(contest *c, double seconds);
void contest_free(contest *c);

/* What a peer costs a user who wants an error of 10^-decade and tightens the tolerance from there,
 * a decade at a time. Times are NaN if no run down to LAST_DECADE qualifies. */
typedef struct {
    double oracle; /* The first run whose true error is small enough, */
    int oracle_decade;
    double ladder;        /* All runs until two in a row agree that closely, */
    bool ladder_is_wrong; /* though their true error may be larger. */
} peer_cost;

peer_cost contest_peer_cost(contest *c, solver who, int decade);

#endif
