/* Runs programs. One loop is inlined for a single point, and for eight lanes under each
 * instruction set; with the operation and the width known, each case is a few vector instructions.
 */
#include "model/expression/program.h"

/* Instrumented builds cannot vectorise, which is no fault. */
#if defined(__clang__)
#pragma clang diagnostic ignored "-Wpass-failed"
#endif

#define INLINED static inline __attribute__((always_inline))

#if defined(__x86_64__) && defined(__GNUC__)
#define HAS_X86_KERNELS 1
#else
#define HAS_X86_KERNELS 0
#endif

INLINED double finish(ds_then then, double x, double c)
{
    switch (then) {
    case DS_THEN_ADD:
        return x + c;
    case DS_THEN_SUBTRACT:
        return x - c;
    case DS_THEN_MULTIPLY:
        return x * c;
    case DS_THEN_DIVIDE:
        return x / c;
    case DS_THEN_SUBTRACT_FROM:
        return c - x;
    case DS_THEN_DIVIDE_INTO:
        return c / x;
    case DS_THEN_NEGATE:
        return -x;
    default:
        return x;
    }
}

/* Slots are equal or disjoint, so the lanes are independent. */
INLINED void step(ds_op op, ds_then then, const ds_instruction *next, double *slots, size_t width)
{
    const double *a = slots + next->operand[0] * width;
    const double *b = slots + next->operand[1] * width;
    const double *c = slots + next->operand[2] * width;
    double *result = slots + next->result * width;
#pragma omp simd
    for (size_t lane = 0; lane < width; lane++)
        result[lane] = finish(then, ds_apply(op, a[lane], b[lane], c[lane]), c[lane]);
}

/* Calls stay outside the vector kernels. Lanes often repeat, as padding does. */
static __attribute__((noinline)) void call(const ds_graph *graph, const ds_instruction *next,
                                           double *slots, size_t width)
{
    double a[DS_PROGRAM_LANES];
    double b[DS_PROGRAM_LANES];
    double *result = slots + next->result * width;
    for (size_t lane = 0; lane < width; lane++) {
        a[lane] = slots[next->operand[0] * width + lane];
        b[lane] = slots[next->operand[1] * width + lane];
        if (lane > 0 && a[lane] == a[lane - 1] && b[lane] == b[lane - 1] && a[lane] != 0 &&
            next->code != DS_OP_ATAN2)
            result[lane] = result[lane - 1];
        else if (next->code == DS_OP_SAMPLE)
            result[lane] = ds_sample(graph, a[lane]);
        else
            result[lane] = ds_call((ds_op)next->code, a[lane], b[lane]);
    }
}

#define CASE(code, op, then)                                                                       \
    case code:                                                                                     \
        step(op, then, next, slots, width);                                                        \
        break
#define PLAIN(op) CASE(op, op, DS_THEN_COUNT)
#define FUSED(op, then) CASE(DS_FUSED_CODE(op, then), op, then)
#define PLAIN_AND_FUSED(op)                                                                        \
    PLAIN(op);                                                                                     \
    FUSED(op, DS_THEN_ADD);                                                                        \
    FUSED(op, DS_THEN_SUBTRACT);                                                                   \
    FUSED(op, DS_THEN_MULTIPLY);                                                                   \
    FUSED(op, DS_THEN_DIVIDE);                                                                     \
    FUSED(op, DS_THEN_SUBTRACT_FROM);                                                              \
    FUSED(op, DS_THEN_DIVIDE_INTO);                                                                \
    FUSED(op, DS_THEN_NEGATE)

INLINED void execute(const ds_program *program, double *slots, size_t width)
{
    for (const ds_instruction *next = program->code.items;; next++) {
        switch (next->code) {
            PLAIN_AND_FUSED(DS_OP_ADD);
            PLAIN_AND_FUSED(DS_OP_SUBTRACT);
            PLAIN_AND_FUSED(DS_OP_MULTIPLY);
            PLAIN_AND_FUSED(DS_OP_DIVIDE);
            PLAIN_AND_FUSED(DS_OP_CHAIN);
            PLAIN_AND_FUSED(DS_OP_CARRY);
            PLAIN_AND_FUSED(DS_OP_SCALE);
            PLAIN(DS_OP_NEGATE);
            PLAIN(DS_OP_ABS);
            PLAIN(DS_OP_SQRT);
            PLAIN(DS_OP_MIN);
            PLAIN(DS_OP_MAX);
            PLAIN(DS_OP_LESS);
            PLAIN(DS_OP_LESS_EQUAL);
            PLAIN(DS_OP_EQUAL);
            PLAIN(DS_OP_SIGN);
            PLAIN(DS_OP_SELECT);
        case DS_STOP_CODE:
            return;
        default:
            call(program->graph, next, slots, width);
        }
    }
}

bool ds_program_run(const ds_program *program, double t, const double *u, double *out)
{
    double *slots = program->slots;
    slots[0] = t;
    for (size_t i = 0; i < program->states.count; i++)
        slots[1 + i] = u[program->states.items[i]];
    execute(program, slots, 1);
    bool finite = true;
    for (size_t i = 0; i < program->outputs.count; i++) {
        out[i] = slots[program->outputs.items[i]];
        finite &= isfinite(out[i]) != 0;
    }
    return finite;
}

INLINED void copy_lanes(double *to, const double *from)
{
#pragma omp simd
    for (size_t lane = 0; lane < DS_PROGRAM_LANES; lane++)
        to[lane] = from[lane];
}

INLINED void run_lanes(const ds_program *program, size_t lanes, const double *t, const double *u,
                       double *out)
{
    const size_t width = DS_PROGRAM_LANES;
    double *slots = program->lane_slots;
    for (size_t first = 0; first < lanes; first += width) {
        copy_lanes(slots, t + first);
        for (size_t i = 0; i < program->states.count; i++)
            copy_lanes(slots + (1 + i) * width, u + program->states.items[i] * lanes + first);
        execute(program, slots, width);
        for (size_t i = 0; i < program->outputs.count; i++)
            copy_lanes(out + i * lanes + first, slots + program->outputs.items[i] * width);
    }
}

#if HAS_X86_KERNELS
__attribute__((target("avx2"))) static void run_avx2(const ds_program *program, size_t lanes,
                                                     const double *t, const double *u, double *out)
{
    run_lanes(program, lanes, t, u, out);
}

__attribute__((target("avx512f,avx512dq"))) static void
run_avx512(const ds_program *program, size_t lanes, const double *t, const double *u, double *out)
{
    run_lanes(program, lanes, t, u, out);
}
#endif

ds_instruction_set ds_best_instruction_set(void)
{
#if HAS_X86_KERNELS
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        return DS_ISA_AVX512;
    if (__builtin_cpu_supports("avx2"))
        return DS_ISA_AVX2;
#endif
    return DS_ISA_BASELINE;
}

void ds_program_run_lanes(const ds_program *program, size_t lanes, const double *t, const double *u,
                          double *out)
{
    switch (program->instruction_set) {
#if HAS_X86_KERNELS
    case DS_ISA_AVX512:
        run_avx512(program, lanes, t, u, out);
        break;
    case DS_ISA_AVX2:
        run_avx2(program, lanes, t, u, out);
        break;
#endif
    default:
        run_lanes(program, lanes, t, u, out);
    }
}
