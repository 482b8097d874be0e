/* Loops over several vectors at once, for the kernels. */
#ifndef DS_CORE_COLUMN_GROUPS_H
#define DS_CORE_COLUMN_GROUPS_H

#include "core/octet.h"

/* Vectors are taken this many at a time, so that a matrix entry is loaded once for all of them. */
enum {
    GROUP = NATIVE == 8 ? 4 : NATIVE / 2
};

/* Calls `routine(..., size, first)` on groups that cover `columns`, with a constant size. */
#define IN_GROUPS(columns, routine, ...)                                                           \
    for (size_t first = 0; first < (columns); first += GROUP) {                                    \
        const size_t left = (columns)-first;                                                       \
        if (left >= GROUP)                                                                         \
            routine(__VA_ARGS__, GROUP, first);                                                    \
        else if (GROUP > 3 && left == 3)                                                           \
            routine(__VA_ARGS__, GROUP > 3 ? 3 : 1, first);                                        \
        else if (GROUP > 2 && left == 2)                                                           \
            routine(__VA_ARGS__, GROUP > 2 ? 2 : 1, first);                                        \
        else                                                                                       \
            routine(__VA_ARGS__, 1, first);                                                        \
    }

#define EACH_COLUMN _Pragma("GCC unroll 4") for (size_t c = 0; c < size; c++)

#endif
