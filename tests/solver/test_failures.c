/* Each allocation fails in turn, and each kind of callback at each of its calls. Neither may leak,
 * crash, pass unreported or leave a false bound. */
#include "allocations.h"
#include "harness.h"

typedef enum {
    RHS,
    JACOBIAN,
    BATCH_RHS,
    BATCH_JACOBIAN,
    ROUNDING,
    SWITCH,
    EVENT,
    RESET,
    BREAKPOINT,
    PROGRESS,
    KINDS
} callback_kind;

typedef enum {
    STOPS,
    REFUSES_ONCE,
    REFUSES_FROM_THEN_ON,
    GIVES_NAN_FROM_THEN_ON
} manner;

static struct {
    problem inner;
    size_t calls[KINDS];
    callback_kind kind; /* The one that fails, or KINDS. */
    size_t at;          /* From 1. */
    manner how;
} trap = {.kind = KINDS};

static int outcome_of(callback_kind kind, double *out)
{
    const size_t call = ++trap.calls[kind];
    if (kind != trap.kind || call < trap.at || (call > trap.at && trap.how <= REFUSES_ONCE))
        return 0;
    if (trap.how != GIVES_NAN_FROM_THEN_ON)
        return trap.how == STOPS ? -1 : 1;
    *out = NAN;
    return 0;
}

static FUNCTION(rhs)
{
    trap.inner.rhs(t, u, out, user);
    return outcome_of(RHS, out);
}

static FUNCTION(jacobian)
{
    trap.inner.jacobian(t, u, out, user);
    return outcome_of(JACOBIAN, out);
}

static FUNCTION(rounding)
{
    out[0] = out[1] = 1e-15;
    return outcome_of(ROUNDING, out);
}

static FUNCTION(halfway_down)
{
    out[0] = u[0] - 0.5;
    return outcome_of(SWITCH, out);
}

static FUNCTION(height)
{
    ball_height(t, u, out, user);
    return outcome_of(EVENT, out);
}

static int bounce(size_t index, double t, double *u, void *user)
{
    ball_bounce(index, t, u, user);
    return outcome_of(RESET, u);
}

static int next_break(double t, double t_end, double *next, void *user MAYBE_UNUSED)
{
    *next = t < 0.25 ? fmin(0.25, t_end) : t_end;
    return outcome_of(BREAKPOINT, next);
}

static int progress(size_t pass MAYBE_UNUSED, size_t steps MAYBE_UNUSED, double t,
                    void *user MAYBE_UNUSED)
{
    return outcome_of(PROGRESS, &t);
}

static int batch_of_ball(size_t lanes, const double *t MAYBE_UNUSED, const double *u, double *out,
                         void *user MAYBE_UNUSED)
{
    for (size_t lane = 0; lane < lanes; lane++) {
        out[lane] = u[lanes + lane];
        out[lanes + lane] = -2;
    }
    return outcome_of(BATCH_RHS, out);
}

static int batch_jacobian_of_ball(size_t lanes, const double *t MAYBE_UNUSED,
                                  const double *u MAYBE_UNUSED, double *out,
                                  void *user MAYBE_UNUSED)
{
    for (size_t k = 0; k < 4 * lanes; k++)
        out[k] = k / lanes == 2;
    return outcome_of(BATCH_JACOBIAN, out);
}

/* ---- What is solved. Each setting returns at its first failure. ---- */

#define TRY(call)                                                                                  \
    do {                                                                                           \
        const ds_status tried = (call);                                                            \
        if (tried != DS_OK)                                                                        \
            return tried;                                                                          \
    } while (0)

static ds_status with_every_callback(void)
{
    TRY(ds_ode_set_events(ode, 1, height, (int[]){-1}, (int[]){0}, bounce));
    TRY(ds_ode_set_switches(ode, 1, halfway_down));
    TRY(ds_ode_set_breakpoints(ode, 1, (double[]){0.125}));
    TRY(ds_ode_set_breakpoint_function(ode, next_break));
    TRY(ds_ode_set_rounding(ode, rounding));
    return ds_ode_set_batch(ode, batch_of_ball, batch_jacobian_of_ball);
}

static ds_status with_goal_and_uncertainty(void)
{
    const double psi[LARGEST_SIZE] = {1, -1}, sizes[LARGEST_SIZE] = {1e-9, 1e-9};
    TRY(ds_ode_set_goal(ode, psi, 0, 1e-4));
    return ds_ode_set_uncertainty(ode, sizes, sizes);
}

static ds_status with_stability_control(void)
{
    return ds_ode_set_control(ode, DS_CONTROL_STABILITY);
}

static ds_status with_several_passes(void)
{
    return ds_ode_set_method(ode, DS_METHOD_CG, 1);
}

static ds_status with_checkpoints(void)
{
    TRY(ds_ode_set_max_step(ode, 0.02));
    return ds_ode_set_memory_limit(ode, 48 << 10);
}

typedef struct {
    problem problem;
    ds_status (*settings)(void);
    size_t count;
} scenario;

static chain banded = {.n = 12, .diffusion = 1e4, .layout = BAND};
static chain weighty = {.n = 12, .diffusion = 10, .layout = SPARSE, .mass = true};
static chain dense = {.n = 104, .diffusion = 1e4, .coupling = 1};

enum {
    QUICK_SCENARIOS = 6,
    SCENARIOS = 9
};

static scenario scenario_number(size_t index)
{
    const scenario all[SCENARIOS] = {
        {ball, with_every_callback, 2},
        {without_jacobian(ball), NULL, 2},
        {riccati, with_stability_control, 2},
        {cycle, with_several_passes, 2},
        {without_jacobian(chain_problem(&banded)), with_goal_and_uncertainty, 2},
        {chain_problem(&weighty), NULL, 2},
        {chain_problem(&banded), with_checkpoints, 2},
        {chain_problem(&weighty), with_goal_and_uncertainty, 300},
        {chain_problem(&dense), NULL, 1},
    };
    return all[index];
}

