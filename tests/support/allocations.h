/* Counts the static library's allocations, and makes one of them fail. */
#ifndef TESTS_ALLOCATIONS_H
#define TESTS_ALLOCATIONS_H

/* The allocations that succeed before one fails. Negative once it has, or if none is to. */
extern _Thread_local long allocations_left;
extern _Thread_local long live_blocks;

#endif
