/* The numerical half of the multifrontal method. This file is compiled once for each instruction
 * set, with DS_KERNEL_SET naming the table that results.
 *
 * The matrix is L D N^T with unit lower triangles L and N, the two sides, which are equal if it is
 * symmetric. Their diagonals hold 1 / D. Row by row, with W = L D,
 *     W_ij = A_ij - sum over the pivots k < j of W_ik N_jk,
 * and likewise for the other side. Past the pivots, W is the remainder. */
#include "core/octet.h"
#include "fem/fronts.h"

#include <math.h>

enum {
    BLOCK = NATIVE / 2, /* As many rows as the registers hold. */
    AHEAD = 8192        /* Bytes that a solve asks for early. */
};

#define EACH_ROW _Pragma("GCC unroll 4") for (size_t r = 0; r < BLOCK; r++)

typedef struct {
    const ds_front *fronts;
    const ds_front_pencil *pencil;
    size_t sides;
    double *work;
    double *factors;
    size_t stride; /* Between the rows of the block. */
} job;

INLINE octet entry_at(const ds_front_pencil *pencil, octet shift, size_t slot)
{
    const double value = pencil->matrix[slot] - (pencil->subtracted ? pencil->subtracted[slot] : 0);
    return times_plus(shift, spread(pencil->mass[slot]), times(spread(value), pairs(1, 0)));
}

INLINE double *remainder_of(const job *w, const ds_front *front, size_t side)
{
    return w->work +
           8 * (w->sides * front->remainder + side * ds_triangle(front->size - front->pivots));
}

INLINE size_t factor_start(const ds_front *front, size_t sides, size_t side)
{
    return 8 * (sides * front->factor + side * ds_trapezoid(front->size, front->pivots));
}

INLINE void assemble_cell_row(const job *w, const ds_front *front, size_t side, size_t i,
                              double *row)
{
    const ds_front_pencil pencil = *w->pencil;
    const octet shift = load(pencil.shifts);
    const uint32_t *slots = front->slots + ds_triangle(i);
    for (size_t j = 0; j <= i; j++)
        store(row + 8 * j,
              slots[j] == DS_NONE
                  ? spread(0)
                  : entry_at(&pencil, shift, side ? pencil.mirror[slots[j]] : slots[j]));
}

/* next[p] is the first row of part p's remainder that has not been added. */
INLINE void assemble_row(const job *w, const ds_front *front, size_t side, size_t i, size_t next[2],
                         double *row)
{
    memset(row, 0, 8 * (i + 1) * sizeof *row);
    for (size_t p = 0; p < 2; p++) {
        const ds_front *part = w->fronts + front->parts[p];
        const uint32_t *places = part->places;
        if (next[p] == part->size - part->pivots || places[next[p]] != i)
            continue;
        const double *from = remainder_of(w, part, side) + 8 * ds_triangle(next[p]);
        for (size_t j = 0, count = ++next[p]; j < count; j++) {
            double *to = row + (size_t)8 * places[j];
            store(to, plus(load(to), load(from + 8 * j)));
        }
    }
}

/* Column j of the block, less the products of its first `count` columns with a row of a factor. */
INLINE void reduce(const double *block, size_t stride, size_t j, const double *known, size_t count,
                   octet *result)
{
    octet straight[BLOCK];
    octet crossed[BLOCK];
    EACH_ROW straight[r] = crossed[r] = spread(0);
    for (size_t k = 0; k < count; k++) {
        const octet entry = load(known + 8 * k);
        const octet real = real_parts(entry);
        const octet imaginary = imaginary_parts(entry);
        EACH_ROW
        {
            const octet value = load(block + r * stride + 8 * k);
            straight[r] = times_plus(real, value, straight[r]);
            crossed[r] = times_plus(imaginary, value, crossed[r]);
        }
    }
    EACH_ROW result[r] = minus(load(block + r * stride + 8 * j),
                               times_plus(swapped(crossed[r]), pairs(-1, 1), straight[r]));
}

/* The columns of the pivots, in the rows from `first` to before `end`. Returns the sum of the
 * inverses of the pivots among those rows. */
INLINE octet eliminate(const job *w, const ds_front *front, size_t first, size_t end)
{
    const size_t pivots = front->pivots;
    octet check = spread(0);
    for (size_t j = 0; j < pivots && j < end; j++)
        for (size_t side = 0; side < w->sides; side++) {
            double *block = w->work + side * BLOCK * w->stride;
            double *own = w->factors + factor_start(front, w->sides, side);
            const double *other = w->factors + factor_start(front, w->sides, w->sides - 1 - side);
            octet column[BLOCK];
            reduce(block, w->stride, j, other + 8 * ds_triangle(j), j, column);
            EACH_ROW store(block + r * w->stride + 8 * j, column[r]);
            double *diagonal = own + 8 * (ds_triangle(j) + j);
            if (j >= first) {
                store(diagonal, complex_inverse(load(block + (j - first) * w->stride + 8 * j)));
                check = plus(check, load(diagonal));
            }
            const octet inverse = load(diagonal);
            EACH_ROW if (first + r > j && first + r < end) store(
                own + 8 * (ds_trapezoid(first + r, pivots) + j), complex_times(inverse, column[r]));
        }
    return check;
}

INLINE void leave_remainder(const job *w, const ds_front *front, size_t side, size_t first,
                            size_t end)
{
    const size_t pivots = front->pivots;
    const size_t stride = w->stride;
    const double *block = w->work + side * BLOCK * stride;
    const double *other =
        w->factors + factor_start(front, w->sides, w->sides - 1 - side) + 8 * ds_triangle(pivots);
    double *remainder = remainder_of(w, front, side);
    for (size_t j = pivots; j < end; j++, other += 8 * pivots) {
        octet column[BLOCK];
        reduce(block, stride, j, other, pivots, column);
        EACH_ROW if (first + r >= j && first + r < end)
            store(remainder + 8 * (ds_triangle(first + r - pivots) + j - pivots), column[r]);
    }
}

