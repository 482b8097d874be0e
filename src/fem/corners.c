/* Around a vertex, each triangle is a sector with its own constant diffusion A. In the coordinates
 * A^(-1/2) x it has an angle theta, its second side is rho times as long as its first, and it
 * conducts with kappa = det(A)^(1/2). For u = r^alpha m(angle), it carries u and the stream
 * function v from one side to the other by
 *
 *     rho^alpha [ cos(alpha theta)          sin(alpha theta) / kappa ]
 *               [ -kappa sin(alpha theta)   cos(alpha theta)         ].
 *
 * Dirichlet's condition is u = 0 and the others are v = 0. Inside, both return to their values. */
#include "fem/corners.h"

#include "core/numbers.h"

/* The search rises from the first exponent by the factor. */
static const double FIRST_EXPONENT = 0.002;
static const double FACTOR = 1.02;
/* How far toward the middle of a triangle its diffusion is read. */
static const double INSIDE = 1e-6;
/* Sectors that differ by less are taken for one material. */
static const double ALIKE = 1e-3;

typedef struct {
    double a[3]; /* xx, xy, yy */
    double theta, log_rho, kappa;
} sector;

typedef struct {
    const ds_fem *fem;
    double t;
    uint32_t *leaving; /* For each edge and each of its ends, the corner whose first side it is. */
    bool *seen;        /* For each corner, numbered 3 cell + i. */
    sector *sectors;
    size_t count, capacity;
    bool closed, uniform;
    bool dirichlet[2];
} fan;

static uint32_t *leaving_slot(const fan *f, uint32_t corner, size_t side)
{
    const ds_forest *forest = f->fem->forest;
    const ds_cell *cell = &forest->cells[corner / 3];
    const uint32_t edge = cell->edge[side];
    return f->leaving + (size_t)2 * edge +
           (forest->edges[edge].vertex[0] != cell->vertex[corner % 3]);
}

static uint32_t facet_of(const fan *f, uint32_t corner, size_t side)
{
    return f->fem->forest->edges[f->fem->forest->cells[corner / 3].edge[side]].facet;
}

/* p . adj(A) q */
static double metric(const double a[3], const double p[2], const double q[2])
{
    return a[2] * p[0] * q[0] + a[0] * p[1] * q[1] - a[1] * (p[0] * q[1] + p[1] * q[0]);
}

static ds_status add_sector(fan *f, uint32_t corner)
{
    const ds_pde *pde = f->fem->pde;
    const ds_shape shape = ds_forest_shape(f->fem->forest, corner / 3);
    double p[2];
    double q[2];
    double at[2];
    for (size_t d = 0; d < 2; d++) {
        p[d] = shape.corner[(corner + 1) % 3][d] - shape.corner[corner % 3][d];
        q[d] = shape.corner[(corner + 2) % 3][d] - shape.corner[corner % 3][d];
        at[d] = shape.corner[corner % 3][d] + INSIDE * (p[d] + q[d]);
    }
    if (!ds_reserve(&f->sectors, &f->capacity, f->count + 1, sizeof *f->sectors))
        return ds_fem_out_of_memory(f->fem);
    sector *s = &f->sectors[f->count++];
    for (size_t i = 0; i < (pde->isotropic ? 1U : 3U); i++)
        DS_TRY(ds_function_evaluate(&pde->coefficients[DS_DIFFUSION_XX + i], "the diffusion",
                                    (ds_points){1, at, at + 1, &f->t, NULL}, s->a + i,
                                    f->fem->message));
    if (pde->isotropic)
        *s = (sector){.a = {s->a[0], 0, s->a[0]}};
    s->kappa = sqrt(s->a[0] * s->a[2] - s->a[1] * s->a[1]);
    s->theta = atan2(2 * shape.size * s->kappa, metric(s->a, p, q));
    s->log_rho = log(metric(s->a, q, q) / metric(s->a, p, p)) / 2;
    for (size_t i = 0; i < 3; i++)
        f->uniform &= !(fabs(s->a[i] - f->sectors->a[i]) > ALIKE * s->kappa);
    return DS_OK;
}

