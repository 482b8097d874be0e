/* The kernels that map rows of lanes, and multiply them by matrices. Part of lanes_kernels.h. */
#ifndef DS_CORE_ROW_KERNELS_H
#define DS_CORE_ROW_KERNELS_H

#include "core/column_groups.h"
#include "core/lanes.h"

/* A map to one row of lanes, in registers: a product with it then loads only its other factor. */
typedef struct {
    octet rows[8];
} held_map;

INLINE held_map hold(const double *rows, size_t terms, double scale)
{
    held_map map;
#pragma GCC unroll 8
    for (size_t j = 0; j < 8; j++)
        map.rows[j] = j < terms ? times(load(rows + 8 * j), spread(scale)) : spread(0);
    return map;
}

/* The sum over j of x[j * stride] times row j of the map, in two chains, and `added` unless that is
 * NULL. */
INLINE octet combine(const held_map *map, size_t terms, const double *x, size_t stride,
                     const octet *added)
{
    octet even =
        added ? times_plus(map->rows[0], spread(x[0]), *added) : times(map->rows[0], spread(x[0]));
    if (terms == 1)
        return even;
    octet odd = times(map->rows[1], spread(x[stride]));
#pragma GCC unroll 4
    for (size_t j = 2; j < 8; j += 2) {
        if (j < terms)
            even = times_plus(map->rows[j], spread(x[j * stride]), even);
        if (j + 1 < terms)
            odd = times_plus(map->rows[j + 1], spread(x[(j + 1) * stride]), odd);
    }
    return plus(even, odd);
}

INLINE octet scale_and_add(octet sum, double scale, const double *added, double keep, size_t at)
{
    return added ? times_plus(sum, spread(scale), times(spread(keep), load(added + at)))
                 : times(sum, spread(scale));
}

INLINE void mix_rows(const double *map, size_t terms, ds_view in, size_t rows, double scale,
                     const double *added, double keep, double *out)
{
    const held_map held = hold(map, terms, 1);
    for (size_t r = 0; r < rows; r++)
        store(out + 8 * r, scale_and_add(combine(&held, terms, in.data + r * in.row_stride,
                                                 in.term_stride, NULL),
                                         scale, added, keep, 8 * r));
}

static __attribute__((noinline)) void mix_wide(ds_map map, ds_view in, size_t rows, double scale,
                                               const double *added, double keep, double *out)
{
    for (size_t r = 0; r < rows; r++)
        for (size_t lane = 0; lane < map.width; lane += 8) {
            const double *x = in.data + r * in.row_stride;
            const double *column = map.rows + lane;
            octet even = times(load(column), spread(x[0]));
            octet odd = spread(0);
#pragma GCC unroll 4
            for (size_t j = 1; j < map.terms; j += 2) {
                odd = times_plus(load(column + j * map.width), spread(x[j * in.term_stride]), odd);
                if (j + 1 < map.terms)
                    even = times_plus(load(column + (j + 1) * map.width),
                                      spread(x[(j + 1) * in.term_stride]), even);
            }
            const size_t at = r * map.width + lane;
            store(out + at, scale_and_add(plus(even, odd), scale, added, keep, at));
        }
}

INLINE void kernel_mix(const ds_map *map, const ds_view *in, size_t rows, double scale,
                       const double *added, double keep, double *out)
{
    if (map->width != 8 || map->terms > 8)
        mix_wide(*map, *in, rows, scale, added, keep, out);
    else if (map->terms == 8)
        mix_rows(map->rows, 8, *in, rows, scale, added, keep, out);
    else if (map->terms == 6)
        mix_rows(map->rows, 6, *in, rows, scale, added, keep, out);
    else
        mix_rows(map->rows, map->terms, *in, rows, scale, added, keep, out);
}

INLINE void kernel_add(size_t count, const double *a, double scale, const double *b, double *out)
{
    for (size_t i = 0; i < count; i += 8)
        store(out + i, times_plus(spread(scale), load(b + i), load(a + i)));
}

INLINE void kernel_magnitude(size_t count, const double *in, double *out)
{
    for (size_t i = 0; i < count; i += 8)
        store(out + i, absolute(load(in + i)));
}

static void kernel_dot(size_t rows, size_t width, const double *in, const double *weights,
                       double *out)
{
    for (size_t r = 0; r < rows; r++) {
        octet sum = times(load(in + r * width), load(weights));
        for (size_t lane = 8; lane < width; lane += 8)
            sum = times_plus(load(in + r * width + lane), load(weights + lane), sum);
        out[r] = sum_of(sum);
    }
}

static bool kernel_all_zero(size_t count, const double *in)
{
    octet bits[2] = {spread(0), spread(0)};
    for (size_t i = count % 16; i < count; i += 16) {
        bits[0] = either(bits[0], load(in + i));
        bits[1] = either(bits[1], load(in + i + 8));
    }
    return count == 0 ||
           fold(absolute(either(load(in), either(bits[0], bits[1]))), native_larger_size) == 0;
}

INLINE void product_row(const ds_lines *lines, size_t i, const double *values, size_t width,
                        size_t stride, const double *in, size_t size, octet *sum)
{
    EACH_COLUMN sum[c] = spread(0);
    for (size_t e = lines->starts[i], end = lines->starts[i + 1]; e < end; e++) {
        const octet entry = load(values + lines->slot[e] * width);
        const double *x = in + lines->index[e] * stride;
        /* Keeps the compiler from working out each column's address afresh. */
        __asm__("" : "+r"(x));
        EACH_COLUMN sum[c] = times_plus(entry, load(x + c * width), sum[c]);
    }
}

INLINE void product_group(ds_lines lines, const double *values, size_t width, size_t stride,
                          const double *in, double *out, size_t size, size_t first)
{
    for (size_t i = 0; i < lines.count; i++) {
        octet sum[GROUP];
        product_row(&lines, i, values, width, stride, in + first * width, size, sum);
        EACH_COLUMN store(out + i * stride + (first + c) * width, sum[c]);
    }
}

static void kernel_product(const ds_lines *lines, const double *values, size_t width,
                           size_t columns, const double *in, double *out)
{
    for (size_t lane = 0; lane < width; lane += 8)
        IN_GROUPS(columns, product_group, *lines, values + lane, width, columns * width, in + lane,
                  out + lane)
}

INLINE void kernel_product_magnitude(const ds_lines *lines, const double *values, size_t width,
                                     const double *in, double *out)
{
    for (size_t lane = 0; lane < width; lane += 8)
        for (size_t i = 0; i < lines->count; i++) {
            octet sum = spread(0);
            for (size_t e = lines->starts[i], end = lines->starts[i + 1]; e < end; e++)
                sum = plus(sum, absolute(times(load(values + lines->slot[e] * width + lane),
                                               load(in + lines->index[e] * width + lane))));
            store(out + i * width + lane, sum);
        }
}

static void kernel_subtract_product(const ds_lines *lines, const double *values, size_t width,
                                    const double *in, double *out)
{
    for (size_t i = 0; i < lines->count; i++)
        for (size_t lane = 0; lane < width; lane += 8) {
            octet sum = load(out + i * width + lane);
            for (size_t e = lines->starts[i], end = lines->starts[i + 1]; e < end; e++)
                sum = times_plus(spread(-values[lines->slot[e]]),
                                 load(in + lines->index[e] * width + lane), sum);
            store(out + i * width + lane, sum);
        }
}

#endif
