/* Takes the place of cvode_run.c in a build without SUNDIALS. */
#include "cvode_run.h"

bool cvode_available(void)
{
    return false;
}

cvode_result cvode_run(const ode_job *job, const ds_solution *ours, cvode_choice choice)
{
    (void)job, (void)ours, (void)choice;
    return (cvode_result){0};
}
