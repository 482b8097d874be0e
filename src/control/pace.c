#include "control/pace.h"

enum {
    /* With its enrichment this fills one row of lanes. */
    TOP_STAGES = DS_LANES - DS_ENRICHMENT,
    LOWEST_STAGES = 2,
    SHARPNESS_TERM = 6, /* Of the Taylor series; later ones are less accurate. */
    TRIAL_STEPS = 4,
    LONGEST_ROUGH = 128,
    /* Below this order, the error inside a step is too like that at its end. */
    LOWEST_LISTENING = 7
};

static const double MOST_GROWTH = 20;
/* How much longer, and how much shorter, one pass may make the steps of the next than they would
 * be. */
static const double MOST_SLACK = 2;
static const double MOST_ADVISED_CUT = 4;
static const double MOST_COARSENESS = 1e6;
/* The fixed-point iteration is used while k |J| is below this times the number of stages. */
static const double FIXED_POINT_REACH = 0.7;
/* The rate of convergence that is still worth a longer step. */
static const double NEWTON_RATE = 0.28;
/* A stiff step whose error is below this is most likely leaving a transient behind. */
static const double CALM = 0.04;

/* These were chosen for the least work on some fifty problems. They play no part in the bounds. */
typedef struct {
    double boldness; /* Multiplies the aim. */
    double stretch;  /* A step may be longer by this much to reach a stop. */
    /* The next step follows the trend of the last two within these factors. */
    double least_trend;
    double most_trend;
    /* The powers with which the trends of the error and of the sharpness go into that. */
    double of_error;
    double of_sharpness;
    /* Typical of the nodal error over the square of that inside the step, both relative to the
     * step. */
    double nodal_over_square;
    double hiding;        /* Of the nodal error by an iteration's distance from its limit. */
    double after_failure; /* What is left of a step whose iteration diverged. */
} habits;

static const habits NAMED_HABITS = {.boldness = 1,
                                    .stretch = 1.05,
                                    .least_trend = 0.5,
                                    .most_trend = 1.5,
                                    .of_error = 1,
                                    .of_sharpness = 0,
                                    .nodal_over_square = 40,
                                    .hiding = 2,
                                    .after_failure = 0.5};
static const habits MILD_HABITS = {.boldness = 1.5,
                                   .stretch = 1.1,
                                   .least_trend = 0.35,
                                   .most_trend = 1.6,
                                   .of_error = 0.1,
                                   .of_sharpness = 0.7,
                                   .nodal_over_square = 300,
                                   .hiding = 4,
                                   .after_failure = 0.35};
static const habits STIFF_HABITS = {.boldness = 1.8,
                                    .stretch = 1.1,
                                    .least_trend = 0.5,
                                    .most_trend = 1.8,
                                    .of_error = 0.3,
                                    .of_sharpness = 0.7,
                                    .nodal_over_square = 3000,
                                    .hiding = 4,
                                    .after_failure = 0.35};

static const habits *habits_of(const ds_pace *pace, bool stiff)
{
    return pace->named ? &NAMED_HABITS : stiff ? &STIFF_HABITS : &MILD_HABITS;
}

void ds_pace_restart(ds_pace *pace, double length)
{
    pace->wanted = length;
    pace->rate = 0;
    pace->sharpness = NAN;
    pace->held = pace->rejections = pace->caution = 0;
    pace->patience = 1;
}

/* Radau's points gain an order less over cG than over dG, which tells at a high degree. So there cG
 * gets the enrichment of dG, if its lanes have room to spare. */
size_t ds_pace_stages(const ds_pace *pace)
{
    const ds_tableau *named = pace->named;
    if (!named)
        return TOP_STAGES + DS_ENRICHMENT;
    return (named->stages > TOP_STAGES ? (size_t)named->degree + 1 : named->stages) + DS_ENRICHMENT;
}

/* Stiff problems lose part of the nodal order. */
static double power_for(const ds_pace *pace, size_t stages, bool stiff)
{
    if (pace->power > 0)
        return pace->power;
    if (pace->named)
        return pace->named->order + 1;
    return stiff ? 1.7 * (double)stages + 1 : 2 * (double)stages + 1;
}

/* The fewest stages that should do for a step that something else has shortened. */
static size_t stages_for(const ds_pace *pace, double k, double radius)
{
    if (pace->rate == 0 || pace->caution > 0 || k > 0.5 * pace->wanted)
        return TOP_STAGES;
    const double needed = ds_rough_log2(pace->size / (0.015 * pace->aim)) /
                          -ds_rough_log2(ds_min(0.9, pace->rate * k));
    size_t stages = LOWEST_STAGES;
    while (stages < TOP_STAGES && (power_for(pace, stages, pace->stiff) < needed ||
                                   (!pace->stiff && k * radius > 0.4 * (double)stages)))
        stages++;
    return stages;
}

