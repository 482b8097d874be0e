/* Runs the examples of example.h under both controllers, and checks error <= bound <= TOL. */
#include "common/plot.h"
#include "examples/pictures.h"

#include <getopt.h>
#include <math.h>
#include <stdlib.h>

static const char help[] =
    "usage: validation/run examples [OPTION]... [PROBLEM]...\n"
    "  PROBLEM         dissipative, growth, alternating, cubic, rotation or lorenz (all)\n"
    "  --until T       leave out the output times after T\n"
    "  --plot FOLDER   also draw the pictures\n";

enum {
    CUBIC = 7,
    LORENZ = 9,
    EQUAL_STEPS = 200
};

/* Example 7's TOL is ours: a third of a percent of its final value. */
static const example examples[] = {
    {"dissipative", 4, {DS_METHOD_DG, 0}, .tol = 0.001},
    {"growth", 5, {DS_METHOD_DG, 0}, .tol = 0.025},
    {"alternating", 6, {DS_METHOD_DG, 0}, .tol = 0.12},
    {"cubic", CUBIC, {DS_METHOD_DG, 0}, .tol = 10},
    {"rotation", 8, {DS_METHOD_CG, 1}, .tol = 0.07},
    {"lorenz", LORENZ, {DS_METHOD_DG, 1}, .tol = 0.5},
};

static void add_run(run_group *group, const example *e, const problem *p, const char *label)
{
    snprintf(group->labels[group->count], sizeof *group->labels, "%s", label);
    group->runs[group->count++] = example_solve(e, p);
}

/* Frees the runs, and returns whether all passed. */
static bool finish(run_group *group)
{
    bool passed = true;
    for (size_t k = 0; k < group->count; k++) {
        passed &= group->runs[k].passed;
        example_run_free(&group->runs[k]);
    }
    return passed;
}

static bool compare_controllers(example e, const problem *p, bool draw)
{
    run_group controllers = {0};
    for (e.control = DS_CONTROL_WEIGHTED; e.control <= DS_CONTROL_STABILITY; e.control++)
        add_run(&controllers, &e, p, control_name(e.control));
    if (draw)
        draw_example(&e, &controllers);
    return finish(&controllers);
}

/* On equal steps the midpoint rule is nearly as good as exact integrals; the end-point rule's own
 * error is of first order like the method's, and larger. */
static bool compare_quadratures(example e, const problem *p, bool draw)
{
    run_group controlled = {0};
    run_group fixed = {0};
    e.control = DS_CONTROL_STABILITY;
    for (e.quadrature = DS_QUADRATURE_ENDPOINT; e.quadrature <= DS_QUADRATURE_NEAR_EXACT;
         e.quadrature++) {
        example equal = e;
        equal.control = DS_CONTROL_WEIGHTED;
        add_run(&controlled, &e, p, quadrature_name(e.quadrature));
        equal.fixed_steps = EQUAL_STEPS;
        add_run(&fixed, &equal, p, quadrature_name(e.quadrature));
    }
    const double endpoint = fixed.runs[0].error / fixed.runs[2].error;
    const double midpoint = fixed.runs[1].error / fixed.runs[2].error;
    bool passed = endpoint > 2 && fabs(midpoint - 1) < 0.1;
    printf("    error over that of near-exact integrals: end-point %.3g, midpoint %.3g%s\n",
           endpoint, midpoint, passed ? "" : "  FAILED");
    if (draw)
        draw_quadratures(&controlled, &fixed);
    passed &= finish(&controlled);
    return finish(&fixed) && passed;
}

static bool compare_tolerances(example e, const problem *p, bool draw)
{
    run_group tolerances = {0};
    for (size_t k = 0; k < 3; k++) {
        char label[sizeof *tolerances.labels];
        snprintf(label, sizeof label, "TOL %g", e.tol);
        add_run(&tolerances, &e, p, label);
        e.tol /= 10;
    }
    if (draw)
        draw_lorenz(&tolerances);
    return finish(&tolerances);
}

static bool run_example(const example *e, double until, bool draw)
{
    problem p = problem_load(e->name);
    while (p.exact.count > 1 && p.exact.times[p.exact.count - 1] > until)
        p.exact.count--;
    bool passed = compare_controllers(*e, &p, draw);
    if (e->number == CUBIC)
        passed &= compare_quadratures(*e, &p, draw);
    if (e->number == LORENZ)
        passed &= compare_tolerances(*e, &p, draw);
    problem_free(&p);
    return passed;
}

int main(int argc, char **argv)
{
    static const struct option options[] = {{"until", required_argument, NULL, 'u'},
                                            {"plot", required_argument, NULL, 'p'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    double until = INFINITY;
    const char *folder = NULL;
    for (int key; (key = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        if (key == 'u')
            until = parse_number(optarg);
        else if (key == 'p')
            folder = optarg;
        else
            usage(help, key == 'h');
    }
    int selected = 0;
    for (size_t k = 0; k < LENGTH(examples); k++)
        selected += is_selected(examples[k].name, argc - optind, argv + optind);
    if (selected < argc - optind)
        usage(help, false);
    if (folder)
        plot_enter_folder(folder);

    bool passed = true;
    example_print_header();
    for (size_t k = 0; k < LENGTH(examples); k++)
        if (is_selected(examples[k].name, argc - optind, argv + optind))
            passed &= run_example(&examples[k], until, folder != NULL);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