/* Counter-clockwise from one corner, to the boundary or all the way round. */
static ds_status gather(fan *f, uint32_t corner)
{
    const ds_pde *pde = f->fem->pde;
    const uint32_t start = facet_of(f, corner, corner % 3);
    f->count = 0;
    f->uniform = true;
    f->closed = start == DS_NONE;
    f->dirichlet[0] = !f->closed && ds_pde_condition(pde, start)->dirichlet;
    while (!f->seen[corner]) {
        f->seen[corner] = true;
        DS_TRY(add_sector(f, corner));
        const uint32_t end = facet_of(f, corner, (corner + 2) % 3);
        if (end != DS_NONE)
            f->dirichlet[1] = ds_pde_condition(pde, end)->dirichlet;
        else
            corner = *leaving_slot(f, corner, (corner + 2) % 3);
    }
    return DS_OK;
}

/* Positive from 0 up to the first exponent. */
static double mismatch(const fan *f, double alpha)
{
    double m[2][2] = {{1, 0}, {0, 1}};
    for (const sector *s = f->sectors; s < f->sectors + f->count; s++) {
        const double stretch = exp(alpha * s->log_rho);
        const double c = stretch * cos(alpha * s->theta);
        const double n = stretch * sin(alpha * s->theta);
        for (size_t j = 0; j < 2; j++) {
            const double u = m[0][j];
            m[0][j] = c * u + n / s->kappa * m[1][j];
            m[1][j] = c * m[1][j] - n * s->kappa * u;
        }
    }
    if (f->closed)
        return (m[0][0] - 1) * (m[1][1] - 1) - m[0][1] * m[1][0];
    const double value = m[!f->dirichlet[1]][f->dirichlet[0]];
    return f->dirichlet[0] || f->dirichlet[1] ? value : -value;
}

/* Inside the domain two exponents can coincide, so that the mismatch only touches 0. */
static double first_exponent(const fan *f, double most)
{
    if (f->uniform) {
        double angle = 0;
        for (size_t i = 0; i < f->count; i++)
            angle += f->sectors[i].theta;
        const double waves = f->closed ? 2 : f->dirichlet[0] == f->dirichlet[1] ? 1 : 0.5;
        return fmin(most, waves * acos(-1) / angle);
    }
    double before = 0;
    bool falling = false;
    for (double alpha = FIRST_EXPONENT; alpha < most; alpha *= FACTOR) {
        const double value = mismatch(f, alpha);
        if (value <= 0 || (f->closed && falling && value > before))
            return alpha / FACTOR;
        falling = value < before;
        before = value;
    }
    return most;
}

static ds_status search(fan *f, double *exponent)
{
    const uint32_t corners = 3 * (uint32_t)f->fem->forest->roots;
    for (uint32_t corner = 0; corner < corners; corner++)
        *leaving_slot(f, corner, corner % 3) = corner;
    /* The fans that start at the boundary first; what is left of the corners is inside. */
    for (int inside = 0; inside < 2; inside++)
        for (uint32_t corner = 0; corner < corners; corner++) {
            if (f->seen[corner] || (!inside && facet_of(f, corner, corner % 3) == DS_NONE))
                continue;
            DS_TRY(gather(f, corner));
            *exponent = first_exponent(f, *exponent);
        }
    return DS_OK;
}

ds_status ds_least_exponent(const ds_fem *fem, double t, double *exponent)
{
    *exponent = 1;
    if (fem->forest->dimension == 1)
        return DS_OK;
    fan f = {.fem = fem,
             .t = t,
             .leaving = ds_allocate(2 * fem->forest->edge_count, sizeof *f.leaving),
             .seen = ds_allocate(3 * fem->forest->roots, sizeof *f.seen)};
    const ds_status status = f.leaving && f.seen ? search(&f, exponent) : ds_fem_out_of_memory(fem);
    ds_release(f.leaving);
    ds_release(f.seen);
    ds_release(f.sectors);
    return status;
}