/* The first of the fewest equal steps of at most `longest` that cover the distance. */
static double toward(double longest, double distance)
{
    return distance <= longest ? distance : distance / ceil(distance / longest);
}

/* Near its limit the fixed-point iteration leaves errors that look like those of a step that is
 * long enough. So Newton's is tried after a while there, and after twice as long if it did not pay.
 * `strain` is the step over that limit. */
static bool wants_newton(ds_pace *pace, double strain)
{
    if (pace->always_stiff)
        return true;
    if (!pace->stiff) {
        pace->held = strain > 0.55 ? pace->held + 1 : 0;
        if (strain <= 0.85 * pace->newton_cost && pace->held <= pace->patience)
            return false;
        pace->held = 0;
        return true;
    }
    if (strain > (++pace->held > TRIAL_STEPS ? 0.5 * pace->newton_cost : 0.4))
        return true;
    pace->patience = pace->held <= 2 * TRIAL_STEPS ? 2 * pace->patience + 1 : 1;
    pace->held = 0;
    return false;
}

double ds_pace_choose(ds_pace *pace, ds_stepper *stepper, double longest, double distance)
{
    const double stretch = habits_of(pace, pace->stiff)->stretch;
    double length = ds_min(pace->wanted, longest / stretch);
    if (distance <= longest)
        length = ds_max(length, ds_min(pace->wanted, distance));
    double k = toward(stretch * length, distance);
    if (pace->named) {
        stepper->stiff = true;
        stepper->tableau = pace->named;
        stepper->enriched_tableau = ds_tableau_radau(ds_pace_stages(pace));
        return k;
    }
    const double reach = FIXED_POINT_REACH * TOP_STAGES / stepper->radius;
    pace->stiff = wants_newton(pace, k / reach);
    if (!pace->stiff && k > stretch * reach)
        k = toward(stretch * reach, distance);
    const size_t stages = stages_for(pace, k, stepper->radius);
    stepper->stiff = pace->stiff;
    stepper->tableau = pace->stiff ? ds_tableau_radau(stages) : ds_tableau_gauss(stages);
    stepper->enriched_tableau = pace->stiff ? ds_tableau_radau(stages + DS_ENRICHMENT)
                                            : ds_tableau_gauss(stages + DS_ENRICHMENT);
    return k;
}

/* An unfinished iteration hides a small error. The nodal error is then judged from that inside the
 * step, of which it is about the square. */
static double truncation_error(const habits *h, const ds_local *local, double error)
{
    const ds_stepper *stepper = local->stepper;
    const double hidden = h->hiding * (stepper->base.distance + stepper->enriched.distance);
    const double inside = local->interior_size;
    const double inferred = h->nodal_over_square * inside * inside / (local->increment_size + 1);
    return ds_max(error - hidden,
                  ds_min(2 * error, inferred + DS_DEFECT_WEIGHT * local->defect_size));
}

/* Newton's iteration converges at a rate that is about in proportion to the step. */
static double growth_for_iteration(const ds_stepper *stepper)
{
    if (!stepper->stiff || stepper->base.count <= 3)
        return MOST_GROWTH;
    return ds_clamp(NEWTON_RATE / (stepper->base.rate + DS_TINY), 0.75, MOST_GROWTH);
}

/* Where f is noisier than its terms show, the error stays high in steps that the solution hardly
 * bends in, and shorter ones do not help. At a jump of f the same happens, but only for some dozens
 * of steps. */
static void listen_for_noise(ds_pace *pace, const ds_local *local, double error)
{
    const ds_clock *clock = &local->stepper->stages.field.clock;
    const bool strained =
        error > 0.01 || fabs(local->stepper->k) < 1e-6 * (clock->latest - clock->earliest);
    if ((pace->named && pace->named->order < LOWEST_LISTENING) || !strained ||
        local->interior_size > 10) {
        pace->noisy -= pace->noisy > 0;
        pace->coarseness = ds_max(1, 0.99 * pace->coarseness);
    } else if (++pace->noisy >= LONGEST_ROUGH) {
        pace->noisy -= LONGEST_ROUGH / 8;
        pace->coarseness = ds_min(4 * pace->coarseness, MOST_COARSENESS);
    }
}

static double sharpness_of(const ds_local *local)
{
    const ds_stepper *stepper = local->stepper;
    const size_t n = local->envelope.n;
    if (stepper->enriched_tableau->stages < SHARPNESS_TERM)
        return NAN;
    quad sizes = quad_of(0);
    EACH_QUAD (i, n)
        sizes += quad_own(
            quad_abs(quad_column(stepper->taylor + i * DS_LANES + SHARPNESS_TERM - 1, DS_LANES)) *
                QUAD(local->inverse_scale, i),
            n - i);
    const double size = ds_sum_over(stepper->stages.field.problem, quad_sum(sizes));
    return ds_rough_log2(size + DS_TINY) * (1.0 / SHARPNESS_TERM) - ds_rough_log2(fabs(stepper->k));
}

