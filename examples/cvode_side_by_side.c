/* One problem through dualstep and through CVODE, at the same tolerance. A Kepler orbit is back at
 * its start after every period, so the true errors are known. CVODE's tolerance limits the error
 * of each step; dualstep's limits the error of the result. */
#include <cvode/cvode.h>
#include <dualstep/dualstep.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <stdio.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#define TOLERANCE 1e-6
#define END (10 * 6.283185307179586) /* Ten periods. */

static const double start[4] = {0.4, 0, 0, 2}; /* Eccentricity 0.6. */

static int kepler(double t, const double *u, double *dudt, void *user)
{
    (void)t, (void)user;
    const double r = hypot(u[0], u[1]);
    dudt[0] = u[2];
    dudt[1] = u[3];
    dudt[2] = -u[0] / (r * r * r);
    dudt[3] = -u[1] / (r * r * r);
    return 0;
}

static void print_errors(const char *solver, const double *u)
{
    printf("%-15s", solver);
    for (int i = 0; i < 4; i++)
        printf(" %9.1e", fabs(u[i] - start[i]));
    putchar('\n');
}

static bool with_dualstep(void)
{
    const double end = END;
    ds_ode *ode = NULL;
    ds_solution *solution = NULL;
    const bool solved = ds_ode_create(4, kepler, NULL, &ode) == DS_OK &&
                        ds_ode_set_tolerance(ode, TOLERANCE, TOLERANCE) == DS_OK &&
                        ds_ode_solve(ode, 0, start, 1, &end, &solution) == DS_OK;
    if (solved) {
        const double *bound = ds_solution_bounds(solution);
        print_errors("dualstep error", ds_solution_values(solution));
        printf("dualstep bound  %9.1e %9.1e %9.1e %9.1e\n", bound[0], bound[1], bound[2], bound[3]);
    } else if (ode) {
        fprintf(stderr, "%s\n", ds_ode_message(ode));
    }
    ds_solution_free(solution);
    ds_ode_free(ode);
    return solved;
}

static int kepler_for_cvode(sunrealtype t, N_Vector u, N_Vector dudt, void *user)
{
    return kepler(t, N_VGetArrayPointer(u), N_VGetArrayPointer(dudt), user);
}

/* Adams with fixed-point iteration, as CVODE's manual advises for problems that are not stiff. */
static bool with_cvode(void)
{
    SUNContext context = NULL;
#if SUNDIALS_VERSION_MAJOR >= 7
    if (SUNContext_Create(SUN_COMM_NULL, &context) != 0)
#else
    if (SUNContext_Create(NULL, &context) != 0)
#endif
        return false;
    double t = 0, values[4] = {start[0], start[1], start[2], start[3]};
    N_Vector u = N_VMake_Serial(4, values, context);
    SUNNonlinearSolver iteration = u ? SUNNonlinSol_FixedPoint(u, 0, context) : NULL;
    void *cvode = CVodeCreate(CV_ADAMS, context);
    const bool solved = iteration && CVodeInit(cvode, kepler_for_cvode, 0, u) == 0 &&
                        CVodeSStolerances(cvode, TOLERANCE, TOLERANCE) == 0 &&
                        CVodeSetNonlinearSolver(cvode, iteration) == 0 &&
                        CVodeSetMaxNumSteps(cvode, 1000000) == 0 &&
                        CVode(cvode, END, u, &t, CV_NORMAL) == 0;
    if (solved)
        print_errors("CVODE error", values);
    CVodeFree(&cvode);
    SUNNonlinSolFree(iteration);
    N_VDestroy(u);
    SUNContext_Free(&context);
    return solved;
}

int main(void)
{
    printf("Ten Kepler orbits at rtol = atol = %g\n", TOLERANCE);
    printf("%-15s %9s %9s %9s %9s\n", "", "x", "y", "x'", "y'");
    return with_dualstep() && with_cvode() ? 0 : 1;
}
