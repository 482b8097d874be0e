/* The kernels of lanes.h. This file is compiled once for each instruction set, with
 * DS_KERNEL_SET naming the table that results. */
#include "core/elimination_kernels.h"
#include "core/linear_kernels.h"
#include "core/relaxation_kernels.h"
#include "core/row_kernels.h"

#define TEXT(name) #name
#define NAME(name) TEXT(name)

const ds_kernels DS_KERNEL_SET = {
    .name = NAME(DS_KERNEL_SET),
    .mix = kernel_mix,
    .place = kernel_place,
    .update = kernel_update,
    .relax = kernel_relax,
    .follow_links = kernel_follow_links,
    .relax_linear = kernel_relax_linear,
    .relax_few = kernel_relax_few,
    .begin_newton = kernel_begin_newton,
    .end_newton = kernel_end_newton,
    .begin_linear = kernel_begin_linear,
    .end_linear = kernel_end_linear,
    .add = kernel_add,
    .magnitude = kernel_magnitude,
    .dot = kernel_dot,
    .all_zero = kernel_all_zero,
    .product = kernel_product,
    .product_magnitude = kernel_product_magnitude,
    .subtract_product = kernel_subtract_product,
    .factor = kernel_factor,
    .solve = kernel_solve,
    .invert = kernel_invert,
    .apply_inverse = kernel_apply_inverse,
    .solve_transposed = kernel_solve_transposed,
};
