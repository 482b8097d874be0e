#include "dual/spectrum.h"

#include "linalg/lapack.h"

#include <complex.h>
#include <string.h>

enum {
    MOST = DS_MOST_EIGENVALUES,
    RITZ_VALUES = 12,
    PROBE_ROUNDS = 4,
    SOUNDING_SPACING = 3,
    CALM_SPACING = 8,
    SHELF_LIFE = 12
};

/* The filter is applied every few steps, and whenever k |J| has changed by this factor. */
static const double SOUNDING_GROWTH = 1.5;
/* It sees modes best at this |k lambda|, and well enough within the next factor of it. */
static const double FOCUS = 20;
static const double DEPTH_OF_FIELD = 3;
static const double MOST_LEAD = 10;

void ds_spectrum_start(ds_spectrum *spectrum, double span, bool vigilant)
{
    spectrum->span = span;
    spectrum->vigilant = vigilant;
    spectrum->missed = false;
    spectrum->count = spectrum->since = 0;
    spectrum->random = spectrum->unsounded = spectrum->calm_in = 0;
    spectrum->sounded_z = spectrum->lively = 0;
    spectrum->octave = 0;
}

/* Up to this |z|, the s-stage Radau method gives e^z to 1e-5. */
static double resolved_radius(size_t s)
{
    return 0.95 * (double)s - 2.2;
}

/* The stability function: the Pade approximant of e^z of degrees s - 1 and s. */
static double complex radau_factor(size_t s, double complex z)
{
    double complex numerator = 1;
    double complex denominator = 1;
    for (size_t j = s; j > 0; j--) {
        const double common = 1 / (double)(j * (2 * s - j));
        numerator = 1 + numerator * z * ((double)(s - j) * common);
        denominator = 1 - denominator * z * ((double)(s - j + 1) * common);
    }
    return numerator / denominator;
}

/* A mode is harmless if it dies within the step, or dies faster than the method lets it. Otherwise
 * its error may be a tenth over the whole span, plus 2% of its rate of decay. */
static bool harmless(size_t s, double complex z, double share_of_span)
{
    const double size = fabs(creal(z)) + fabs(cimag(z));
    if (creal(z) < -40 || (creal(z) < -7 && size < 1e3) || size <= resolved_radius(s))
        return true;
    const double complex exact = cexp(z);
    const double complex method = radau_factor(s, z);
    const double allowed = ds_max(1e-5, 0.1 * share_of_span) + 0.02 * ds_min(fabs(creal(z)), 1);
    return creal(z) < 50 && (cabs(exact) <= 0.3 * ds_min(1, cabs(method)) ||
                             cabs(exact - method) <= allowed * cabs(exact));
}

/* The largest |k lambda| among the modes that are not harmless, or 0. */
static double worst_mode(const ds_spectrum *spectrum, size_t s, double k)
{
    double worst = 0;
    for (size_t i = 0; i < spectrum->count; i++) {
        const double complex z =
            k * spectrum->real[i] + k * spectrum->imaginary[i] * (double complex)I;
        if (spectrum->imaginary[i] >= 0 && !harmless(s, z, fabs(k) / spectrum->span))
            worst = ds_max(worst, cabs(z));
    }
    return worst;
}

double ds_spectrum_limit(const ds_spectrum *spectrum, size_t stages, double k)
{
    if (worst_mode(spectrum, stages, k) == 0)
        return fabs(k);
    /* The margin allows for eigenvalues that move. */
    for (int tries = 0; tries < 200; tries++) {
        const double worst = worst_mode(spectrum, stages, k);
        if (worst == 0)
            break;
        k *= ds_min(0.85, 2 * (double)stages / worst);
    }
    return 0.9 * fabs(k);
}

static void eigenvalues_of_two(ds_spectrum *spectrum, const double *a)
{
    const double mean = (a[0] + a[3]) / 2;
    const double half_gap = (a[0] - a[3]) / 2;
    const double discriminant = half_gap * half_gap + a[1] * a[2];
    const double root = sqrt(fabs(discriminant));
    const double larger = mean + copysign(root, mean);
    const bool pair = !(discriminant > 0);
    spectrum->real[0] = pair ? mean : larger;
    spectrum->real[1] = pair ? mean : (a[0] * a[3] - a[1] * a[2]) / larger;
    spectrum->imaginary[0] = pair ? root : 0;
    spectrum->imaginary[1] = -spectrum->imaginary[0];
}

