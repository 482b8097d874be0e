/* The state of one solve of the heat equation, and the parts that work on it.
 *
 * Four functions are carried through time on the same meshes and steps:
 *
 *     U  the solution, of degree p in space, by the chosen method;
 *     V  the same space, by dG of a higher degree;
 *     W  that method, and degree p + 2 in space;
 *     D  the response to nonnegative data that cover what quadrature and rounding may have missed.
 *
 * So V - U is the error in time and W - V that in space, as the equation itself has carried, damped
 * or amplified them; by the maximum principle D covers the rest. The errors that one step adds
 * choose its length and mesh, weighted by how much of them a dual solution says will remain. */
#ifndef DS_PDE_HEAT_SOLVER_H
#define DS_PDE_HEAT_SOLVER_H

#include "fem/load.h"
#include "pde/evolution.h"
#include "pde/heat.h"

enum {
    DS_SPACE_ENRICHMENT = 2,
    DS_DECAY_CLASSES = 64,
    /* Data are sampled on at least so many pieces of the domain, however coarse the mesh. */
    DS_PIECES_ONCE = 1024,
    DS_PIECES_EACH_STEP = 128
};

/* A goal's error can vanish by accident. So it is taken with this share of the sizes of its terms.
 */
#define DS_TERMS_SHARE 0.1

/* The lanes of a state. */
enum {
    DS_U,
    DS_V,
    DS_W,
    DS_D
};

/* Everything that belongs to one mesh. Arrays are lane arrays over all unknowns unless noted. */
typedef struct {
    ds_space *space;
    ds_matrices matrices;
    double *operators[3]; /* If A depends on t: at the sample times, at U's, and as W takes it. */
    double *doubted;      /* A with its doubt, for W. */
    double *slope;        /* df/du, if f depends on u. */
    double growth;        /* Bounds the rate at which errors grow. */
    ds_system system;
    ds_evolution base, enriched;
    ds_newton for_u, for_v, for_w;
    ds_resolvent smoother, projector;
    double *growth_factors, *shared_factors;
    double tame_step; /* For a linear equation: the longest in which errors are known to grow
                         little. */

    bool has_start, has_source, has_goal;
    double *carried;        /* The load of the state at the start of the step. */
    double *projected;      /* Its projection, where a method or an iteration needs one. */
    ds_load source;         /* Kept while it does not depend on t. */
    ds_load data;           /* With the boundary's, at the sample times. */
    double *initial_doubt;  /* On each cell, in the first step. */
    double *initial_unseen; /* Likewise. */
    double *goal;           /* In lane 0, its load; in lane 1, the doubt about that. */

    double *u_stages, *v_stages, *w_stages;
    double *next;       /* The state at the end of the step. */
    double *difference; /* In lane 0, a local error. */
    double *work[3];
    double *indicators; /* On each cell. */
    int *change[2];     /* Likewise. */
} ds_heat_level;

/* A local error, as a multiple of what is allowed. */
typedef struct {
    double weighted;    /* By its effect on the next output. */
    double plain;       /* In L2, against the size of the solution. */
    double doubt;       /* The same as `weighted`, for the doubt about the data. */
    double early_doubt; /* In L2, before it has decayed. */
    double allowed;     /* For the effect. */
    double sizes;       /* For a goal: the sum of the sizes of the terms of the effect. */
    double effect;      /* `weighted`, in the units of the tolerance. */
    double noise;       /* The effect that rounding alone may have. */
    double weight;      /* The norm of the dual solution that this assumes. */
} ds_heat_measure;

/* What the textbook indicators add up or maximise. */
typedef struct {
    double largest;
    double logarithm;
    double sum;
} ds_heat_tally;

typedef struct {
    ds_heat *heat;
    ds_fem fem;
    ds_function initial;
    double t0;
    size_t count;
    const double *times;
    int degree;
    size_t unknown_limit;
    bool nonlinear, varying;
    const ds_tableau *method, *enriched_method;
    double nodes[DS_LANES]; /* The samples of a step: those of the enriched method, and 0. */
    ds_time_tails tails;
    double safety[DS_SOURCES]; /* The bound is the sum of these times the estimates. */

    /* Of fem.spots, the first are the coefficients'; with the boundary's, they bind the mesh. */
    size_t coefficient_spots, binding_spots;

    size_t pass;
    double allowed[DS_SOURCES];    /* For the weighted errors of one step. */
    const ds_heat_record *earlier; /* The last pass, with its dual; or NULL. */
    ds_heat_record record;
    bool limited;          /* Whether the limit on unknowns has held back the mesh. */
    const char *untrusted; /* Why there is no bound from here on, or NULL. */

    ds_workspace memory;
    ds_heat_level *level;
    ds_space *origin; /* Of the state. NULL at t0; may be the level's. */
    double *state;
    ds_arena state_arena;
    double size;                  /* The largest norm of the solution so far. */
    double goal_sums[DS_SOURCES]; /* Of the sizes of the weighted local errors. */
    double unseen[DS_DECAY_CLASSES];
    ds_heat_tally tally;
    uint64_t random;

    /* The step that is being tried. */
    double t, end, k;
    size_t output;         /* The next one. */
    size_t since_break;    /* Steps since the start, or the last jump of the data. */
    size_t shortest_steps; /* In a row. */
    double next_break;     /* Where the data are known to jump, or infinity. */
    _Alignas(64) double sample_times[DS_LANES];
    ds_heat_measure in_time, in_space;
    double time_error; /* The L2 norm of the local one. */
    double leftover;
} ds_heat_solver;

