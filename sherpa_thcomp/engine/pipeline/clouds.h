/* What is asked of a solver, field for field as Cloud in pipeline/clouds.py. */
#ifndef THCOMP_PIPELINE_CLOUDS_H
#define THCOMP_PIPELINE_CLOUDS_H

typedef struct {
    double kT_e; /* keV */
    double tau;
    double cov_frac;
    double z;
    double inclination; /* degrees */
    double beta;
    double reflection;
    double iron;
    double direct;
    double tail_index, gamma_min;
    double gamma_max;     /* 0 if there is no tail. */
    double tail_fraction; /* 0 if it is joined to the Maxwellian. */
} Cloud;

#define CLOUD_FIELDS (sizeof(Cloud) / sizeof(double))

/* Return whether two clouds differ only in how they are seen, and so have one solution. */
static inline int same_inside(const Cloud *a, const Cloud *b)
{
    return a->kT_e == b->kT_e && a->tau == b->tau && a->beta == b->beta &&
           a->reflection == b->reflection && a->iron == b->iron && a->tail_index == b->tail_index &&
           a->gamma_min == b->gamma_min && a->gamma_max == b->gamma_max &&
           a->tail_fraction == b->tail_fraction;
}

#endif