static void eigenvalues(ds_spectrum *spectrum, size_t n, double *a)
{
    spectrum->count = ds_all_finite(a, n * n) ? n : 0;
    spectrum->since = spectrum->age = 0;
    if (spectrum->count == 1) {
        spectrum->real[0] = a[0];
        spectrum->imaginary[0] = 0;
    } else if (spectrum->count == 2) {
        eigenvalues_of_two(spectrum, a);
    } else if (spectrum->count > 2) {
        double work[4 * MOST];
        const int size = (int)n;
        int info = 0;
        dgeev_("N", "N", &size, a, &size, spectrum->real, spectrum->imaginary, NULL, &size, NULL,
               &size, work, &(int){4 * MOST}, &info, 1, 1);
        spectrum->count = info == 0 ? n : 0;
    }
}

/* x = R(k J) H(k J) x. The stability function R is small for decaying modes, and the top moment H
 * for resolved ones, so the product is large only for the modes that may be harmful. */
static ds_status filter(ds_stepper *stepper, double *x)
{
    const ds_tableau *tableau = stepper->enriched_tableau;
    const size_t n = stepper->stages.field.n;
    const size_t s = tableau->stages;
    double *lanes = stepper->stages.change;
    DS_TRY(ds_stepper_frozen(stepper, x, lanes));
    ds_take_lane(lanes, n, tableau->width, s - 1, x);
    DS_TRY(ds_stepper_frozen(stepper, x, lanes));
    _Alignas(64) double top[DS_MAX_LANES] = {0};
    double sum = 0;
    for (size_t p = 0; p < s; p++) {
        top[p] = tableau->to_moments.rows[p * tableau->width + s - 1] / (double)(2 * s - 1);
        sum += top[p];
    }
    double *moment = stepper->stages.f;
    stepper->stages.field.kernels->dot(n, tableau->width, lanes, top, moment);
    for (size_t i = 0; i < n; i++)
        x[i] = moment[i] - sum * x[i];
    return DS_OK;
}

/* Scales x to a largest component of 1 in units of `scale`, and returns what that was. */
static double normalise(const ds_field *field, double *x, const double *scale)
{
    const size_t n = field->n;
    double size = 0;
    for (size_t i = 0; i < n; i++)
        size = ds_max(size, fabs(x[i]) / scale[i]);
    size = ds_max_over(field->problem, size);
    const double inverse = 1 / size;
    for (size_t i = 0; i < n; i++)
        x[i] = size > DS_TINY && isfinite(size) ? x[i] * inverse : 0;
    return size;
}

/* Power iteration on the filter, which real negative eigenvalues keep below 0.13 / s. An
 * oscillation between components of unlike scale swells and shrinks from round to round, so a lead
 * over the threshold carries over. */
static ds_status sound_out(ds_spectrum *spectrum, ds_stepper *stepper, const double *scale,
                           bool *alarm)
{
    ds_field *field = &stepper->stages.field;
    if (!spectrum->probe && !(spectrum->probe = ds_arena_doubles(field->arena, field->n)))
        return ds_field_out_of_memory(field);
    double *x = spectrum->probe;
    (void)normalise(field, x, scale);
    for (size_t i = 0; i < field->n; i++)
        x[i] = 0.5 * (x[i] + scale[i] * ds_random_signed(&spectrum->random));
    const double threshold = 0.3 / (double)stepper->enriched_tableau->stages;
    double lead = 1 / 0.6;
    for (int round = 0; round < PROBE_ROUNDS && lead > 1; round++) {
        DS_TRY(filter(stepper, x));
        lead = ds_min(lead, MOST_LEAD) * normalise(field, x, scale) / threshold;
    }
    *alarm = lead > 1;
    return DS_OK;
}

static double scaled_dot(const ds_field *field, const double *a, const double *b,
                         const double *scale)
{
    double sum = 0;
    for (size_t i = 0; i < field->n; i++)
        sum += (a[i] / scale[i]) * (b[i] / scale[i]);
    return ds_sum_over(field->problem, sum);
}

/* Makes basis vector `count` orthonormal to those before it. False if nothing is left of it. */
static bool orthonormalise(const ds_field *field, double *basis, size_t count, const double *scale)
{
    const size_t n = field->n;
    double *x = basis + count * n;
    const double before = sqrt(scaled_dot(field, x, x, scale));
    for (size_t round = 0; round < 2 * count; round++) {
        const double *earlier = basis + round % count * n;
        const double along = scaled_dot(field, x, earlier, scale);
        for (size_t i = 0; i < n; i++)
            x[i] -= along * earlier[i];
    }
    const double length = sqrt(scaled_dot(field, x, x, scale));
    for (size_t i = 0; i < n; i++)
        x[i] /= length;
    return length > 1e-7 * before;
}