static const double END = 1.5;

static problem trapped(problem p)
{
    trap.inner = p;
    p.rhs = rhs;
    p.jacobian = p.jacobian ? jacobian : NULL;
    return p;
}

static ds_status solve_and_question(scenario s)
{
    double psi[LARGEST_SIZE] = {1}, phi[LARGEST_SIZE], factors[3];
    TRY(s.settings ? s.settings() : DS_OK);
    TRY(ds_ode_set_progress(ode, progress, NULL));
    TRY(solve(s.count, even_times(s.count, END)));
    TRY(ds_ode_dual(ode, solution, END, psi, 1, (double[]){0}, phi, factors));
    REQUIRE(!isnan(phi[0] + factors[0] + factors[2]), "NaN in a dual that succeeded");
    if (s.problem.n > 4)
        return DS_OK;
    TRY(ds_ode_stability(ode, solution, NULL, 1, &END, factors, factors + 1, factors + 2));
    REQUIRE(!isnan(factors[0] + factors[1] + factors[2]), "NaN in factors that succeeded");
    return DS_OK;
}

static void check_aftermath(ds_status status)
{
    REQUIRE(status == DS_OK || ds_ode_message(ode)[0] != '\0', "no message");
    check_bounds();
    ds_solution_free(solution);
    ds_ode_free(ode);
    solution = NULL;
    ode = NULL;
    REQUIRE(live_blocks == 0, "%ld blocks leak", live_blocks);
}

TEST(each_allocation_may_fail)
{
    trap.kind = KINDS;
    for (size_t index = 0; index < SCENARIOS; index++) {
        const scenario s = scenario_number(index);
        bool failed = true;
        for (long failing = 0; failed; failing++) {
            variant("scenario %zu, allocation %ld", index, failing);
            pose(trapped(s.problem), 1e-3);
            ds_ode_free(ode);
            live_blocks = 0;
            allocations_left = failing;
            ds_status status = create_problem(trapped(s.problem), 1e-3, &ode);
            status = status == DS_OK ? solve_and_question(s) : status;
            failed = allocations_left < 0;
            allocations_left = -1;
            REQUIRE_STATUS(status, failed ? DS_ERR_MEMORY : DS_OK);
            check_aftermath(status);
        }
    }
}

static ds_status run_trapped(scenario s, callback_kind kind, size_t at, manner how)
{
    memset(trap.calls, 0, sizeof trap.calls);
    trap.kind = kind;
    trap.at = at;
    trap.how = how;
    live_blocks = 0;
    pose(trapped(s.problem), 1e-3);
    REQUIRE_OK(ds_ode_set_step_limit(ode, 5000));
    return solve_and_question(s);
}

/* A callback that asks to stop is not called again. One that refuses may be got around. */
static bool is_fitting(ds_status status, callback_kind kind, manner how)
{
    if (how == STOPS)
        return status == (kind == PROGRESS ? DS_CANCELLED : DS_ERR_CALLBACK) &&
               trap.calls[kind] == trap.at;
    return status <= DS_TOLERANCE_NOT_MET || status == DS_ERR_CALLBACK ||
           (status == DS_ERR_NOT_FINITE && how == GIVES_NAN_FROM_THEN_ON);
}

/* Returns whether every outcome was fitting, and shows the first that was not. */
static bool fail_callback(size_t index, callback_kind kind, size_t calls, manner how)
{
    bool fitting = true;
    for (size_t at = 1; at <= calls; at += index == 0 ? 1 : 1 + calls / 100) {
        variant("scenario %zu, callback %d, call %zu", index, kind, at);
        const ds_status status = run_trapped(scenario_number(index), kind, at, how);
        if (fitting && !is_fitting(status, kind, how)) {
            print_error("scenario %zu, callback %d fails at call %zu of %zu made: '%s': %s\n",
                        index, kind, at, trap.calls[kind], ds_status_string(status),
                        ds_ode_message(ode));
            fitting = false;
        }
        check_aftermath(status);
    }
    return fitting;
}

/* Every call of the first scenario, which has all kinds; a spread of the calls of the others. */
static void fail_callbacks(manner how)
{
    bool fitting = true;
    for (size_t index = 0; index < QUICK_SCENARIOS; index++) {
        size_t calls[KINDS];
        REQUIRE_OK(run_trapped(scenario_number(index), KINDS, 0, how));
        check_aftermath(DS_OK);
        memcpy(calls, trap.calls, sizeof calls);
        for (callback_kind kind = RHS; kind < (how == STOPS ? KINDS : PROGRESS); kind++) {
            REQUIRE(index > 0 || calls[kind] > 0, "callback %d is never called", kind);
            fitting &= fail_callback(index, kind, calls[kind], how);
        }
    }
    assert_true(fitting);
}

TEST(a_callback_may_stop_at_any_call)
{
    fail_callbacks(STOPS);
}

TEST(a_callback_may_refuse_any_one_call)
{
    fail_callbacks(REFUSES_ONCE);
}

TEST(a_callback_may_refuse_from_any_call_on)
{
    fail_callbacks(REFUSES_FROM_THEN_ON);
}

TEST(a_callback_may_give_nan_from_any_call_on)
{
    fail_callbacks(GIVES_NAN_FROM_THEN_ON);
}

RUN_TESTS(ENTRY(each_allocation_may_fail), ENTRY(a_callback_may_stop_at_any_call),
          ENTRY(a_callback_may_refuse_any_one_call), ENTRY(a_callback_may_refuse_from_any_call_on),
          ENTRY(a_callback_may_give_nan_from_any_call_on))
