/* Expressions compiled into straight-line code over numbered slots, for one point or eight. */
#ifndef DS_MODEL_PROGRAM_H
#define DS_MODEL_PROGRAM_H

#include "model/expression/graph.h"

enum {
    DS_PROGRAM_LANES = 8
};

/* An operation x from DS_OP_ADD to DS_OP_SCALE on a and b may share an instruction with its only
 * user, which is one of these. */
typedef enum {
    DS_THEN_ADD,           /* x + c */
    DS_THEN_SUBTRACT,      /* x - c */
    DS_THEN_MULTIPLY,      /* x c */
    DS_THEN_DIVIDE,        /* x / c */
    DS_THEN_SUBTRACT_FROM, /* c - x */
    DS_THEN_DIVIDE_INTO,   /* c / x */
    DS_THEN_NEGATE,
    DS_THEN_COUNT
} ds_then;

#define DS_STOP_CODE DS_OP_LITERAL
#define DS_FUSED_CODE(op, then) (DS_OP_COUNT + ((op)-DS_OP_ADD) * DS_THEN_COUNT + (then))

typedef struct {
    uint32_t code; /* A ds_op, a DS_FUSED_CODE or DS_STOP_CODE. */
    uint32_t result;
    uint32_t operand[DS_OPERANDS];
} ds_instruction;

typedef enum {
    DS_ISA_BASELINE,
    DS_ISA_AVX2,
    DS_ISA_AVX512
} ds_instruction_set;

/* The slots hold t, the states that are used, the constants, and then intermediate results. */
typedef struct {
    const ds_graph *graph;
    DS_LIST(ds_instruction) code;
    ds_ids states;    /* Their indices. */
    ds_ids constants; /* Their nodes. */
    ds_ids outputs;   /* Their slots. */
    ds_instruction_set instruction_set;
    ds_arena memory;
    double *slots;
    double *lane_slots; /* DS_PROGRAM_LANES values per slot, or NULL. */
} ds_program;

/* Compiles the roots into a zeroed program, which borrows the graph. Release it in every case. */
ds_status ds_program_compile(ds_program *program, ds_graph *graph, const ds_id *roots, size_t count,
                             bool with_lanes);
void ds_program_release(ds_program *program);
/* Takes up the graph's constants after ds_graph_refresh. A zeroed program is left alone. */
void ds_program_refresh(ds_program *program);

/* The widest that this processor runs. */
ds_instruction_set ds_best_instruction_set(void);

/* Writes one value per root; `out` may be `u`. Returns whether all of them are finite. */
bool ds_program_run(const ds_program *program, double t, const double *u, double *out);
/* The same at `lanes` points, a multiple of DS_PROGRAM_LANES, laid out as for ds_batch_fn. */
void ds_program_run_lanes(const ds_program *program, size_t lanes, const double *t, const double *u,
                          double *out);

#endif