/* The eigenvalues of (J, M) on the filter's Krylov space, which holds the suspect modes. */
static ds_status ritz_values(ds_spectrum *spectrum, ds_stepper *stepper, const double *scale)
{
    ds_stages *stages = &stepper->stages;
    const size_t n = stages->field.n;
    if (!spectrum->basis &&
        !(spectrum->basis = ds_arena_doubles(stages->field.arena, RITZ_VALUES * n)))
        return ds_field_out_of_memory(&stages->field);
    double *basis = spectrum->basis;
    size_t m = 0;
    for (; m < RITZ_VALUES && (double)m < stages->field.whole_n; m++) {
        memcpy(basis + m * n, m > 0 ? basis + (m - 1) * n : spectrum->probe, n * sizeof *basis);
        DS_TRY(filter(stepper, basis + m * n));
        if (!orthonormalise(&stages->field, basis, m, scale))
            break;
    }
    double a[RITZ_VALUES * RITZ_VALUES];
    double mass[RITZ_VALUES * RITZ_VALUES];
    double *image = stepper->point;
    for (size_t c = 0; c < m; c++) {
        DS_TRY(ds_jacobian_apply(&stages->jacobian, stepper->enriched_tableau->points / 2,
                                 basis + c * n, image));
        for (size_t r = 0; r < m; r++)
            a[c * m + r] = scaled_dot(&stages->field, basis + r * n, image, scale);
        ds_jacobian_apply_mass(&stages->jacobian, false, basis + c * n, image);
        for (size_t r = 0; r < m; r++)
            mass[c * m + r] = scaled_dot(&stages->field, basis + r * n, image, scale);
    }
    int pivots[RITZ_VALUES];
    const int size = (int)m;
    int info = 0;
    if (m > 0)
        dgesv_(&size, &size, mass, &size, pivots, a, &size, &info);
    eigenvalues(spectrum, info == 0 ? m : 0, a);
    return DS_OK;
}

double ds_spectrum_first_step(const ds_jacobian *jacobian, size_t stages)
{
    const ds_field *field = jacobian->field;
    if (field->n <= 2 && !field->problem->mass && !jacobian->external)
        return INFINITY;
    return resolved_radius(stages) / ds_jacobian_liveliness(jacobian, 0, field->clock.direction);
}

/* Whether Bendixson's bound alone shows every mode to be harmless. */
static bool is_calm(ds_spectrum *spectrum, const ds_stepper *stepper)
{
    if (spectrum->calm_in-- > 0)
        return false;
    const size_t s = stepper->enriched_tableau->stages;
    const double liveliness =
        ds_jacobian_liveliness(&stepper->stages.jacobian, s / 2, stepper->k > 0 ? 1 : -1);
    const double strain = fabs(stepper->k) * liveliness / resolved_radius(s);
    spectrum->calm_in = strain > 10 ? CALM_SPACING : 0;
    return strain <= 1;
}

static ds_status sound_if_due(ds_spectrum *spectrum, ds_stepper *stepper, const double *scale,
                              bool *alarm)
{
    const double z = fabs(stepper->k) * stepper->radius;
    const bool changed =
        z > SOUNDING_GROWTH * spectrum->sounded_z || SOUNDING_GROWTH * z < spectrum->sounded_z;
    if (!changed && ++spectrum->unsounded < SOUNDING_SPACING)
        return DS_OK;
    DS_TRY(sound_out(spectrum, stepper, scale, alarm));
    spectrum->unsounded = 0;
    spectrum->sounded_z = *alarm ? 0 : z;
    return DS_OK;
}

/* A Jacobian that has not changed keeps its eigenvalues. */
static ds_status all_eigenvalues(ds_spectrum *spectrum, const ds_stepper *stepper)
{
    const ds_jacobian *jacobian = &stepper->stages.jacobian;
    const size_t n = jacobian->field->n;
    if (!spectrum->matrix && !(spectrum->matrix = ds_arena_doubles(jacobian->field->arena, n * n)))
        return ds_field_out_of_memory(jacobian->field);
    double dense[MOST * MOST];
    ds_jacobian_dense(jacobian, stepper->enriched_tableau->stages / 2, dense);
    bool same = spectrum->count == n;
    for (size_t e = 0; e < n * n; e++) {
        same &= fabs(dense[e] - spectrum->matrix[e]) <= 1e-9 * fabs(dense[e]);
    }
    spectrum->since = spectrum->age = 0;
    if (same)
        return DS_OK;
    memcpy(spectrum->matrix, dense, n * n * sizeof *dense);
    eigenvalues(spectrum, n, dense);
    return DS_OK;
}

/* Looks for modes near |lambda| = size, with the factors for a step of the length that suits them.
 * Those take the place of the base step's, which have served. */
