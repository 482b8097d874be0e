#include "dual/sweep.h"

#include <string.h>

static void start_dual(const ds_dual_sums *dual, size_t n, size_t width, double *lane)
{
    for (size_t i = 0; i < n; i++)
        lane[i * width] = dual->psi ? dual->psi[i] : i == dual->component;
}

/* phi(t_(m-1)) = G_m^T phi(t_m), and step m's error is weighted by phi(t_m). */
void ds_sweep(const ds_field *field, const ds_trajectory *trajectory, size_t count,
              ds_dual_sums *duals, double *work)
{
    const ds_kernels *kernels = field->kernels;
    const size_t n = field->n;
    const size_t width = (count + DS_LANES - 1) / DS_LANES * DS_LANES;
    const double *uncertainty = field->problem->initial_uncertainty;
    const size_t boxes = uncertainty || field->problem->model_uncertainty ? DS_BOXES : DS_BOX_MODEL;
    double *phi = work;
    double *other = work + n * width;
    _Alignas(64) double sums[(DS_BOXES + 1) * DS_SWEEP_LANES] = {0};
    memset(phi, 0, n * width * sizeof *phi);

    size_t waiting = count;
    for (size_t position = duals[count - 1].position;; position--) {
        for (; waiting > 0 && duals[waiting - 1].position == position; waiting--)
            start_dual(&duals[waiting - 1], n, width, phi + waiting - 1);
        kernels->magnitude(n * width, phi, other);
        if (position == 0)
            break;
        const double *record = trajectory->steps[position - 1].linear;
        kernels->mix(&(ds_map){n, width, other}, &(ds_view){record + n * n, n, 1}, boxes, 1, sums,
                     1, sums);
        kernels->mix(&(ds_map){n, width, phi}, &(ds_view){record, 1, n}, n, 1, NULL, 0, other);
        double *spare = phi;
        phi = other;
        other = spare;
    }
    if (uncertainty)
        kernels->mix(&(ds_map){n, width, other}, &(ds_view){uncertainty, 0, 1}, 1, 1, NULL, 0,
                     sums + DS_BOXES * width);
    for (size_t lane = 0; lane < count; lane++) {
        for (size_t box = 0; box < DS_BOXES; box++)
            duals[lane].boxes[box] = sums[box * width + lane];
        duals[lane].data = sums[DS_BOXES * width + lane];
    }
}
