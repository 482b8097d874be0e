/* What a tenfold mesh costs the heat solver, in time and memory. */
#include "heat/problem.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

static const char USAGE[] = "usage: validation/run meshes [DEGREE]\n";

enum {
    STEPS = 10,
    SIZES = 3,
    SMALLEST = 2000 /* Unknowns. */
};

/* Runs are repeated for so long, and the fastest counts. */
static const double LEAST_SECONDS = 0.5;

/* Returns the time. The sizes rise, so the memory of the process is that of the latest solve. */
static double measure(const char *name, int degree, double unknowns, double before, bool *sound)
{
    heat_problem problem = *heat_problem_find(name);
    const bool plane = problem.box[3] > 0;
    problem.cells = (size_t)ceil((plane ? sqrt(unknowns) - 1 : unknowns) / degree);
    heat_posed posed = heat_pose(&problem);
    heat_require(&posed, ds_heat_set_degree(posed.heat, degree));
    heat_require(&posed, ds_heat_set_fixed_mesh(posed.heat, true));
    heat_require(&posed, ds_heat_set_fixed_steps(posed.heat, STEPS));
    ds_heat_solution *s = NULL;
    double best = INFINITY;
    for (double spent = 0; spent < LEAST_SECONDS; spent += best) {
        ds_heat_solution_free(s);
        const double start = cpu_seconds();
        heat_require(&posed, heat_solve(&posed, 1, &s));
        best = fmin(best, cpu_seconds() - start);
    }
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    const double error = heat_true_error(&posed, s, posed.count - 1);
    const double bound = ds_heat_solution_bounds(s)[posed.count - 1];
    *sound &= error <= bound;
    printf("%3dD %9zu %10.2e %10.2e %9.3f %7.1f %8.0f\n", plane + 1, heat_most_unknowns(s), error,
           bound, best, best / before, (double)usage.ru_maxrss / 1024);
    fflush(stdout);
    ds_heat_solution_free(s);
    heat_posed_free(&posed);
    return best;
}

int main(int count, char **words)
{
    if (count > 2 || (count == 2 && words[1][0] == '-'))
        usage(USAGE, strcmp(words[1], "--help") == 0);
    const int degree = count == 2 ? (int)parse_count(words[1]) : 4;
    if (degree < 1)
        usage(USAGE, false);
    printf("%4s %9s %10s %10s %9s %7s %8s\n", "", "unknowns", "error", "bound", "seconds", "growth",
           "peak MiB");
    bool sound = true;
    double seconds[2] = {NAN, NAN};
    for (int size = 0; size < SIZES; size++)
        for (size_t d = 0; d < 2; d++)
            seconds[d] = measure(d == 0 ? "decay" : "square", degree, SMALLEST * pow(10, size),
                                 seconds[d], &sound);
    return sound ? EXIT_SUCCESS : EXIT_FAILURE;
}
