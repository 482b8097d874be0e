/* Keep your solver, and learn its true error. CVODE runs the Lorenz system at rtol = atol = 1e-6;
 * the audit measures each value that it gave, and finds where they are no longer good to 1e-2. */
#include <cvode/cvode.h>
#include <dualstep/dualstep.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <stdio.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

enum {
    ROWS = 15
};

static int lorenz(double t, const double *u, double *dudt, void *user)
{
    (void)t, (void)user;
    const double x = u[0], y = u[1], z = u[2];
    dudt[0] = 10 * (y - x);
    dudt[1] = x * (28 - z) - y;
    dudt[2] = x * y - 8 * z / 3;
    return 0;
}

static int lorenz_for_cvode(sunrealtype t, N_Vector u, N_Vector dudt, void *user)
{
    return lorenz(t, N_VGetArrayPointer(u), N_VGetArrayPointer(dudt), user);
}

/* An ordinary CVODE run, which keeps its output. */
static bool run_cvode(SUNContext context, const double *u0, const double *times, double *rows)
{
    double t = 0, state[3] = {u0[0], u0[1], u0[2]};
    N_Vector u = N_VMake_Serial(3, state, context);
    SUNMatrix matrix = SUNDenseMatrix(3, 3, context);
    SUNLinearSolver solver = u && matrix ? SUNLinSol_Dense(u, matrix, context) : NULL;
    void *cvode = CVodeCreate(CV_BDF, context);
    bool solved = solver && CVodeInit(cvode, lorenz_for_cvode, 0, u) == 0 &&
                  CVodeSStolerances(cvode, 1e-6, 1e-6) == 0 &&
                  CVodeSetLinearSolver(cvode, solver, matrix) == 0 &&
                  CVodeSetMaxNumSteps(cvode, 10000) == 0;
    for (size_t j = 0; solved && j < ROWS; j++) {
        solved = CVode(cvode, times[j], u, &t, CV_NORMAL) == 0;
        for (size_t i = 0; i < 3; i++)
            rows[3 * j + i] = state[i];
    }
    CVodeFree(&cvode);
    SUNLinSolFree(solver);
    SUNMatDestroy(matrix);
    N_VDestroy(u);
    return solved;
}

static bool run_audit(const double *u0, const double *times, const double *rows)
{
    ds_ode *ode = NULL;
    if (ds_ode_create(3, lorenz, NULL, &ode) != DS_OK)
        return false;
    ds_ode_set_tolerance(ode, 0, 1e-2);
    ds_audit *audit = NULL;
    const ds_status status = ds_ode_audit(ode, 0, u0, ROWS, times, 3, NULL, rows, &audit);

    printf("%3s %12s %19s\n", "t", "CVODE's x", "its error");
    for (size_t j = 0; j < ds_audit_count(audit); j++)
        printf("%3g %12.7f %19.15f +/- %.1e\n", times[j], rows[3 * j],
               ds_audit_errors(audit)[3 * j], ds_audit_bounds(audit)[3 * j]);
    puts(status == DS_OK ? "Every value is within the tolerance." : ds_ode_message(ode));
    ds_audit_free(audit);
    ds_ode_free(ode);
    return status == DS_OK || status == DS_TOLERANCE_NOT_MET;
}

int main(void)
{
    const double u0[] = {1, 0, 0};
    double times[ROWS], rows[3 * ROWS];
    for (int j = 0; j < ROWS; j++)
        times[j] = 2 * (j + 1);

    SUNContext context = NULL;
#if SUNDIALS_VERSION_MAJOR >= 7
    SUNContext_Create(SUN_COMM_NULL, &context);
#else
    SUNContext_Create(NULL, &context);
#endif
    const bool solved = context && run_cvode(context, u0, times, rows);
    SUNContext_Free(&context);
    return solved && run_audit(u0, times, rows) ? 0 : 1;
}