INLINE octet factor_front(job w, const ds_front *front)
{
    octet check = spread(0);
    size_t next[2][2] = {{0}};
    w.stride = (size_t)8 * front->size;
    for (size_t first = 0; first < front->size; first += BLOCK) {
        const size_t end = first + BLOCK < front->size ? first + BLOCK : front->size;
        for (size_t side = 0; side < w.sides; side++)
            for (size_t i = first; i < first + BLOCK; i++) {
                double *row = w.work + (side * BLOCK + i - first) * w.stride;
                /* What lies outside the triangle is worked on too, and never used. */
                for (size_t j = i < end ? i + 1 : 0; j < end; j++)
                    store(row + 8 * j, spread(0));
                if (i < end && front->slots)
                    assemble_cell_row(&w, front, side, i, row);
                else if (i < end)
                    assemble_row(&w, front, side, i, next[side], row);
            }
        check = plus(check, eliminate(&w, front, first, end));
        for (size_t side = 0; side < w.sides; side++)
            leave_remainder(&w, front, side, first, end);
    }
    return check;
}

static bool factor(const ds_factors *f, const ds_front_pencil *pencil, double *work)
{
    const ds_fronts *plan = f->plan;
    for (size_t c = 0; c < plan->coupling_count; c++)
        store(f->rows + 8 * c, entry_at(pencil, load(pencil->shifts), plan->couplings[c].slot));
    double *factors = f->rows + 8 * plan->coupling_count;
    octet check = spread(0);
    for (const ds_front *front = plan->fronts; front < plan->fronts + plan->count; front++)
        check = plus(check,
                     f->sides == 1
                         ? factor_front((job){plan->fronts, pencil, 1, work, factors, 0}, front)
                         : factor_front((job){plan->fronts, pencil, 2, work, factors, 0}, front));
    return isfinite(sum_of(check));
}

INLINE void forward(const ds_front *front, const double *entries, double *y)
{
    const double *known = y + (size_t)8 * front->ranks[0];
    for (size_t i = 0; i < front->size; i++) {
        const size_t count = i < front->pivots ? i : front->pivots;
        octet straight = spread(0);
        octet crossed = spread(0);
        for (size_t k = 0; k < count; k++) {
            const octet entry = load(entries + 8 * k);
            prefetch(entries + 8 * k, AHEAD);
            straight = times_plus(real_parts(entry), load(known + 8 * k), straight);
            crossed = times_plus(imaginary_parts(entry), load(known + 8 * k), crossed);
        }
        double *own = y + (size_t)8 * front->ranks[i];
        store(own, minus(load(own), plus(straight, times_i(crossed))));
        entries += 8 * (count + (i < front->pivots));
    }
}

INLINE void backward(const ds_front *front, const double *entries, double *y)
{
    double *own = y + (size_t)8 * front->ranks[0];
    for (size_t k = 0; k < front->pivots; k++)
        store(own + 8 * k,
              complex_times(load(entries + 8 * (ds_triangle(k) + k)), load(own + 8 * k)));
    for (size_t i = front->size; i-- > 0;) {
        const double *row = entries + 8 * ds_trapezoid(i, front->pivots);
        const octet known = load(y + (size_t)8 * front->ranks[i]);
        const octet real = times(real_parts(known), spread(-1));
        const octet imaginary = times(imaginary_parts(known), pairs(1, -1));
        for (size_t k = i < front->pivots ? i : front->pivots; k-- > 0;) {
            const octet entry = load(row + 8 * k);
            prefetch(row + 8 * k, -(size_t)AHEAD);
            store(own + 8 * k, times_plus(imaginary, swapped(entry),
                                          times_plus(real, entry, load(own + 8 * k))));
        }
    }
}

static void solve(const ds_factors *f, bool transposed, double *x, double *y)
{
    const ds_fronts *plan = f->plan;
    const double *factors = f->rows + 8 * plan->coupling_count;
    const size_t side = transposed ? f->sides - 1 : 0;
    for (size_t k = 0; k < plan->free_count; k++)
        store(y + 8 * k, load(x + (size_t)8 * plan->order[k]));
    for (size_t c = 0; !transposed && c < plan->coupling_count; c++) {
        double *to = y + (size_t)8 * plan->couplings[c].rank;
        const octet known = load(x + (size_t)8 * plan->couplings[c].fixed);
        store(to, minus(load(to), complex_times(load(f->rows + 8 * c), known)));
    }
    for (const ds_front *front = plan->fronts; front < plan->fronts + plan->count; front++)
        if (front->pivots > 0)
            forward(front, factors + factor_start(front, f->sides, side), y);
    for (size_t g = plan->count; g-- > 0;) {
        const ds_front *front = plan->fronts + g;
        if (front->pivots > 0)
            backward(front, factors + factor_start(front, f->sides, f->sides - 1 - side), y);
    }
    for (size_t c = 0; transposed && c < plan->coupling_count; c++) {
        double *to = x + (size_t)8 * plan->couplings[c].fixed;
        const octet known = load(y + (size_t)8 * plan->couplings[c].rank);
        store(to, minus(load(to), complex_times(load(f->rows + 8 * c), known)));
    }
    for (size_t k = 0; k < plan->free_count; k++)
        store(x + (size_t)8 * plan->order[k], load(y + 8 * k));
}

const ds_front_kernels DS_KERNEL_SET = {factor, solve};