/* The size of one of its lane arrays. */
static inline size_t ds_heat_bytes(const ds_heat_level *l)
{
    return l->space->unknowns * DS_LANES * sizeof(double);
}

/* Functions with a status may give DS_RETRY or DS_ERR_NOT_FINITE, to ask for a shorter step. */

/* ---- heat_level.c ---- */
/* Replaces the level by one on this mesh. */
ds_status ds_heat_use_mesh(ds_heat_solver *s, const ds_mesh *mesh);
/* On a large mesh, all factors but for_w take turns in one array. Call this, with the
 * address of its rows, before one of them is brought up to date. */
ds_status ds_heat_claim_factors(ds_heat_solver *s, double **rows);
/* Makes level->next the state. */
ds_status ds_heat_keep_state(ds_heat_solver *s);
/* Frees the level and the state. */
void ds_heat_clear(ds_heat_solver *s);

/* ---- heat_data.c ---- */
/* Sets the sample times, and brings the level's operator, start and data up to date. */
ds_status ds_heat_prepare(ds_heat_solver *s);
/* Computes level->goal, once. */
ds_status ds_heat_load_goal(ds_heat_solver *s);

/* ---- heat_doubt.c ---- */
/* Completes the doubt about the data, from the enriched stages of the solution. */
ds_status ds_heat_doubt(ds_heat_solver *s, const double *stages);

/* Adds, to every eighth place of `load`, the rounding of a matrix times one lane of level->next, in
 * the rows of the free vertices. */
void ds_heat_add_rounding(const ds_heat_level *l, const double *matrix, size_t lane, double scale,
                          double *load);

/* ---- heat_scan.c ---- */
/* Looks between the sample times for pulses in the data, and adds them to the doubt. */
ds_status ds_heat_scan(ds_heat_solver *s, const double *stages);

/* ---- heat_spots.c ---- */
/* Fills fem.spots. The level is that of the coarsest mesh. */
ds_status ds_heat_survey(ds_heat_solver *s);
/* The longest step from the present time whose samples see every spot. */
double ds_heat_longest_step(const ds_heat_solver *s);
/* Raises the changes of the cells near spots as far as the step needs. Returns whether any cell is
 * too wide for one. */
bool ds_heat_mark_spots(const ds_heat_solver *s, int *change);

/* ---- heat_break.c ---- */
/* Lowers next_break to a jump of the data within the step, if it finds one. */
ds_status ds_heat_find_break(ds_heat_solver *s);

/* ---- heat_step.c: the parts of a step, in order ---- */
ds_status ds_heat_try_time(ds_heat_solver *s);    /* U, and in_time. */
ds_status ds_heat_try_space(ds_heat_solver *s);   /* V, in_space, and the indicators. */
ds_status ds_heat_finish_step(ds_heat_solver *s); /* W and D. */

/* ---- heat_weights.c ---- */
/* Brings level->smoother up to date. */
ds_status ds_heat_factor_smoother(ds_heat_solver *s);
/* Measures level->difference, and one lane of the doubt. Unless `terminal` is NULL, its lane 0
 * receives the load from which the step's dual problem starts. */
ds_status ds_heat_measure_error(ds_heat_solver *s, size_t source, ds_heat_measure *measure,
                                double *terminal);
/* The smallest error that is worth asking for, and the L2 error that this step may make. */
double ds_heat_floor(const ds_heat_solver *s);
double ds_heat_allowed(const ds_heat_solver *s, size_t source);

/* ---- heat_unseen.c ---- */
/* For ds_load: how far it decays in some time. Overwrites the indicators. */
const double *ds_heat_decays(ds_heat_level *l, double time);
/* Adds it to in_space, and to the indicators, whose sum stays 1. */
void ds_heat_weigh_unseen(ds_heat_solver *s);
/* Carries it to the end of the finished step, and returns its norm there. */
double ds_heat_carry_unseen(ds_heat_solver *s);

/* ---- heat_output.c ---- */
ds_status ds_heat_begin_record(ds_heat_solver *s);
/* Records the step that has just been finished, and the output at its end if there is one. */
ds_status ds_heat_record_step(ds_heat_solver *s);

/* ---- heat_indicator.c ---- */
ds_status ds_heat_check_indicator(ds_heat *heat);
/* Adds the finished step to the tally, and gives the indicator at its end. */
ds_status ds_heat_indicate(ds_heat_solver *s, double *indicator);

/* ---- heat_pass.c and heat_dual.c ---- */
ds_status ds_heat_forward(ds_heat_solver *s);
/* After a whole forward pass: the norms of the dual solution, and the stability factors. */
ds_status ds_heat_backward(ds_heat_solver *s);

#endif
