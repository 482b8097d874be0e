#include "cvode_peer.h"

#include <cvode/cvode.h>
#include <float.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>
#if PEER_HAS_KLU
#include <sunlinsol/sunlinsol_klu.h>
#endif

enum {
    /* CVODE goes on for ever with steps that no longer move t, so it is looked at this often. */
    STEPS_PER_CALL = 20000,
    /* Tries at one step. With the default of 7, CVODE gives up at fronts that it can pass. */
    TRIES_PER_STEP = 50
};

typedef struct {
    const peer_problem *problem;
    const peer_options *options;
    peer_report *report;
    SUNContext context;
    void *cvode;
    N_Vector u, atol;
    SUNMatrix matrix;
    SUNLinearSolver linear;
    SUNNonlinearSolver nonlinear;
    double *entries; /* The callback's Jacobian, where CVODE lays it out differently. */
    int *fired;      /* For each event. */
    double t;        /* The time of u. */
} cvode_run;

static bool give_up(cvode_run *run, const char *cause)
{
    snprintf(run->report->message, sizeof run->report->message, "%s", cause);
    return false;
}

/* ---- Callbacks ---- */

static int call_rhs(sunrealtype t, N_Vector u, N_Vector dudt, void *data)
{
    cvode_run *run = data;
    if (run->options->rhs_limit > 0 && run->report->rhs_calls >= run->options->rhs_limit)
        return -1;
    run->report->rhs_calls++;
    return run->problem->rhs(t, NV_DATA_S(u), NV_DATA_S(dudt), run->problem->user);
}

static int call_event_functions(sunrealtype t, N_Vector u, sunrealtype *g, void *data)
{
    const peer_problem *p = ((cvode_run *)data)->problem;
    return p->event_functions(t, NV_DATA_S(u), g, p->user);
}

static size_t entry_count(const peer_problem *p)
{
    return p->layout == PEER_BAND ? p->n * (p->lower + p->upper + 1) : p->starts[p->n];
}

/* SUNDIALS keeps room for fill-in above each column. */
static void copy_band(const peer_problem *p, const double *entries, SUNMatrix matrix)
{
    const size_t height = p->lower + p->upper + 1;
    for (size_t j = 0; j < p->n; j++)
        memcpy(SM_COLUMN_B(matrix, j) - p->upper, entries + j * height, height * sizeof(double));
}

#if PEER_HAS_KLU
/* Stores every diagonal entry, zero or not, so that CVODE forms I - gamma J in place. */
static void copy_sparse(const peer_problem *p, const double *entries, SUNMatrix matrix)
{
    sunindextype *starts = SM_INDEXPTRS_S(matrix), *rows = SM_INDEXVALS_S(matrix), next = 0;
    double *values = SM_DATA_S(matrix);
    for (size_t j = 0; j < p->n; j++) {
        starts[j] = next;
        size_t k = p->starts[j];
        const size_t end = p->starts[j + 1];
        for (; k < end && p->rows[k] < j; k++) {
            rows[next] = (sunindextype)p->rows[k];
            values[next++] = entries[k];
        }
        rows[next] = (sunindextype)j;
        values[next++] = k < end && p->rows[k] == j ? entries[k++] : 0;
        for (; k < end; k++) {
            rows[next] = (sunindextype)p->rows[k];
            values[next++] = entries[k];
        }
    }
    starts[p->n] = next;
}
#endif

static int call_jacobian(sunrealtype t, N_Vector u, N_Vector f, SUNMatrix matrix, void *data,
                         N_Vector work1, N_Vector work2, N_Vector work3)
{
    (void)f, (void)work1, (void)work2, (void)work3;
    cvode_run *run = data;
    const peer_problem *p = run->problem;
    run->report->jacobian_calls++;
    if (p->layout == PEER_DENSE) /* CVODE has zeroed the matrix. */
        return p->jacobian(t, NV_DATA_S(u), SM_DATA_D(matrix), p->user);

    memset(run->entries, 0, entry_count(p) * sizeof(double));
    const int result = p->jacobian(t, NV_DATA_S(u), run->entries, p->user);
    if (p->layout == PEER_BAND)
        copy_band(p, run->entries, matrix);
#if PEER_HAS_KLU
    else
        copy_sparse(p, run->entries, matrix);
#endif
    return result;
}

/* ---- What differs between SUNDIALS 6 and 7: the context, and where messages go ---- */

#if SUNDIALS_VERSION_MAJOR >= 7
static void keep_message(int line, const char *function, const char *file, const char *text,
                         SUNErrCode code, void *data, SUNContext context)
{
    (void)line, (void)function, (void)file, (void)context;
    give_up(data, text ? text : SUNGetErrMsg(code));
}

