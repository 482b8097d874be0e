#include "property/closed.h"

#include "common/program.h"

#include <float.h>
#include <math.h>

enum {
    MAX_FORM_SIZE = 4
};

static int closed_rhs(const random_system *system, double s, const double *v, double *out)
{
    const closed_parameters *p = system->data;
    double unused[MAX_FORM_SIZE * MAX_FORM_SIZE];
    return p->form->field(p, s, v, out, unused);
}

static int closed_jacobian(const random_system *system, double s, const double *v, double *out)
{
    const closed_parameters *p = system->data;
    double unused[MAX_FORM_SIZE];
    return p->form->field(p, s, v, unused, out);
}

/* The formulas avoid cancellation, so they err by a few eps in the value and in the time:
 *     uncertainty = 32 eps (|v| + (s + time_shift) |v'|). */
static void closed_truth(const random_system *system, const long double *s, truth *exact)
{
    const closed_parameters *p = system->data;
    const size_t n = system->n;
    for (size_t j = 0; j < exact->count; j++) {
        long double *v = exact->values + j * n;
        p->form->solution(p, system->initial, s[j], v);
        double rounded[MAX_FORM_SIZE];
        double slope[MAX_FORM_SIZE] = {0};
        double largest = 0;
        for (size_t i = 0; i < n; i++) {
            rounded[i] = (double)v[i];
            largest = fmax(largest, fabs(rounded[i]));
        }
        closed_rhs(system, (double)s[j], rounded, slope);
        for (size_t i = 0; i < n; i++)
            exact->uncertainty[j * n + i] = 32 * LDBL_EPSILON *
                                            ((p->form->rotates ? largest : fabsl(v[i])) +
                                             (s[j] + p->time_shift) * fabs(slope[i]));
    }
}

void draw_from_forms(generator *g, random_system *system, const closed_form *forms, size_t count)
{
    closed_parameters *p = allocate(1, sizeof *p);
    p->form = &forms[draw_index(g, count)];
    *system = (random_system){.kind = p->form->kind,
                              .n = p->form->n,
                              .rhs = closed_rhs,
                              .jacobian = closed_jacobian,
                              .solve = closed_truth,
                              .data = p,
                              .radians = 20,
                              .amplification = 10};
    p->form->draw(g, system, p);
}