static ds_status search_near(ds_spectrum *spectrum, ds_stepper *stepper, const double *scale,
                             double size, bool *alarm)
{
    const ds_newton own = stepper->enriched_newton;
    const double k = stepper->k;
    const ds_tableau *tableau = stepper->enriched_tableau;
    stepper->k = copysign(FOCUS / size, k);
    ds_status status = ds_jacobian_factor(&stepper->stages.jacobian, tableau->points / 2, tableau,
                                          stepper->k, &stepper->newton);
    stepper->enriched_newton = stepper->newton;
    if (status == DS_OK)
        status = sound_out(spectrum, stepper, scale, alarm);
    if (status == DS_OK && *alarm)
        status = ritz_values(spectrum, stepper, scale);
    stepper->enriched_newton = own;
    stepper->k = k;
    return status;
}

/* Beyond the filter's range: where an oscillation was last seen, or else through all ranges, at
 * first in one go and then one at each step. */
static ds_status search_far(ds_spectrum *spectrum, ds_stepper *stepper, const double *scale,
                            bool tame, bool *alarm)
{
    const double nearest = FOCUS * DEPTH_OF_FIELD / fabs(stepper->k);
    if (spectrum->lively > nearest)
        DS_TRY(search_near(spectrum, stepper, scale, spectrum->lively, alarm));
    const double ranges =
        tame ? 0 : ceil(log(stepper->radius / nearest) / (2 * log(DEPTH_OF_FIELD)));
    const double searches = spectrum->octave == 0 ? ranges : ds_min(1, ranges);
    for (int i = 0; i < searches && !*alarm; i++) {
        const double range = fmod(spectrum->octave++, ranges);
        DS_TRY(search_near(spectrum, stepper, scale, nearest * pow(DEPTH_OF_FIELD, 2 * range + 1),
                           alarm));
    }
    if (tame)
        spectrum->octave = 0;
    return DS_OK;
}

static double liveliest(const ds_spectrum *spectrum, size_t s, double k)
{
    double largest = 0;
    for (size_t i = 0; i < spectrum->count; i++)
        if (spectrum->imaginary[i] > fabs(spectrum->real[i]))
            largest = ds_max(largest, hypot(spectrum->real[i], spectrum->imaginary[i]));
    return largest * fabs(k) > resolved_radius(s) ? largest : 0;
}

/* The filter sees |k lambda| up to some hundreds, which every mode passes as the steps grow. A mode
 * may turn harmful beyond that, as when the damping of an oscillation fades. So a closer watch is
 * kept while a fast oscillation is known, or the pivots of Newton's matrix hint at one or at fast
 * growth. */
ds_status ds_spectrum_check(ds_spectrum *spectrum, ds_stepper *stepper, const double *scale,
                            bool *resolved)
{
    const ds_jacobian *jacobian = &stepper->stages.jacobian;
    const size_t n = jacobian->field->n;
    const size_t s = stepper->enriched_tableau->stages;
    const double z = fabs(stepper->k) * stepper->radius;
    *resolved = true;
    /* Old eigenvalues must not go on shortening the steps. */
    if (spectrum->count > 0 && ++spectrum->age >= SHELF_LIFE)
        spectrum->count = 0;
    if (!stepper->stiff || z <= resolved_radius(s))
        return DS_OK;
    const bool small = n <= MOST && !jacobian->field->problem->mass && !jacobian->external;
    const bool tame =
        jacobian->external || stepper->enriched_newton.system.tame || z < FOCUS * DEPTH_OF_FIELD;
    const bool always = small && (n <= 2 || spectrum->vigilant);
    if (!always && is_calm(spectrum, stepper)) {
        spectrum->count = 0;
        spectrum->lively = 0;
        return DS_OK;
    }
    const bool watched = always || (small && (!tame || spectrum->lively > 0));
    bool alarm = false;
    if (!watched)
        DS_TRY(sound_if_due(spectrum, stepper, scale, &alarm));
    if (small && (watched || alarm || ++spectrum->since >= SHELF_LIFE + n * n / 2))
        DS_TRY(all_eigenvalues(spectrum, stepper));
    else if (small)
        return DS_OK;
    else if (alarm)
        DS_TRY(ritz_values(spectrum, stepper, scale));
    else
        DS_TRY(search_far(spectrum, stepper, scale, tame, &alarm));
    if (!small && !alarm) {
        spectrum->lively *= spectrum->lively * fabs(stepper->k) <= FOCUS * DEPTH_OF_FIELD;
        return DS_OK;
    }
    const double worst = worst_mode(spectrum, s, stepper->k);
    spectrum->lively = liveliest(spectrum, s, stepper->k);
    spectrum->missed |= !watched && !alarm && worst > 10 * (double)s;
    *resolved = worst == 0;
    return DS_OK;
}