static bool create_context(cvode_run *run)
{
    return SUNContext_Create(SUN_COMM_NULL, &run->context) == 0 &&
           SUNContext_ClearErrHandlers(run->context) == 0 &&
           SUNContext_PushErrHandler(run->context, keep_message, run) == 0;
}
#else
static void keep_message(int code, const char *module, const char *function, char *text, void *data)
{
    (void)code, (void)module, (void)function;
    give_up(data, text);
}

static bool create_context(cvode_run *run)
{
    return SUNContext_Create(NULL, &run->context) == 0;
}
#endif

static bool silence(cvode_run *run)
{
#if SUNDIALS_VERSION_MAJOR < 7
    if (CVodeSetErrHandlerFn(run->cvode, keep_message, run) != 0)
        return false;
#endif
    return CVodeSetMaxHnilWarns(run->cvode, -1) == 0;
}

/* ---- Set-up ---- */

static bool attach_fixed_point(cvode_run *run)
{
    run->nonlinear = SUNNonlinSol_FixedPoint(run->u, 0, run->context);
    return run->nonlinear && CVodeSetNonlinearSolver(run->cvode, run->nonlinear) == 0;
}

static bool attach_newton(cvode_run *run)
{
    const peer_problem *p = run->problem;
    const sunindextype n = (sunindextype)p->n;
    if (p->layout == PEER_DENSE) {
        run->matrix = SUNDenseMatrix(n, n, run->context);
        run->linear = run->matrix ? SUNLinSol_Dense(run->u, run->matrix, run->context) : NULL;
    } else if (p->layout == PEER_BAND) {
        run->matrix =
            SUNBandMatrix(n, (sunindextype)p->upper, (sunindextype)p->lower, run->context);
        run->linear = run->matrix ? SUNLinSol_Band(run->u, run->matrix, run->context) : NULL;
    } else {
#if PEER_HAS_KLU
        run->matrix =
            SUNSparseMatrix(n, n, (sunindextype)entry_count(p) + n, CSC_MAT, run->context);
        run->linear = run->matrix ? SUNLinSol_KLU(run->u, run->matrix, run->context) : NULL;
#else
        return give_up(run, "this SUNDIALS was built without KLU");
#endif
    }
    if (p->layout != PEER_DENSE && !(run->entries = calloc(entry_count(p) + 1, sizeof(double))))
        return false;
    return run->linear && CVodeSetLinearSolver(run->cvode, run->linear, run->matrix) == 0 &&
           (!p->jacobian || CVodeSetJacFn(run->cvode, call_jacobian) == 0);
}

static bool attach_events(cvode_run *run)
{
    const peer_problem *p = run->problem;
    return p->event_count == 0 ||
           ((run->fired = calloc(p->event_count, sizeof(int))) &&
            CVodeRootInit(run->cvode, (int)p->event_count, call_event_functions) == 0 &&
            CVodeSetRootDirection(run->cvode, p->directions) == 0 &&
            CVodeSetNoInactiveRootWarn(run->cvode) == 0);
}

static bool set_up(cvode_run *run, const double *u0)
{
    const size_t n = run->problem->n;
    const peer_options *options = run->options;
    const bool adams = options->method == PEER_ADAMS;
    if (!create_context(run))
        return false;
    run->u = N_VNew_Serial((sunindextype)n, run->context);
    run->atol = N_VNew_Serial((sunindextype)n, run->context);
    run->cvode = CVodeCreate(adams ? CV_ADAMS : CV_BDF, run->context);
    if (!run->u || !run->atol || !run->cvode)
        return false;
    memcpy(NV_DATA_S(run->u), u0, n * sizeof(double));
    memcpy(NV_DATA_S(run->atol), options->atol, n * sizeof(double));
    return silence(run) && CVodeInit(run->cvode, call_rhs, run->t, run->u) == 0 &&
           CVodeSetUserData(run->cvode, run) == 0 &&
           CVodeSVtolerances(run->cvode, options->rtol, run->atol) == 0 &&
           CVodeSetMaxNumSteps(run->cvode, STEPS_PER_CALL) == 0 &&
           CVodeSetMaxErrTestFails(run->cvode, TRIES_PER_STEP) == 0 &&
           CVodeSetMaxConvFails(run->cvode, TRIES_PER_STEP) == 0 &&
           CVodeSetMaxStep(run->cvode, options->max_step) == 0 && attach_events(run) &&
           (adams ? attach_fixed_point(run) : attach_newton(run));
}

