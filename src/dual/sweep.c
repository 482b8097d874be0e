#include "dual/sweep.h"

#include <string.h>

/* Eight duals, one in each lane. */
typedef struct {
    double *phi;
    double *other;
    _Alignas(64) double sums[DS_BOXES * DS_LANES];
} dual_group;

static void start_dual(const ds_dual_sums *dual, size_t n, double *lane)
{
    for (size_t i = 0; i < n; i++)
        lane[i * DS_LANES] = dual->psi ? dual->psi[i] : i == dual->component;
}

/* phi(t_(m-1)) = G_m^T phi(t_m), and step m's error is weighted by phi(t_m). */
INLINE void sweep_step(const ds_field *field, size_t n, const double *record, size_t boxes,
                       dual_group *o)
{
    double *phi = o->phi;
    const size_t stride = ds_padded(n);
    DS_KERNEL(field, mix)
    (&(ds_map){n, DS_LANES, phi}, &(ds_view){record, stride, 1}, n, 1, NULL, 0, o->other);
    DS_KERNEL(field, magnitude)(n * DS_LANES, phi, phi);
    DS_KERNEL(field, mix)
    (&(ds_map){n, DS_LANES, phi}, &(ds_view){record + n * stride, stride, 1}, boxes, 1, o->sums, 1,
     o->sums);
    o->phi = o->other;
    o->other = phi;
}

void ds_sweep(const ds_field *field, const ds_trajectory *trajectory, size_t count,
              ds_dual_sums *duals, double *work)
{
    const size_t n = field->n;
    const size_t used = (count + DS_LANES - 1) / DS_LANES;
    const double *uncertainty = field->problem->initial_uncertainty;
    const size_t boxes = uncertainty || field->problem->model_uncertainty ? DS_BOXES : DS_BOX_MODEL;
    dual_group groups[DS_SWEEP_LANES / DS_LANES];
    memset(work, 0, 2 * used * n * DS_LANES * sizeof *work);
    for (size_t o = 0; o < used; o++)
        groups[o] =
            (dual_group){work + 2 * o * n * DS_LANES, work + (2 * o + 1) * n * DS_LANES, {0}};

    size_t waiting = count;
    for (size_t position = duals[count - 1].position; position > 0; position--) {
        for (; waiting > 0 && duals[waiting - 1].position == position; waiting--)
            start_dual(&duals[waiting - 1], n,
                       groups[(waiting - 1) / DS_LANES].phi + (waiting - 1) % DS_LANES);
        const double *record = trajectory->steps[position - 1].linear;
        for (size_t o = waiting / DS_LANES; o < used; o++)
            if (n == 2)
                sweep_step(field, 2, record, boxes, &groups[o]);
            else if (n == 3)
                sweep_step(field, 3, record, boxes, &groups[o]);
            else if (n == 4)
                sweep_step(field, 4, record, boxes, &groups[o]);
            else
                sweep_step(field, n, record, boxes, &groups[o]);
    }
    for (size_t d = 0; d < count; d++) {
        const dual_group *o = &groups[d / DS_LANES];
        const size_t lane = d % DS_LANES;
        for (size_t box = 0; box < DS_BOXES; box++)
            duals[d].boxes[box] = o->sums[box * DS_LANES + lane];
        duals[d].data = 0;
        for (size_t i = 0; uncertainty && i < n; i++)
            duals[d].data += fabs(o->phi[i * DS_LANES + lane]) * uncertainty[i];
    }
}