/* The factor by which the steps seem to be growing. The error tells of the whole step, and the
 * sharpness of its end, which is half a step more recent. */
static double trend_of(const ds_pace *pace, const habits *h, double rate, double sharpness)
{
    const double of_error = ds_rough_log2(pace->rate / rate);
    const double of_sharpness =
        isnan(pace->sharpness - sharpness) ? of_error : pace->sharpness - sharpness;
    return ds_clamp(ds_rough_exp2(h->of_error * of_error + h->of_sharpness * of_sharpness),
                    h->least_trend, h->most_trend);
}

void ds_pace_accept(ds_pace *pace, const ds_local *local, double error, double lasting,
                    double relief)
{
    const ds_stepper *stepper = local->stepper;
    const habits *h = habits_of(pace, stepper->stiff);
    const double k = fabs(stepper->k);
    listen_for_noise(pace, local, error);
    if (pace->power == 0)
        error = lasting * truncation_error(h, local, error / lasting);
    error = ds_max(error, 1e-30);
    const double size = 1 + (pace->named ? 0 : local->increment_size);
    const double rate = ds_rough_power(error / size, 1 / power_for(pace, stepper->tableau->stages,
                                                                   stepper->stiff)) /
                        k;
    /* A step of next to no length says nothing. */
    if (!(rate < 1 / DS_TINY))
        return;
    const bool comparable = pace->rate > 0 && error > 1e-4 * pace->aim;
    const double sharpness = sharpness_of(local);
    const double trend = comparable ? trend_of(pace, h, rate, sharpness) : 1;
    const double root = 1 / power_for(pace, TOP_STAGES, stepper->stiff);
    const double steady = ds_rough_power(h->boldness * pace->aim / size, root) / rate;
    pace->slack = ds_min(steady, MOST_SLACK * ds_max(k, pace->wanted)) / k;
    double length = trend * steady * ds_rough_power(relief, -root);
    if (stepper->stiff && !pace->named && error < CALM)
        length *= ds_rough_power(CALM / error, 0.2);

    const double growth = pace->rejections > 0 ? 1.2 : growth_for_iteration(stepper);
    /* A step that was cut short says little against the length that was wanted. */
    if (k < 0.5 * pace->wanted && length > 1.5 * k && pace->rejections == 0)
        length = ds_clamp(length, pace->wanted,
                          ds_max((error < 1e-6 ? 2 : 1) * pace->wanted, growth * k));
    else
        length = ds_min(length, growth * k);
    pace->wanted = ds_min(length, ds_max(1e6 * k, pace->wanted));
    pace->rate = rate;
    pace->sharpness = sharpness;
    pace->size = size * relief;
    const ds_shifted_plan *plan = stepper->stages.jacobian.plan;
    if (plan)
        pace->newton_cost =
            1 + (plan->factor_cost + 8 * plan->solve_cost) /
                    (double)(16 * stepper->stages.jacobian.pattern.entries + 500 * plan->n);
    pace->rejections = 0;
    pace->caution -= pace->caution > 0;
}

/* The earlier pass has seen what lies ahead, but its path may have been another. */
void ds_pace_advise(ds_pace *pace, double length)
{
    if (length > 0)
        pace->wanted = ds_clamp(length, pace->wanted / MOST_ADVISED_CUT, pace->wanted * MOST_SLACK);
}

void ds_pace_reject(ds_pace *pace, const ds_stepper *stepper, double error)
{
    const double k = fabs(stepper->k);
    const size_t stages = stepper->tableau->stages;
    if (!pace->named && stages < TOP_STAGES && pace->caution == 0) {
        pace->caution = 8;
        return;
    }
    /* The edge of f's domain is found by bisection. */
    const bool diverged = stepper->stages.field.trouble.kind == DS_TROUBLE_CONVERGENCE;
    double factor = diverged ? habits_of(pace, stepper->stiff)->after_failure : 0.5;
    if (isfinite(error))
        factor = ds_clamp(
            0.95 * ds_rough_power(pace->aim / error, 1 / power_for(pace, stages, stepper->stiff)),
            0.1, pace->named ? 0.95 : 0.8);
    /* Repeated failure means that the order is not what it seemed: f has a jump or a kink. */
    if (pace->rejections > 6 && !isfinite(error))
        factor = 1e-3;
    else if (pace->rejections > 0 && !(pace->power > 0 && pace->rejections < 3))
        factor = ds_min(factor, pace->rejections > 2 ? 0.15 : 0.4);
    pace->wanted = factor * k;
    pace->rejections++;
    pace->caution += pace->caution == 0;
}