static void tear_down(cvode_run *run)
{
    CVodeFree(&run->cvode);
    SUNNonlinSolFree(run->nonlinear);
    SUNLinSolFree(run->linear);
    SUNMatDestroy(run->matrix);
    N_VDestroy(run->u);
    N_VDestroy(run->atol);
    if (run->context)
        SUNContext_Free(&run->context);
    free(run->entries);
    free(run->fired);
}

/* ---- Integration ---- */

static void count_steps(cvode_run *run)
{
    long steps = 0;
    CVodeGetNumSteps(run->cvode, &steps);
    run->report->steps += (size_t)steps;
}

/* The distance within which CVODE cannot tell a time from t. */
static double resolution(double t)
{
    return 8 * DBL_EPSILON * fabs(t);
}

static bool restart(cvode_run *run)
{
    count_steps(run);
    return CVodeReInit(run->cvode, run->t, run->u) == 0;
}

/* Returns whether the solve goes on. */
static bool apply_events(cvode_run *run)
{
    const peer_problem *p = run->problem;
    if (CVodeGetRootInfo(run->cvode, run->fired) != 0)
        return false;
    for (size_t k = 0; k < p->event_count; k++) {
        if (!run->fired[k])
            continue;
        run->report->events++;
        run->report->stopped |= p->stops[k] != 0;
        if (p->reset(k, run->t, NV_DATA_S(run->u), p->user) != 0)
            return give_up(run, "The reset of an event failed.");
    }
    return !run->report->stopped && restart(run);
}

/* Brings u to `target`, without a step past `stop`. */
static bool advance(cvode_run *run, double target, double stop)
{
    while (fabs(target - run->t) > resolution(target)) {
        const double before = run->t;
        double ahead = before;
        CVodeGetCurrentTime(run->cvode, &ahead);
        if ((stop - ahead) * (target - before) > 0)
            CVodeSetStopTime(run->cvode, stop);
        const int flag = CVode(run->cvode, target, run->u, &run->t, CV_NORMAL);
        if (flag == CV_ROOT_RETURN && apply_events(run))
            continue;
        if (flag >= 0)
            return flag != CV_ROOT_RETURN;
        if (flag != CV_TOO_MUCH_WORK)
            return false;
        if (fabs(run->t - before) <= STEPS_PER_CALL * resolution(before)) {
            snprintf(run->report->message, sizeof run->report->message,
                     "At t = %g, the steps are too short to move t.", run->t);
            return false;
        }
    }
    return true;
}

static bool integrate(cvode_run *run, size_t count, const double *times, double *values)
{
    const size_t n = run->problem->n;
    const peer_options *options = run->options;
    const double end = times[count - 1], direction = end < run->t ? -1 : 1;
    size_t *row = &run->report->reached;
    for (size_t piece = 0; *row < count; piece++) {
        const double jump = piece < options->breakpoint_count ? options->breakpoints[piece] : end;
        const bool last = direction * (end - jump) <= 0;
        const double margin = direction * resolution(jump), stop = last ? end : jump - margin;
        if (!last && direction * (stop - run->t) <= 0)
            continue;
        for (; *row < count && direction * (stop - times[*row]) >= 0; ++*row) {
            if (direction * (times[*row] - run->t) > 0 && !advance(run, times[*row], stop))
                return false;
            memcpy(values + *row * n, NV_DATA_S(run->u), n * sizeof(double));
        }
        if (last)
            break;
        if (!advance(run, stop, stop))
            return false;
        run->t = jump + margin;
        if (!restart(run))
            return false;
    }
    return true;
}

bool peer_cvode_solve(const peer_problem *problem, const peer_options *options, double t0,
                      const double *u0, size_t count, const double *times, double *values,
                      peer_report *report)
{
    *report = (peer_report){0};
    cvode_run run = {.problem = problem, .options = options, .report = report, .t = t0};
    bool done = set_up(&run, u0);
    if (done && count > 0) {
        done = integrate(&run, count, times, values) || report->stopped;
        count_steps(&run);
    }
    if (done)
        report->message[0] = '\0';
    else if (options->rhs_limit > 0 && report->rhs_calls >= options->rhs_limit)
        snprintf(report->message, sizeof report->message,
                 "At t = %g, the limit of %zu calls of f was reached.", run.t, options->rhs_limit);
    else if (report->message[0] == '\0')
        give_up(&run, "out of memory");
    tear_down(&run);
    return done;
}

const char *peer_cvode_version(void)
{
    return SUNDIALS_VERSION;
}

const char *peer_cvode_location(void)
{
    return PEER_LIBRARY;
}

bool peer_cvode_has_klu(void)
{
    return PEER_HAS_KLU;
}
